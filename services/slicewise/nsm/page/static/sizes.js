// A slice's size from moment to moment, on a site that resizes within its slots.

import { fetchSizes } from "./api.js";
import { instantiate, setTexts, svgPath } from "./dom.js";
import { tenths, whole } from "./format.js";
import { HEIGHT, steps, WIDTH } from "./timeline.js";

const SHOWN_SLOTS = 4;
const LEAST_SECONDS = 10;
const MOST_SECONDS = 60;

const requests = new WeakMap(); // by the site of one poll, whose cards share the answer

export class Sizes {
  #parts = instantiate("chart");
  root = this.#parts.root;

  constructor() {
    this.root.classList.add("medium", "sizes");
  }

  async update(site, name) {
    const seconds = Math.min(Math.max(SHOWN_SLOTS * site.slot_s, LEAST_SECONDS), MOST_SECONDS);
    // A slot more, to know the size with which the chart begins.
    if (!requests.has(site)) requests.set(site, fetchSizes(site.name, seconds + site.slot_s));
    const { time, changes } = await requests.get(site);
    const x = (moment) => Math.round(Math.max(1 - (time - moment) / seconds, 0) * WIDTH);
    const spans = changes
      .map((change, i) => ({
        left: x(change.time),
        right: x(changes[i + 1]?.time ?? time),
        prbs: Object.hasOwn(change.prbs, name) ? change.prbs[name] : null,
        beginsSlot: change.slot !== changes[i - 1]?.slot,
      }))
      .filter(({ right }) => right > 0);
    this.#draw(spans, seconds);
  }

  #draw(spans, seconds) {
    const sizes = spans.map(({ prbs }) => prbs).filter((prbs) => prbs !== null);
    const high = 10 * Math.ceil(Math.max(1, ...sizes) / 10);
    const resizes = sizes.filter((prbs, i) => i > 0 && prbs !== sizes[i - 1]).length;
    const { area, line } = steps(spans, "prbs", (prbs) => (HEIGHT * (1 - prbs / high)).toFixed(1));
    const boundaries = spans.filter(({ beginsSlot, left }) => beginsSlot && left > 0);
    this.#parts.marks.replaceChildren(
      svgPath("edge boundary", boundaries.map(({ left }) => `M${left} 0V${HEIGHT}`).join("")),
      svgPath("area filled", area),
      svgPath("edge filled", line),
    );
    const title = `Size, last ${whole(seconds)} s`;
    const readings = `${whole(spans.at(-1)?.prbs)} now · ${tenths(resizes / seconds)} changes/s`;
    setTexts(this.#parts, { title, readings, high: whole(high), low: "0" });
    const extent = `from ${Math.min(...sizes)} to ${Math.max(...sizes)} PRBs`;
    this.#parts.plot.setAttribute("aria-label", `${title}: ${sizes.length ? extent : "not known"}`);
  }
}
