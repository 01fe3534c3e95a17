// Says whether the page is live and, when it is not, what is stale and why.

import { element, setBadge, ViewList } from "./dom.js";
import { counted, sentence, timeOfDay } from "./format.js";

const MOST_NAMES = 5;

const pulse = document.getElementById("pulse");
// Keyed by their text, so that a screen reader announces each notice once.
const notices = new ViewList(document.getElementById("notices"), (text) => ({
  root: element("p", { className: "notice" }, text),
}));
let answeredAt = null;

export function showAnswered(sites) {
  answeredAt = Date.now() / 1000;
  const texts = [...siteNotices(sites), ...sliceNotices(sites)];
  const [state, tone] = texts.length ? ["Stale", "warn"] : ["Live", "good"];
  show([`${state} · ${timeOfDay(answeredAt)}`, tone], texts, { frozen: false });
}

export function showUnanswered(cause) {
  const age = answeredAt ? `What you see is stale, from ${timeOfDay(answeredAt)}. ` : "";
  const text = `The NSM does not answer. ${age}The page keeps trying.`;
  show([`Offline · ${cause}`, "bad"], [text], { frozen: true });
}

export function showLocked(cause) {
  show([`Locked · ${cause}`, "warn"], [], { frozen: true });
}

export function showPaused() {
  show(["Paused", "plain"], [], { frozen: true });
}

export function showBroken() {
  const text = "Stale: the page met an answer that it cannot show, and has stopped. Reload it.";
  show(["Stopped", "bad"], [text], { frozen: true });
}

function show(badge, texts, { frozen }) {
  setBadge(pulse, badge);
  notices.match(texts);
  document.body.classList.toggle("frozen", frozen);
  document.title = texts.length ? "Stale · Slicewise" : "Slicewise";
}

/** One notice for each cause: the loss of Redis stops every site at once. */
function siteNotices(sites) {
  const stopped = sites.filter((site) => site.stale && site.slices.length);
  return [...new Set(stopped.map((site) => site.problem))].map((problem) => {
    const alike = stopped.filter((site) => site.problem === problem);
    return `Stale: nothing is being decided at ${named(alike, "site")}. ${sentence(problem ?? "")}`;
  });
}

function sliceNotices(sites) {
  const running = sites.filter((site) => !site.stale);
  const stale = running.flatMap((site) => site.slices).filter((slice) => slice.stale);
  return stale.length ? [`Stale: no current grant for ${named(stale, "slice")}.`] : [];
}

function named(things, noun) {
  if (things.length === 1) return `${noun} ${things[0].name}`;
  const names = things.slice(0, MOST_NAMES).map((thing) => thing.name);
  if (things.length > MOST_NAMES) names.push("…");
  return `${counted(things.length, noun)} (${names.join(", ")})`;
}
