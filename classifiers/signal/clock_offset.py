"""Finds the offset between the clocks of two sensors on one body. docs/sensors.md gives the method.

It compares how much the sensors move, second by second, and not their waveforms: steps repeat, so a
waveform matches as well a stride later, while the moments at which movement starts and stops do not.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from classifiers.arrays import Floats
from classifiers.signal.bins import Bins
from classifiers.signal.coverage import CLOCK_JUMP_S

# Time zones differ by up to 26 hours.
REACH_S = 27 * 3600
# The longest stretch is short enough for two clocks not to drift apart within it.
SHORTEST_STRETCH_S, LONGEST_STRETCH_S = 60, 1800
_FEWEST_STRETCHES, _MOST_STRETCHES = 6, 32
# A stretch tells if its best match is this many times as good as the best at any other shift.
_LEAD = 1.25
_PEAK_S, _AGREEING_S = 3, 0.6
# Quartz clocks differ by a tenth of this.
_MOST_DRIFT = 5e-4
# Over a shorter time, drift cannot be told from the scatter of the stretches.
_DRIFT_SPAN_S = 3 * 3600
_SLOW_S = 5
# Movement smaller than this is noise: the SD of the magnitude in g, or counts a second.
_AT_REST = {"raw": 0.02, "counts": 10.0}


@dataclass(frozen=True, eq=False)
class Movement:
    """A sensor's seconds from start_s on. amount: (n,) rises with movement; NaN without data."""

    start_s: float
    amount: Floats


def movement_of(seconds: Iterable[Bins], kind: str, start_s: float) -> Movement:
    """Takes a recording's 1 s bins, timed from its first sample at start_s. kind: raw or counts.

    Where the clock jumps, only the part with most data is kept: the years between would fill the memory.
    """
    parts = [(bins.time_us // 1_000_000, bins.sd if kind == "raw" else bins.mean) for bins in seconds]
    if not parts:
        return Movement(start_s, np.empty(0))
    second, size = (np.concatenate(column) for column in zip(*parts, strict=True))
    kept = max(np.split(np.arange(len(second)), np.flatnonzero(np.diff(second) > CLOCK_JUMP_S) + 1), key=len)
    first = int(second[kept[0]])
    amount = np.full(second[kept[-1]] - first + 1, np.nan)
    amount[second[kept] - first] = np.log(np.maximum(size[kept], 0) + _AT_REST[kind])
    return Movement(start_s + first, amount)


@dataclass(frozen=True)
class Match:
    """stretches: how many were compared; telling: had one clear best shift; agreeing: with the offset.

    offset_s: to add to the sensor's times, right at the middle of the agreeing stretches; None if the signals
    do not tell. drift_s: how much the right offset grows from the start of the shared time to its end.
    """

    stretches: int
    telling: int
    agreeing: int = 0
    offset_s: float | None = None
    drift_s: float | None = None
    drift_s_per_day: float | None = None

    @property
    def confidence(self) -> str:
        if self.offset_s is None:
            return "none"
        return "high" if self.agreeing >= max(4, 0.9 * self.telling) else "moderate"


def match_clocks(sensor: Movement, reference: Movement) -> Match:
    """Matches stretches of the sensor with the reference one by one, and sees whether they agree."""
    own, theirs = _changes(sensor.amount), _changes(reference.amount)
    apart_s = sensor.start_s - reference.start_s
    # A clock that was never set is years out, so then the search is about the recordings' starts.
    expected = round(apart_s) if -len(own) - REACH_S < apart_s < len(theirs) + REACH_S else 0
    stretches = _stretches(own, min(len(own), len(theirs)))
    places = [_place(own[rows], theirs, rows.start + expected) for rows in stretches]
    told = [
        (rows.start + _centre(own[rows]), place - rows.start - apart_s)
        for rows, place in zip(stretches, places, strict=True)
        if place is not None
    ]
    if len(told) < 2:
        return Match(len(stretches), len(told))
    time_s, offset_s = np.array(told).T
    agreeing = _on_one_line(time_s, offset_s)
    counts = (len(stretches), len(told), int(agreeing.sum()))
    if agreeing.sum() < max(2, 0.75 * len(told)):
        return Match(*counts)
    time_s, offset_s = time_s[agreeing], offset_s[agreeing]
    if np.ptp(time_s) < _DRIFT_SPAN_S:
        return Match(*counts, float(np.median(offset_s)))
    if len(time_s) < 3:  # A line passes through any two points.
        return Match(*counts)
    slope, intercept = np.polyfit(time_s, offset_s, 1)
    shift = apart_s + np.median(offset_s)
    shared_s = np.clip([-shift, len(theirs) - shift], 0, len(own))
    middle = float(intercept + slope * shared_s.mean())
    return Match(*counts, middle, float(slope * np.ptp(shared_s)), float(slope * 86400))


def _changes(amount: Floats) -> Floats:
    """Gives each second's difference from those round it: zero in steady walking, at rest and in a gap."""
    known = np.isfinite(amount)
    filled = np.where(known, amount, 0)
    whole = ndimage.minimum_filter1d(known, _SLOW_S, mode="constant")
    return np.where(whole, filled - ndimage.uniform_filter1d(filled, _SLOW_S), 0)


def _stretches(changes: Floats, shortest: int) -> list[slice]:
    """Cuts the recording up, and of a long one keeps the liveliest stretch of each part."""
    length = int(np.clip(shortest // _FEWEST_STRETCHES, SHORTEST_STRETCH_S, LONGEST_STRETCH_S))
    count = len(changes) // length
    energy = (changes[: count * length].reshape(count, length) ** 2).sum(axis=1)
    lively = np.flatnonzero(energy > 1e-6)
    parts = np.array_split(lively, min(len(lively), _MOST_STRETCHES)) if len(lively) else []
    return [slice(at * length, (at + 1) * length) for at in (int(p[energy[p].argmax()]) for p in parts)]


def _centre(stretch: Floats) -> float:
    return float(np.average(np.arange(len(stretch)), weights=stretch**2))


def _place(stretch: Floats, reference: Floats, expected: int) -> float | None:
    """Finds where in the reference the stretch starts, to a fraction of a second; None if it is unclear."""
    first, length = max(0, expected - REACH_S), len(stretch)
    searched = reference[first : max(first, expected + REACH_S + length)]
    if len(searched) < length:
        return None
    size = fft.next_fast_len(len(searched) + length, real=True)
    products = fft.irfft(fft.rfft(searched, size) * fft.rfft(stretch[::-1], size), size)
    so_far = np.cumsum(np.pad(searched**2, (length, length - 1)))
    energy, own = so_far[length:] - so_far[:-length], stretch @ stretch
    # A little of the stretch's own energy keeps a nearly still reference from matching by chance.
    match = products[: len(energy)] / np.sqrt(own * (np.maximum(energy, 0) + 0.1 * own))
    best = int(match[1:-1].argmax()) + 1
    others = np.delete(match, slice(max(0, best - _PEAK_S), best + _PEAK_S + 1))
    if match[best] <= _LEAD * max(others.max(), 0.05):
        return None
    before, top, after = match[best - 1 : best + 2]
    # The match of two sums over a second falls off in straight lines, not as a parabola.
    fraction = (after - before) / (2 * (top - min(before, after)))
    return float(first + best + fraction - (length - 1))


def _on_one_line(time_s: Floats, offset_s: Floats) -> np.ndarray:
    """Finds the largest set of offsets that one steady drift explains."""
    best = np.zeros(len(time_s), bool)
    for at in range(len(time_s)):
        far = np.abs(time_s - time_s[at]) >= _DRIFT_SPAN_S
        slopes = (offset_s[far] - offset_s[at]) / (time_s[far] - time_s[at])
        for slope in (0, *slopes[np.abs(slopes) <= _MOST_DRIFT]):
            near = np.abs(offset_s - offset_s[at] - slope * (time_s - time_s[at])) <= _AGREEING_S
            best = near if near.sum() > best.sum() else best
    return best
