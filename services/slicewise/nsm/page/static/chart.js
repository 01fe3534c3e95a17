// Draws one panel of a card.

import { element, instantiate, setTexts, svgPath } from "./dom.js";
import { columns, HEIGHT, steps, WIDTH } from "./timeline.js";

export const MISS_CAUSES = ["estimator", "refusal", "outage"];

export class Chart {
  #parts = instantiate("chart");
  #readings = {};
  #panel;
  root = this.#parts.root;

  constructor(panel) {
    this.#panel = panel;
    this.root.classList.add(panel.size);
    setTexts(this.#parts, { title: panel.title });
    for (const { field, label, look } of panel.series) this.#addReading(field, label, look);
    if (panel.limit) this.#addReading("limit", panel.limit.label, "limit");
  }

  draw(slots, sla) {
    const { series, limit, range, tick, marksMisses } = this.#panel;
    const level = limit?.of(sla);
    const values = series.flatMap(({ field }) => measured(slots, field));
    const [low, high] = range(values, level);
    const y = (value) => (HEIGHT * Math.max((high - value) / (high - low), 0)).toFixed(1);

    this.#parts.marks.replaceChildren(
      ...(marksMisses ? MISS_CAUSES.map((cause) => missMarks(slots, cause)) : []),
      // The first series goes on top.
      ...series.toReversed().flatMap(({ field, look }) => {
        const { area, line } = steps(slots, field, y);
        return [svgPath(`area ${look}`, area), svgPath(`edge ${look}`, line)];
      }),
      ...(limit ? [svgPath("edge limit", `M0 ${y(level)}H${WIDTH}`)] : []),
    );
    const isCut = values.some((value) => value > high);
    setTexts(this.#parts, { low: tick(low), high: tick(high) + (isCut ? "+" : "") });
    if (limit) setTexts(this.#readings, { limit: limit.format(level) });
    this.#parts.plot.setAttribute("aria-label", describe(this.#panel, slots));
  }

  /** Show the figures of `slot` in the legend. */
  read(slot, { isPointed }) {
    for (const { field, format } of this.#panel.series) {
      setTexts(this.#readings, { [field]: format(slot?.[field]) });
    }
    this.#parts.cursor.setAttribute("d", isPointed ? columns([slot]) : "");
  }

  /** Where a pointer is on the time axis. */
  positionOf(event) {
    const { left, width } = this.#parts.plot.getBoundingClientRect();
    return ((event.clientX - left) / width) * WIDTH;
  }

  #addReading(key, label, look) {
    this.#readings[key] = element("b");
    const className = label ? `key ${look}` : "";
    this.#parts.readings.append(element("span", { className }, `${label} `, this.#readings[key]));
  }
}

function measured(slots, field) {
  return slots.map((slot) => slot[field]).filter((value) => value !== null);
}

function missMarks(slots, cause) {
  return svgPath(
    `miss ${cause}`,
    columns(slots.filter((slot) => slot.outcome === `${cause}_miss`)),
  );
}

/** The chart in words, for a screen reader. */
function describe({ title, series }, slots) {
  const extents = series.map(({ field, label, format }) => {
    const values = measured(slots, field);
    if (!values.length) return `${label} not measured`;
    return `${label} from ${format(Math.min(...values))} to ${format(Math.max(...values))}`;
  });
  return `${title} over ${slots.length} slots: ${extents.join(", ").trim()}`;
}
