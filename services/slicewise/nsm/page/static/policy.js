// What an estimator has learned. Its keys are its own, so any JSON is laid out by its shape.

import { element } from "./dom.js";
import { precise, whole } from "./format.js";

const MOST_ROWS = 200;

export function renderPolicy({ slots_learned, policy }) {
  return render({ slots_learned, ...policy });
}

function render(value) {
  if (Array.isArray(value)) {
    if (!value.length) return "none yet";
    if (value.every(isRecord)) return table(value);
    return element("span", {}, ...value.flatMap((item, i) => [i ? ", " : "", render(item)]));
  }
  if (isRecord(value)) return definitions(value);
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "string") return value;
  return Number.isInteger(value) ? whole(value) : precise(value);
}

function isRecord(value) {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function words(key) {
  return key.replaceAll("_", " ");
}

function definitions(record) {
  const entries = Object.entries(record).map(([key, value]) =>
    element("div", {}, element("dt", {}, words(key)), element("dd", {}, render(value))),
  );
  return element("dl", {}, ...entries);
}

function table(records) {
  const shown = records.slice(0, MOST_ROWS);
  const keys = [...new Set(shown.flatMap(Object.keys))];
  const row = (cell) => element("tr", {}, ...keys.map(cell));
  const rows = shown.map((record) => row((key) => element("td", {}, render(record[key]))));
  const caption = `The first ${MOST_ROWS} of ${whole(records.length)}`;
  return element(
    "table",
    {},
    ...(records.length > MOST_ROWS ? [element("caption", {}, caption)] : []),
    element(
      "thead",
      {},
      row((key) => element("th", { scope: "col" }, words(key))),
    ),
    element("tbody", {}, ...rows),
  );
}
