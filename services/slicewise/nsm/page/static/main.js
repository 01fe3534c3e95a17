// The polling loop. The event loop that answers it also controls the radio, so the page keeps
// one request in flight, asks less often as slices grow many, and asks nothing while hidden.

import { ApiError, fetchSites, Locked } from "./api.js";
import { ViewList } from "./dom.js";
import { showAnswered, showBroken, showLocked, showPaused, showUnanswered } from "./freshness.js";
import { SiteSection } from "./site.js";

const SHORTEST_POLL_MS = 1000;
const LONGEST_POLL_MS = 5000;
const POLL_MS_PER_SLICE = 25;
const LOOK_AROUND_MS = 200;

const sections = new ViewList(document.getElementById("sites"), () => new SiteSection());

/** Show the sites as they are now. Returns them, or null if the NSM does not answer. */
async function poll() {
  try {
    const sites = await fetchSites();
    sections.match(sites.map((site) => site.name)).forEach((view, i) => view.show(sites[i]));
    showAnswered(sites);
    return sites;
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    (error instanceof Locked ? showLocked : showUnanswered)(error.message);
    return null;
  }
}

function pollIntervalMs(sites) {
  const slotMs = Math.min(...sites.map((site) => site.slot_s * 1000));
  const slices = sites.flatMap((site) => site.slices).length;
  return Math.min(Math.max(SHORTEST_POLL_MS, slotMs, slices * POLL_MS_PER_SLICE), LONGEST_POLL_MS);
}

/** Until the next poll is due, bring each card up to date as it comes into view. */
async function tendCards(untilMs) {
  do {
    for (const card of sections.views.flatMap((section) => section.cards)) {
      if (card.isInView && !document.hidden) await card.catchUp();
      // Or a hung NSM would be noticed only after a timeout for each card.
      if (performance.now() > untilMs + LONGEST_POLL_MS) return;
    }
    await sleep(Math.min(LOOK_AROUND_MS, untilMs - performance.now()));
  } while (performance.now() < untilMs);
}

function sleep(ms) {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

async function untilVisible() {
  while (document.hidden) {
    showPaused();
    await new Promise((resolve) => {
      document.addEventListener("visibilitychange", resolve, { once: true });
    });
  }
}

try {
  for (;;) {
    await untilVisible();
    const sites = await poll();
    if (sites) await tendCards(performance.now() + pollIntervalMs(sites));
    else await sleep(SHORTEST_POLL_MS);
  }
} finally {
  showBroken(); // a page that has stopped must not go on saying "Live"
}
