// The rows of nights, naps, the diary and excluded stretches. A span with an id is one that staff entered.

import { state } from "./viewer-state.js";

export const KINDS = {
  found: { name: "Night", colour: "#3d4a8f" },
  nap: { name: "Nap", colour: "#9aa5e0" },
  night: { name: "Corrected night", colour: "#8a3f8c" },
  "no-sleep": { name: "No sleep", colour: "#dcc6dd" },
  diary: { name: "Diary", colour: "#8fc7b8" },
  excluded: { name: "Excluded", colour: "#b5533c" },
};
const SHORTEST_VISIT_S = 3 * 3600;

const entered = (...kinds) => state.sleep.entries.filter((entry) => kinds.includes(entry.kind));
export const movable = (span) => ["found", "night", "excluded"].includes(span.kind);
export const isDraft = (span) => !span.id && ["night", "excluded"].includes(span.kind);
export const same = (one, other) => Boolean(one && other) && keyOf(one) === keyOf(other);
export const keyOf = (span) => [span.kind, span.placement, span.start.toFixed(2), span.end.toFixed(2)].join();

// Corrections are drawn from the entries, so that they show before the outcomes have been computed again.
function sleepOf({ placement, periods }) {
  const corrections = entered("night", "no-sleep");
  const found = periods
    .filter((period) => period.found_by !== "corrected")
    .filter((period) => period.nap || !corrections.some((entry) => entry.night === period.night))
    .map(({ nap, onset_s, wake_s, ...rest }) => ({
      ...rest,
      kind: nap ? "nap" : "found",
      placement,
      start: onset_s,
      end: wake_s,
    }));
  return [...corrections, ...found];
}

// draws: the kind of entry that a drag along the row makes.
export function nightRows() {
  const { outcomes, entries } = state.sleep;
  const long = state.sensors.some((sensor) => sensor.axes.length && sensor.duration_s >= SHORTEST_VISIT_S);
  const rows = [];
  const add = (title, spans, draws, height = 22) => rows.push({ type: "nights", title, spans, draws, height });
  if (long || entered("night", "no-sleep").length || state.entry?.kind === "night") {
    for (const outcome of outcomes) add(`Sleep, ${outcome.placement}`, sleepOf(outcome), "night", 26);
    if (!outcomes.length) add("Sleep", sleepOf({ periods: [] }), "night", 26);
  }
  if (entered("diary").length) add("Sleep diary", entered("diary"), null, 16);
  if (long || entries.some((entry) => entry.kind === "excluded") || state.entry?.kind === "excluded")
    add("Excluded", entered("excluded"), "excluded", 16);
  return rows;
}

export function nameOf(span) {
  if (span.kind === "excluded") return `${span.reason || "Excluded"}${span.placement ? ` (${span.placement})` : ""}`;
  return KINDS[span.kind].name + (span.problem ? ", not valid" : "");
}

// A row's spans as they are now: with a draft, and with the chosen one where a drag has taken it.
export function shownOn(row) {
  const draft = state.entry && isDraft(state.entry) && state.entry.kind === row.draws ? [state.entry] : [];
  return [...row.spans, ...draft].map((span) =>
    same(span, state.entry) ? { ...span, ...state.entryMoved, chosen: true } : span,
  );
}
