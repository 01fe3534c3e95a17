// The NSM's routes. Paths are relative, so that the page works behind a proxy's prefix.

import { askForToken, credentials } from "./token.js";

const TIMEOUT_MS = 5000;

/** A request that brought no usable answer. Its message is fit to show. */
export class ApiError extends Error {}

export class Locked extends ApiError {}

async function get(path) {
  const headers = credentials();
  let response, body;
  try {
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    response = await fetch(path, { cache: "no-store", headers, signal });
    body = await response.json();
  } catch {
    throw new ApiError(response ? `unreadable answer, HTTP ${response.status}` : "no answer");
  }
  askForToken(response.status === 401);
  if (response.ok) return body;
  if (response.status === 401) throw new Locked(headers.Authorization ? "wrong token" : "no token");
  throw new ApiError(typeof body?.detail === "string" ? body.detail : `HTTP ${response.status}`);
}

/** The sites, each with its slices in full and with the `problem` of its loop, if any. */
export async function fetchSites() {
  const sites = await get("v1/sites");
  const slices = await get("v1/slices");
  const problems = sites.some((site) => site.stale) ? await get("page/problems") : {};
  return sites.map((site) => ({
    ...site,
    slices: slices.filter((slice) => slice.site === site.name),
    problem: problems[`site ${site.name}`],
  }));
}

export function fetchHistory(name, slots) {
  return get(`v1/slices/${encodeURIComponent(name)}/history?slots=${slots}`);
}

export function fetchSizes(site, seconds) {
  return get(`v1/sites/${encodeURIComponent(site)}/sizes?seconds=${seconds}`);
}

export function fetchPolicy(name) {
  return get(`v1/slices/${encodeURIComponent(name)}/policy`);
}
