"""Counts steps in a stream of samples."""

import numpy as np

from classifiers.arrays import Floats
from classifiers.placements import body_site
from classifiers.signal.samples import Signal, join_signals
from classifiers.steps import gait, strides
from classifiers.steps.footfalls import place_steps
from classifiers.steps.movement import movement_of

# 12.5 Hz, with room for a slow clock.
LOWEST_RATE_HZ = 12.0
SITES = "wrist, hip, waist, back, chest, thigh and ankle"
# Time is worked through in stretches of this length, each with a margin of its neighbours' samples.
_STRETCH_S = 1200
_MARGIN_S = strides.REACH_S + gait.REACH_S + 4


def judge_for(placement: str) -> gait.Judge | None:
    """Gives the judge of gait for a placement, if its name tells the site on the body."""
    site = body_site(placement)
    return gait.shipped_judge(site) if site else None


class StepCounter:
    """Takes consecutive blocks of raw samples in g. The steps do not depend on where the blocks are cut."""

    def __init__(self, judge: gait.Judge) -> None:
        self._judge = judge
        self._waiting: list[Signal] = []
        self._origin_s: float | None = None
        self._done = 0
        self._steps: list[Floats] = [np.empty(0)]

    def add(self, block: Signal) -> None:
        if len(block):
            if self._origin_s is None:
                self._origin_s = float(block.time_s[0])
            self._waiting.append(block)
            self._count_until(block.time_s[-1] - _STRETCH_S - _MARGIN_S)

    def finish(self) -> Floats:
        """Gives the time of each step, on the samples' axis."""
        if self._waiting:
            self._count_until(self._waiting[-1].time_s[-1])
        return np.concatenate(self._steps)

    def _count_until(self, latest_start_s: float) -> None:
        assert self._origin_s is not None
        while (start_s := self._origin_s + self._done * _STRETCH_S) <= latest_start_s:
            parts = _between(self._waiting, start_s - _MARGIN_S, start_s + _STRETCH_S + _MARGIN_S)
            if parts:
                self._steps.append(self._count(join_signals(parts), start_s))
            self._waiting = _between(self._waiting, start_s + _STRETCH_S - _MARGIN_S, np.inf)
            # A clock that jumps can leave years without a sample.
            next_s = self._waiting[0].time_s[0] if self._waiting else start_s
            self._done += max(1, int((next_s - start_s) // _STRETCH_S))

    def _count(self, samples: Signal, start_s: float) -> Floats:
        seconds = min(_STRETCH_S, max(0, int(samples.time_s[-1] - start_s)) + 1) + 2 * _MARGIN_S
        movement = movement_of(samples, start_s - _MARGIN_S, seconds)
        stride_points = gait.stride_by_second(strides.propose_strides(movement), self._judge, seconds)
        steps_s = place_steps(movement, stride_points) - _MARGIN_S
        return start_s + steps_s[(steps_s >= 0) & (steps_s < _STRETCH_S)]


def _between(blocks: list[Signal], start_s: float, end_s: float) -> list[Signal]:
    parts = (block[slice(*np.searchsorted(block.time_s, [start_s, end_s]))] for block in blocks)
    return [part for part in parts if len(part)]
