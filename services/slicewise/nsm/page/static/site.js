// A site: its figures, its bands, and the cards of its slices.

import { Band, takenPrbs } from "./band.js";
import { Card } from "./card.js";
import { instantiate, setBadge, setTexts, ViewList } from "./dom.js";
import { duration, precise, whole, wholePercent } from "./format.js";

const DIRECTIONS = ["uplink", "downlink"];
const COLORS = 8; // --slice-0 and on, in theme.css

const SHADOW_REMARK =
  "Shadow mode: Slicewise measures and learns, and applies nothing. The cells keep their own " +
  "windows, and the bar shows only what the slices would ask for.";
const EMPTY_REMARK = "This site has no slice. Add one in the configuration, or through the API.";

export class SiteSection {
  #parts = instantiate("site");
  #bands = new ViewList(this.#parts.bands, (direction) => new Band(direction));
  #cards = new ViewList(this.#parts.cards, (name) => new Card(name));
  #contendedSlots = Infinity;
  root = this.#parts.root;

  get cards() {
    return this.#cards.views;
  }

  show(site) {
    const slices = site.slices.map((slice, i) => ({ ...slice, color: `var(--slice-${i % COLORS})` }));
    const going = (direction) => slices.filter((each) => each.definition.direction === direction);
    const directions = DIRECTIONS.filter((direction) => going(direction).length);

    this.#showFigures(site, directions);
    this.#bands.match(directions).forEach((band, i) => band.show(site, going(directions[i])));
    this.#cards.match(slices.map(({ name }) => name)).forEach((card, i) => card.show(site, slices[i]));
  }

  #showFigures(site, directions) {
    const shadow = site.mode === "shadow";
    const budget = directions.reduce((sum, direction) => sum + site[direction].budget_prbs, 0);
    const taken = takenPrbs(site, site.slices);
    const saved = budget && taken !== null ? Math.max(budget - taken, 0) : null;
    setTexts(this.#parts, {
      name: site.name,
      clock: describeClock(site),
      savedLabel: shadow ? "PRBs it would save" : "PRBs saved now",
      saved: whole(saved),
      savedShare: saved === null ? "" : wholePercent(saved / budget),
      contended: whole(site.contended_slots),
      contendedShare: site.decisions ? wholePercent(site.contended_slots / site.decisions) : "",
      late: whole(site.missed_deadlines),
      remark: !site.slices.length ? EMPTY_REMARK : shadow ? SHADOW_REMARK : "",
    });
    // By the counter: for a moment in every slot, a new demand stands beside the old grant.
    setBadge(this.#parts.badge, verdict(site, site.contended_slots > this.#contendedSlots));
    this.#contendedSlots = site.contended_slots;
    this.root.classList.toggle("shadow", shadow);
    this.root.classList.toggle("stopped", site.stale);
  }
}

function verdict(site, isContended) {
  if (!site.slices.length) return ["Idle", "plain"];
  if (site.stale) return ["Not deciding", "bad"];
  if (site.mode === "shadow") return ["Shadow mode", "plain"];
  return isContended ? ["Demands exceed the band", "warn"] : ["In control", "good"];
}

function describeClock(site) {
  const length = `${precise(site.slot_s)} s slots`;
  if (site.age_s === null) return `No decision yet · ${length}`;
  const age = site.stale ? ` · last decided ${duration(site.age_s)} ago` : "";
  return `Slot ${whole(site.slot)} · ${length}${age}`;
}
