// Mouse, wheel and touch on the two canvases.

import { firstAbove, lanes, overview, rows } from "./viewer-draw.js";
import { busy, changeLabel, neighbours, shiftClock, stepsFor } from "./viewer-edit.js";
import { isDraft, movable, nameOf, same } from "./viewer-nights.js";
import { saveEntry } from "./viewer-sleep.js";
import {
  announce,
  canEdit,
  extent,
  offsetOf,
  on,
  pan,
  pixel_s,
  placed,
  select,
  selectEntry,
  show,
  showAround,
  state,
  timeAt,
  xOf,
  zoom,
} from "./viewer-state.js";
import { lengthText, placesFor, rounded } from "./viewer-time.js";

const tip = document.getElementById("tip");
const CLICK_PX = 3;
const pointers = new Map();
let drag = null;

function placeOf(event, canvas = lanes) {
  const { left, top } = canvas.getBoundingClientRect();
  return { x: event.clientX - left, y: event.clientY - top };
}

// A dragged time has no more digits than a pixel can tell apart.
const tidy = (time) => rounded(time, placesFor(pixel_s()));
// Whole minutes of the clock, unless a pixel is much shorter.
function onClock(time) {
  const [start_s, step_s] = [Date.parse(state.start) / 1000, pixel_s() > 10 ? 60 : 1];
  return rounded(Math.round((start_s + time) / step_s) * step_s - start_s, 3);
}
const between = (low, value, high) => Math.min(Math.max(value, low), high);

// The row under a point and, on a track, the label and which part of it.
function hit({ x, y }, touch) {
  const row = rows.find((found) => y >= found.top && y <= found.top + found.height);
  const reach = touch ? 14 : 5;
  if (row?.spans) return hitEntry(row, x, reach);
  if (!row?.track) return { row };
  const near = row.track.labels.filter((label) => xOf(label.start) - reach <= x && x <= xOf(label.end) + reach);
  const under = near.filter((label) => xOf(label.start) <= x && x <= xOf(label.end));
  const label = near.find((found) => found === state.selected) ?? under.at(-1) ?? near[0];
  if (!label) return { row };
  const [left, right] = [xOf(label.start), xOf(label.end)];
  const inward = Math.min(reach, (right - left) / 4);
  return {
    row,
    label,
    clicked: under.at(-1) ?? label,
    part: x <= left + inward ? "start" : x >= right - inward ? "end" : "whole",
  };
}

function hitEntry(row, x, reach) {
  const draft = state.entry && isDraft(state.entry) && state.entry.kind === row.draws ? [state.entry] : [];
  const near = [...row.spans, ...draft].filter((span) => xOf(span.start) - reach <= x && x <= xOf(span.end) + reach);
  const span = near.find((found) => same(found, state.entry)) ?? near.at(-1);
  if (!span) return { row };
  const [left, right] = [xOf(span.start), xOf(span.end)];
  const inward = Math.min(reach, (right - left) / 4);
  return { row, span, part: x <= left + inward ? "start" : x >= right - inward ? "end" : "whole" };
}

function gestureFor({ row, label, span, part }, event) {
  if (!canEdit || busy() || !row) return "pan";
  const touch = event.pointerType === "touch";
  if (row.type === "trace") return event.shiftKey ? "shift" : "pan";
  if (span) return movable(span) && part !== "whole" && (!touch || same(span, state.entry)) ? "edge" : "pan";
  if (row.draws) return touch ? "pan" : "enter";
  if (!row.track) return "pan";
  if (!label) return "draw";
  // A finger, or a label too thin to aim at, would move things by accident.
  return label === state.selected || (!touch && xOf(label.end) - xOf(label.start) > 8) ? "move" : "pan";
}

// Where a drag takes a label: up to its neighbours, or nearly through those that follow it.
function dragged({ label, part, around }, by_s) {
  const least_s = Math.min(Math.max(2 * pixel_s(), 0.002), label.end - label.start);
  const { before, after, pullsBefore, pullsAfter } = around;
  const low = pullsBefore ? Math.min(before.start + least_s, label.start) : (before?.end ?? -Infinity);
  const high = pullsAfter ? Math.max(after.end - least_s, label.end) : (after?.start ?? Infinity);
  if (part === "start") return { start: rounded(between(low, tidy(label.start + by_s), label.end - least_s), 6) };
  if (part === "end") return { end: rounded(between(label.start + least_s, tidy(label.end + by_s), high), 6) };
  const moved_s = between(low - label.start, tidy(by_s), high - label.end);
  return { start: rounded(label.start + moved_s, 6), end: rounded(label.end + moved_s, 6) };
}

function spanText({ start, end }) {
  const places = placesFor(Math.min(pixel_s(), (end - start) / 10));
  return `${state.clock.text(start, places)} to ${state.clock.text(end, places)}\n${lengthText(end - start)}`;
}

// Each follows the pointer, and gives the text to show beside it.
const GESTURES = {
  pan(by_s) {
    show(drag.from - by_s, drag.to - by_s);
  },
  move(by_s) {
    if (state.selected !== drag.label) select(drag.label);
    drag.around ??= neighbours(drag.label);
    drag.changes = dragged(drag, by_s);
    state.moved = new Map(stepsFor(drag.label, drag.changes).map((step) => [step.id, step.after]));
    return spanText(placed(drag.label));
  },
  draw(by_s) {
    const track = drag.row.track.name;
    const { before, after } = (drag.around ??= neighbours({ track, start: drag.time, end: drag.time }));
    const edges = [drag.time, drag.time + by_s].map((time) =>
      between(before?.end ?? -Infinity, tidy(time), after?.start ?? Infinity),
    );
    state.selected = { track, activity: "", start: Math.min(...edges), end: Math.max(...edges) };
    return spanText(state.selected);
  },
  edge(by_s) {
    const { span, part } = drag;
    if (!same(span, state.entry)) selectEntry(span);
    const [low, high] = part === "start" ? [-Infinity, span.end - 1] : [span.start + 1, Infinity];
    state.entryMoved = { [part]: between(low, onClock(span[part] + by_s), high) };
    return spanText({ ...span, ...state.entryMoved });
  },
  enter(by_s) {
    const [start, end] = [drag.time, drag.time + by_s].map(onClock).sort((one, other) => one - other);
    state.entry = { kind: drag.row.draws, placement: "", start, end };
    return spanText(state.entry);
  },
  shift(by_s) {
    drag.sensor ??= drag.row.sensors.findLast((sensor) => sensor.offset_s <= drag.time) ?? drag.row.sensors[0];
    state.shifted = { id: drag.sensor.id, by_s: tidy(by_s) };
    return `Clock ${by_s < 0 ? "−" : "+"}${lengthText(Math.abs(tidy(by_s)))}`;
  },
};

function finish({ gesture, moved, clicked, label, changes, sensor, row, span }) {
  if (!moved) {
    if (row?.spans) selectEntry(span);
    if (row?.track || !state.selected?.id) select(clicked);
  } else if (gesture === "move") {
    changeLabel(label, changes);
    if (!busy()) state.moved.clear();
  } else if (gesture === "draw") {
    select(state.selected.end > state.selected.start ? state.selected : null);
    document.getElementById("label-activity").focus();
  } else if (gesture === "edge") {
    if (isDraft(span)) selectEntry({ ...span, ...state.entryMoved });
    else saveEntry(span, state.entryMoved);
  } else if (gesture === "enter") {
    selectEntry(state.entry.end > state.entry.start ? state.entry : null);
    document.getElementById(row.draws === "night" ? "entry-save" : "entry-reason").focus({ preventScroll: true });
  } else if (gesture === "shift" && state.shifted.by_s) {
    shiftClock(sensor, rounded(sensor.clock_offset_s + state.shifted.by_s, 6));
  }
}

export function cancelDrag() {
  if (drag?.gesture === "draw" && drag.moved) select(null);
  if (drag?.gesture === "enter" && drag.moved) selectEntry(null);
  if (!busy()) {
    state.entryMoved = null;
    state.moved.clear();
    state.shifted = null;
  }
  drag = null;
  announce();
}

function readings(sensor, time) {
  const trace = state.traces.get(sensor.id);
  if (!trace) return [];
  const period_s = 1 / sensor.rate_hz;
  const wanted =
    time - offsetOf(sensor) + trace.offset_s + (sensor.kind === "raw" && !trace.pixel_s ? period_s / 2 : 0);
  const at = firstAbove(trace.time_s, wanted) - 1;
  if (at < 0 || wanted - trace.time_s[at] > 1.1 * Math.max(period_s, trace.pixel_s)) return [];
  return trace.axes.map((name, axis) => {
    const values = new Set([(trace.minimum ?? trace.values)[axis][at], (trace.maximum ?? trace.values)[axis][at]]);
    return `${name}: ${[...values].join(" to ")}${sensor.kind === "raw" ? " g" : ""}`;
  });
}

function describe({ row, clicked, span }, time) {
  if (span) return `${nameOf(span)}\n${span.kind === "no-sleep" ? "" : spanText(span)}`;
  if (clicked) return `${clicked.activity}\n${spanText(clicked)}`;
  const lines = (row?.sensors ?? []).flatMap((sensor) => readings(sensor, time));
  for (const { sensor, band } of row?.parts ?? []) {
    const at = firstAbove(band.end_s, time - offsetOf(sensor));
    if (band.start_s[at] <= time - offsetOf(sensor)) lines.push(band.classes[band.values[at]][0]);
  }
  return [state.clock.text(time, placesFor(pixel_s())), ...lines].join("\n");
}

function showTip(text, place) {
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  const left = place.x + 14 + tip.offsetWidth > state.width ? place.x - 14 - tip.offsetWidth : place.x + 14;
  Object.assign(tip.style, { left: `${Math.max(0, left)}px`, top: `${place.y + 22}px` });
}

function hover(event, place) {
  const found = hit(place, false);
  const cursors = {
    pan: "grab",
    draw: "crosshair",
    enter: "crosshair",
    edge: "ew-resize",
    shift: "col-resize",
    move: found.part === "whole" ? "move" : "ew-resize",
  };
  lanes.style.cursor = cursors[gestureFor(found, event)];
  showTip(describe(found, timeAt(place.x)), place);
}

function pinch(id, x) {
  const other = [...pointers].find(([found]) => found !== id)[1];
  const [before, now] = [pointers.get(id), x].map((at) => Math.max(20, Math.abs(at - other)));
  zoom(before / now, timeAt(other));
}

export function listen() {
  on("view", () => (tip.hidden = true));
  lanes.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    const place = placeOf(event);
    pointers.set(event.pointerId, place.x);
    lanes.setPointerCapture(event.pointerId);
    if (pointers.size > 1) return cancelDrag();
    const found = hit(place, event.pointerType === "touch");
    drag = {
      ...found,
      gesture: gestureFor(found, event),
      x: place.x,
      time: timeAt(place.x),
      from: state.from,
      to: state.to,
    };
  });
  lanes.addEventListener("pointermove", (event) => {
    const place = placeOf(event);
    state.pointer = place.x;
    if (pointers.size > 1 && pointers.has(event.pointerId)) pinch(event.pointerId, place.x);
    else if (!drag) hover(event, place);
    else if ((drag.moved ||= Math.abs(place.x - drag.x) > CLICK_PX)) {
      showTip(GESTURES[drag.gesture]((place.x - drag.x) * pixel_s()), place);
    }
    if (pointers.has(event.pointerId)) pointers.set(event.pointerId, place.x);
    announce();
  });
  lanes.addEventListener("pointerup", (event) => {
    pointers.delete(event.pointerId);
    if (drag) finish(drag);
    drag = null;
    tip.hidden = true;
  });
  lanes.addEventListener("pointercancel", (event) => {
    pointers.delete(event.pointerId);
    cancelDrag();
  });
  lanes.addEventListener("pointerleave", () => {
    state.pointer = null;
    tip.hidden = true;
    announce();
  });
  lanes.addEventListener("dblclick", (event) => {
    const place = placeOf(event);
    const { span, clicked = span } = hit(place, false);
    if (clicked) showAround(clicked.start, clicked.end);
    else zoom(1 / 4, timeAt(place.x));
  });
  lanes.addEventListener("wheel", wheel, { passive: false });
  overview.addEventListener("pointerdown", slide);
  overview.addEventListener("pointermove", slide);
}

function wheel(event) {
  event.preventDefault();
  if (drag) return;
  const [across, down] = [event.deltaX, event.deltaY].map((delta) => (event.deltaMode ? 30 * delta : delta));
  if (event.shiftKey || Math.abs(across) > Math.abs(down)) pan((across || down) * pixel_s());
  // A pinch on a touchpad comes as a wheel with Ctrl, in small steps.
  else zoom(Math.exp(between(-0.7, down * (event.ctrlKey ? 0.01 : 0.003), 0.7)), timeAt(placeOf(event).x));
}

// Dragging the frame pans. When it holds nearly everything, a drag picks a stretch instead.
let sliding = null;
function slide(event) {
  const [first, last] = extent();
  const time = first + (placeOf(event, overview).x / state.width) * (last - first);
  if (event.type === "pointerdown") {
    overview.setPointerCapture(event.pointerId);
    const length = state.to - state.from;
    const grip = time > state.from && time < state.to ? time - state.from : length / 2;
    sliding = { time, length, grip, picks: length > 0.9 * (last - first) };
  } else if (!overview.hasPointerCapture(event.pointerId)) return;
  if (!sliding.picks) show(time - sliding.grip, time - sliding.grip + sliding.length);
  else if (Math.abs(time - sliding.time) > (CLICK_PX * (last - first)) / state.width) {
    show(Math.min(time, sliding.time), Math.max(time, sliding.time));
  }
}
