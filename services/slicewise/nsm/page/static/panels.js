// What each chart of a card shows.
//
// A series names a field of a slot, and a `look` from chart.css. `limit` is a level to compare
// with. `range` gives the ends of the scale from the figures shown, and `tick` words them.

import { bytes, compact, milliseconds, percent, tenths, whole, wholePercent } from "./format.js";
import { ATTAINMENT_SLOTS } from "./history.js";

const RECENT = `last ${ATTAINMENT_SLOTS} slots`;
const MOST_BOUNDS_SHOWN = 3; // one long delay must not flatten all the others

export const PANELS = [
  {
    title: "PRBs",
    size: "large",
    series: [
      { field: "mean_granted_prbs", label: "grant", look: "filled", format: whole },
      { field: "demand_prbs", label: "demand", look: "dashed", format: whole },
      { field: "used_prbs", label: "used", look: "solid", format: tenths },
    ],
  },
  {
    title: "Delay",
    size: "medium",
    series: [{ field: "delay_ms", label: "worst UE", look: "line", format: milliseconds }],
    limit: { label: "bound", of: (sla) => sla.delay_ms, format: milliseconds },
    range: (values, bound) => [
      0,
      roundUp(Math.min(Math.max(1.1 * bound, ...values), MOST_BOUNDS_SHOWN * bound)),
    ],
    marksMisses: true,
  },
  {
    title: "SLA met",
    size: "shallow",
    series: [{ field: "recent_attainment", label: RECENT, look: "line", format: percent }],
    limit: { label: "target", of: (sla) => sla.target, format: percent },
    range: (values, target) => [Math.floor(20 * Math.min(0.99 * target, ...values)) / 20, 1],
    tick: wholePercent,
  },
  small("Users", "users", whole),
  small("MCS", "mcs", tenths),
  small("Queue", "queue_bytes", bytes),
  small("Cost", "cost", whole),
].map((panel) => ({ range: fromZero, tick: compact, ...panel }));

function small(title, field, format) {
  return { title, size: "small", series: [{ field, label: "", look: "filled", format }] };
}

function fromZero(values) {
  return [0, roundUp(Math.max(1, ...values))];
}

function roundUp(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * Math.ceil(value / decade);
}
