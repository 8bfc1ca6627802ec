// Correcting nights and excluding stretches: the form, and the edits that it and a drag make.

import { busy, commit } from "./viewer-edit.js";
import { isDraft, keyOf, KINDS, movable, nameOf, nightRows, same } from "./viewer-nights.js";
import { announce, complain, get, loadBands, on, post, selectEntry, show, state } from "./viewer-state.js";
import { lengthText } from "./viewer-time.js";

const byId = (id) => document.getElementById(id);
const form = byId("entry");
const POLL_MS = 1500;

const everySpan = () => [...new Map(nightRows().flatMap((row) => row.spans.map((s) => [keyOf(s), s]))).values()];
const clockText = (time) => state.clock.text(time, 0);

// Each side is an entry's content, or null. Ids change with every edit, so the stored one is found by content.
async function send(before, after) {
  const stored = before && state.sleep.entries.find((entry) => same(entry, before) && entry.reason === before.reason);
  if (before && !stored) throw new Error("Someone has changed or removed this since. Nothing was saved.");
  const fields = ["kind", "start", "end", "night", "placement", "reason", "anchor"].map((name) => [name, after?.[name]]);
  const given = [["visit_start", state.start], ["former", stored?.id], ...fields].filter(([, value]) => value != null);
  return (await post("entries", Object.fromEntries(given))).entry;
}

function replace(span, after, title) {
  const before = span.id ? span : null;
  const work = async (backwards) => {
    if (backwards) state.entry = await send(after, before);
    else state.entry = after = await send(before, after);
  };
  return commit({ title, work });
}

export function saveEntry(span, changes) {
  const excluded = span.kind === "excluded";
  const { start, end, reason = "", placement } = { ...span, ...changes };
  const after = excluded ? { kind: span.kind, placement } : { kind: "night", night: span.night };
  return replace(span, { ...after, start, end, reason }, excluded ? "exclude a stretch" : "correct a night");
}

function saveForm() {
  const span = state.entry;
  const { reason, placement } = form.elements;
  const [start, end] = ["start", "end"].map((edge) => typedTime(span, edge));
  if (end <= start) throw new Error("The end must come after the start.");
  if (span.kind === "excluded" && !reason.value.trim()) {
    reason.focus();
    throw new Error("Say why this stretch is excluded.");
  }
  return saveEntry(span, { start, end, reason: reason.value.trim(), placement: placement.value });
}

// A time without a date is the nearest such time, so that 00:30 can follow an onset of 23:50.
function typedTime(span, edge) {
  const text = form.elements[edge].value;
  if (text === clockText(span[edge])) return span[edge];
  const time = state.clock.read(text, span[edge]);
  const far_s = time - span[edge];
  return Math.abs(far_s) > 12 * 3600 ? state.clock.read(text, span[edge] - Math.sign(far_s) * 12 * 3600) : time;
}

function about(span) {
  const night = span.night && span.kind !== "nap" && state.dated ? ` of ${span.night}` : "";
  const length = span.kind === "no-sleep" ? "" : `, ${lengthText(span.end - span.start)}`;
  const what = `${span.kind === "no-sleep" ? "No sleep in the night" : KINDS[span.kind].name}${night}${length}`;
  if (isDraft(span))
    return span.kind === "night"
      ? "Not saved yet. It takes the place of any sleep that was found as that night's."
      : "Not saved yet. The outcomes will leave this stretch out.";
  return span.found_by ? `${what}, found by ${span.method}. ${span.problem}` : `${what}.`;
}

let filled = null;
function fillForm() {
  const span = state.entry;
  form.hidden = !span;
  byId("sleep-choice").value = span && !isDraft(span) ? keyOf(span) : "";
  // What is typed survives a refusal, and the outcomes' coming in.
  const described = span && `${span.id} ${keyOf(span)}`;
  if (described === filled) return;
  filled = described;
  if (!span) return;
  const { start, end, reason, placement } = form.elements;
  const [excluded, editable] = [span.kind === "excluded", movable(span) || span.kind === "no-sleep"];
  byId("entry-about").textContent = about(span);
  const titles = excluded ? ["From", "To"] : span.kind === "diary" ? ["Bed", "Waking"] : ["Onset", "Waking"];
  for (const [at, field] of [start, end].entries()) {
    field.labels[0].textContent = titles[at];
    Object.assign(field, { value: clockText(span[field.name]), readOnly: !editable });
    field.parentElement.hidden = span.kind === "no-sleep";
  }
  const placements = new Set([...state.sensors.map((sensor) => sensor.placement), excluded && span.placement]);
  const options = [...placements].filter(Boolean).map((name) => new Option(name));
  placement.replaceChildren(new Option("Every sensor", ""), ...options);
  placement.value = excluded ? span.placement : "";
  placement.parentElement.hidden = !excluded || (options.length < 2 && !span.placement);
  Object.assign(reason, { value: span.reason ?? "", placeholder: excluded ? "" : "Optional" });
  reason.parentElement.hidden = !movable(span) && !span.reason;
  if (!byId("entry-save")) return;
  byId("entry-save").hidden = !movable(span);
  byId("entry-save").textContent = excluded ? "Exclude" : "Save night";
  byId("entry-none").hidden = excluded || !movable(span) || !span.night;
  byId("entry-remove").hidden = !span.id && !isDraft(span);
  byId("entry-remove").textContent = !span.id ? "Cancel" : span.night ? "Remove correction" : "Remove";
}

function fillOutcomes() {
  const { outcomes, computing, error } = state.sleep;
  const links = outcomes.flatMap(({ placement, url, outdated }) => [
    Object.assign(document.createElement("a"), { href: url, textContent: `Outcome at the ${placement}` }),
    outdated ? " is out of date. " : " is up to date. ",
  ]);
  const none = outcomes.length ? [] : ["Nights are found when the visit's outcomes are computed. "];
  byId("sleep-outcomes").replaceChildren(...(computing ? ["Computing the outcomes…"] : [...none, ...links, error]));
}

let polling;
function refresh() {
  const spans = everySpan().sort((one, other) => one.start - other.start);
  if (state.entry && !isDraft(state.entry)) state.entry = spans.find((span) => same(span, state.entry)) ?? null;
  if (!busy()) state.entryMoved = null;
  byId("sleep").hidden = !spans.length && !state.sensors.length;
  byId("sleep").classList.toggle("first", spans.length > 0);
  const options = spans.map((span) => new Option(`${clockText(span.start)}  ${nameOf(span)}`, keyOf(span)));
  byId("sleep-choice").replaceChildren(new Option("A night, a nap or a stretch", ""), ...options);
  byId("sleep-choice").parentElement.hidden = !spans.length;
  fillForm();
  fillOutcomes();
  clearTimeout(polling);
  if (state.sleep.computing) polling = setTimeout(() => poll().catch(complain), POLL_MS);
}

async function poll() {
  const asked = state.sleep;
  const sleep = await get("sleep");
  if (state.sleep !== asked || busy() || sleep.computing) {
    clearTimeout(polling);
    polling = setTimeout(() => poll().catch(complain), POLL_MS);
    return;
  }
  state.sleep = sleep;
  refresh();
  announce();
  await loadBands();
}

function goTo(span) {
  selectEntry(span);
  if (span) show(span.start - 3 * 3600, span.end + 3 * 3600);
}

function draft(kind) {
  const half_s = kind === "night" ? 4 * 3600 : (state.to - state.from) / 10;
  const step_s = half_s > 600 ? 60 : 1;
  const [start, end] = [-half_s, half_s].map((by_s) => step_s * Math.round(((state.from + state.to) / 2 + by_s) / step_s));
  (end - start > state.to - state.from ? goTo : selectEntry)({ kind, placement: "", start, end });
  form.elements.start.focus();
}

// Opens the night whose evening has this date.
export function showNight(date) {
  const span = everySpan().find((found) => found.night === date && found.kind !== "nap");
  if (span) goTo(span);
}

export function connectSleep() {
  on("contents", refresh);
  on("entry", fillForm);
  byId("sleep-choice").addEventListener("change", ({ target }) =>
    goTo(everySpan().find((span) => keyOf(span) === target.value)),
  );
  if (!byId("entry-save")) return;
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    try {
      if (movable(state.entry)) saveForm();
    } catch (error) {
      complain(error);
    }
  });
  byId("entry-none").addEventListener("click", () => {
    const after = { kind: "no-sleep", night: state.entry.night, reason: form.elements.reason.value.trim() };
    replace(state.entry, after, "no sleep that night");
  });
  byId("entry-remove").addEventListener("click", () => {
    const span = state.entry;
    if (span.id) replace(span, null, `remove “${nameOf(span)}”`);
    else selectEntry(null);
  });
  byId("entry-new").addEventListener("click", ({ target }) => target.value && draft(target.value));
}
