// The charts of a card. They share a time axis, and a cursor that a pointer or the keys move.

import { Chart } from "./chart.js";
import { setTexts } from "./dom.js";
import { timeOfDay, whole } from "./format.js";
import { PANELS } from "./panels.js";
import { placeInTime } from "./timeline.js";

const KEY_STEPS = { ArrowLeft: -1, ArrowRight: 1 };

export class Charts {
  #charts = PANELS.map((panel) => new Chart(panel));
  #slots = [];
  #pointedSlot = null; // its number, so that the cursor stays with it as the charts move on
  #parts;

  constructor(cardParts) {
    this.#parts = cardParts;
    const group = cardParts.charts;
    for (const chart of this.#charts) {
      group.append(chart.root);
      for (const type of ["pointerdown", "pointermove"]) {
        chart.root.addEventListener(type, (event) => this.#pointAt(chart.positionOf(event)));
      }
    }
    group.addEventListener("keydown", (event) => this.#step(event));
    for (const type of ["pointerleave", "blur"]) {
      group.addEventListener(type, () => this.#point(null));
    }
  }

  draw(records, slotS, sla) {
    const { from, until, slots } = placeInTime(records, slotS);
    this.#slots = slots;
    for (const chart of this.#charts) chart.draw(slots, sla);
    setTexts(this.#parts, {
      from: slots.length ? timeOfDay(from) : "",
      until: slots.length ? timeOfDay(until) : "no slots yet",
    });
    this.#point(slots[this.#pointedIndex()]);
  }

  #pointedIndex() {
    return this.#slots.findLastIndex(({ slot }) => slot === this.#pointedSlot);
  }

  #pointAt(x) {
    this.#point(this.#slots.find(({ left, right }) => left <= x && x < right));
  }

  #step(event) {
    if (!(event.key in KEY_STEPS) || event.altKey) return;
    event.preventDefault();
    const index = this.#pointedSlot === null ? this.#slots.length : this.#pointedIndex();
    this.#point(this.#slots[Math.max(index + KEY_STEPS[event.key], 0)]);
  }

  /** With no slot pointed at, the legends give the latest. */
  #point(slot) {
    this.#pointedSlot = slot?.slot ?? null;
    for (const chart of this.#charts) chart.read(slot ?? this.#slots.at(-1), { isPointed: !!slot });
    setTexts(this.#parts, { pointed: slot ? describe(slot) : "" });
  }
}

function describe({ slot, time, outcome }) {
  return `slot ${whole(slot)} · ${timeOfDay(time)} · ${outcome.replace("_", " ")}`;
}
