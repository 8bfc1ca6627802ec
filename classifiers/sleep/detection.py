"""Finds where the periods of sleep lie: by our rules, by GGIR's, or within a diary's times."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from classifiers import spans
from classifiers.arrays import Floats
from classifiers.sleep.clock import Clock
from classifiers.sleep.evidence import Evidence
from classifiers.sleep.rules import SleepRules
from classifiers.sleep.series import closed, lasting, lengths_s, opened_by, seconds_in, share_in
from classifiers.sleep.stillness import shows_life

_HOUR_S = 3600.0
_PIECE_S, _BLOCK_S, _BREAK_S = 900.0, 1800.0, 3600.0
_LONGEST_WAKING_S, _LONGEST_BREAK_S = 3 * _HOUR_S, 5 * _HOUR_S
_BOUT_S = 300.0
GGIR_NIGHT_WEAR_S = 16 * _HOUR_S


@dataclass(frozen=True)
class Candidate:
    """A period before it is measured.

    night: the night whose main sleep it is, if that is known. guide: the diary's span for it.
    """

    onset_s: float
    wake_s: float
    found_by: str
    night: date | None = None
    guide: tuple[float, float] | None = None

    @property
    def length_s(self) -> float:
        return self.wake_s - self.onset_s

    @property
    def midpoint_s(self) -> float:
        return (self.onset_s + self.wake_s) / 2

    def overlaps(self, other: "Candidate") -> bool:
        return self.onset_s < other.wake_s and other.onset_s < self.wake_s


def detect(evidence: Evidence, worn: Floats, rules: SleepRules) -> list[Candidate]:
    """Blocks of rest that are mostly asleep, joined across breaks, from their first sleep to their last."""
    asleep = spans.intersect(evidence.inactive, worn)
    rest = closed(spans.intersect(evidence.any_rest, worn), 60)
    blocks = _trimmed(lasting(rest, min(_PIECE_S, rules.shortest_nap_min * 60)), asleep)
    blocks = blocks[share_in(asleep, blocks) >= 0.5]
    if rules.detector == "tudor-locke":
        blocks = closed(lasting(blocks, rules.shortest_night_min * 60), _BREAK_S)
    else:
        blocks = closed(blocks, _PIECE_S)
        nights = lasting(
            joined(lasting(blocks, _BLOCK_S), spans.without(worn, asleep)), rules.shortest_night_min * 60
        )
        # What does not add up to a night stays in its blocks, so that a nap is not joined to rest in a chair.
        blocks = spans.union([nights, blocks])
    blocks = opened_by(blocks, asleep[spans.touches(evidence.sure, *asleep.T)])
    blocks = blocks[shows_life(blocks, evidence.moved)]
    return [
        Candidate(start_s, end_s, evidence.method_at(start_s, end_s)) for start_s, end_s in blocks.tolist()
    ]


def detect_as_ggir(evidence: Evidence, worn: Floats, clock: Clock, rules: SleepRules) -> list[Candidate]:
    """The longest rest from each noon to the next, and the bouts of sleep that overlap it."""
    asleep = spans.intersect(evidence.inactive, worn)
    rest, evening_rest = (spans.intersect(own, worn) for own in (evidence.any_rest, evidence.evening_rest))
    candidates: list[Candidate] = []
    for night, (noon_s, next_noon_s) in clock.days(worn, 12).items():
        # A late sleep that was given to the night before is not found again.
        free_s = max(noon_s, candidates[-1].wake_s) if candidates else noon_s
        window = _longest_rest(rest, free_s, next_noon_s)
        if window is not None and window[1] > next_noon_s - _HOUR_S:
            evening_s = max(free_s, clock.second(night, 18))
            window = _longest_rest(evening_rest, evening_s, clock.second(night, 42))
        if window is None or not len(bouts := asleep[spans.touches([window], *asleep.T)]):
            continue
        onset_s = max(bouts[0, 0], candidates[-1].wake_s) if candidates else bouts[0, 0]
        found = Candidate(float(onset_s), float(bouts[-1, 1]), evidence.method_at(*window), night)
        # Where the night itself was not worn, the longest rest is only an hour in a chair.
        enough_wear = seconds_in(worn, noon_s, next_noon_s) >= GGIR_NIGHT_WEAR_S
        if found.length_s > 0 and (enough_wear or found.length_s >= rules.shortest_night_min * 60):
            candidates.append(found)
    return candidates


def guided(entry: tuple[float, float], asleep: Floats, worn: Floats) -> Candidate | None:
    """From the first to the last bout of sleep that overlaps a diary's entry, by up to an hour beyond it.

    None if under a fifth of the entry's worn time is asleep, as when a.m. was written for p.m.
    """
    near = spans.intersect(asleep, [[entry[0] - _HOUR_S, entry[1] + _HOUR_S]])
    bouts = lasting(near[spans.touches([entry], *near.T)], _BOUT_S)
    if not len(bouts) or seconds_in(asleep, *entry) < 0.2 * seconds_in(worn, *entry):
        return None
    return Candidate(float(bouts[0, 0]), float(bouts[-1, 1]), "diary", guide=entry)


def joined(blocks: Floats, awake: Floats) -> Floats:
    """Joins blocks of sleep across the breaks that belong to one night.

    A break of up to an hour must be shorter than the sleep on either side. A longer one, up to 3 h, must be
    under half as long. Between blocks of an hour or more, only the time that is seen `awake` counts.
    """
    while len(blocks) > 1:
        breaks = np.column_stack([blocks[:-1, 1], blocks[1:, 0]])
        shorter_s = np.minimum(lengths_s(blocks)[:-1], lengths_s(blocks)[1:])
        waking_s = np.where(shorter_s >= _HOUR_S, spans.covered_s(awake, *breaks.T), lengths_s(breaks))
        allowed_s = np.maximum(np.minimum(shorter_s, _BREAK_S), np.minimum(shorter_s / 2, _LONGEST_WAKING_S))
        bridged = (waking_s < allowed_s) & (lengths_s(breaks) <= _LONGEST_BREAK_S)
        if not bridged.any():
            break
        blocks = spans.merge(np.concatenate([blocks, breaks[bridged]]))
    return blocks


def _trimmed(blocks: Floats, asleep: Floats) -> Floats:
    """Each block from the start of its first bout of sleep to the end of its last. One without any goes."""
    bouts = lasting(spans.intersect(asleep, blocks), _BOUT_S)
    first, last = (
        np.searchsorted(bouts[:, 1], blocks[:, 0], "right"),
        np.searchsorted(bouts[:, 0], blocks[:, 1]),
    )
    some = last > first
    return np.column_stack([bouts[first[some], 0], bouts[last[some] - 1, 1]])


def _longest_rest(rest: Floats, start_s: float, end_s: float) -> tuple[float, float] | None:
    blocks = closed(lasting(spans.intersect(rest, [[start_s, end_s]]), _BLOCK_S + 1), _BREAK_S)
    if not len(blocks):
        return None
    longest = blocks[lengths_s(blocks).argmax()]
    return float(longest[0]), float(longest[1])
