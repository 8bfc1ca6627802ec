"""Judges which seconds are walking or running, and which proposal is their stride."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numba import njit

from classifiers.arrays import Floats, Ints
from classifiers.steps.strides import CUES, Strides

WEIGHTS_FILE = Path(__file__).with_name("gait.json")
_FITTED_AT = {"wrist": "wrist", "hip": "trunk", "trunk": "trunk", "thigh": "leg", "ankle": "leg"}
# A proposal is supported by like ones in the seconds about it, with these weights by distance.
_SUPPORT = (3 / 9, 2 / 9, 1 / 9)
REACH_S = len(_SUPPORT) - 1
_LIKE_RATIO = 1.25
# Under a half, since walking in daily life is less regular than what the judges were fitted on.
_LEAST_SUPPORT = 0.4
_PLAIN_LOG_ODDS = 3.0


@dataclass(frozen=True, eq=False)
class Judge:
    """One small layer from a proposal's cues to the log odds that it is a stride, against no gait at all.

    hidden: (cues, units). offsets, output: (units,).
    """

    hidden: Floats
    offsets: Floats
    output: Floats
    bias: float

    def log_odds(self, cues: Floats) -> Floats:
        return np.tanh(cues @ self.hidden + self.offsets) @ self.output + self.bias


class LegJudge(Judge):
    """Also takes whatever is plainly a stride, since the fit saw no ankle, and no walk without heel strikes.

    A leg stands and then swings, so its two steps are unlike and its bounce has several waves to a stride.
    On a pedal it goes round, and its bounce is one wave to a turn.
    """

    def log_odds(self, cues: Floats) -> Floats:
        cue = dict(zip(CUES, cues.T, strict=True))
        plain = (
            (cue["log_bounce_g"] > np.log(0.06))
            & (np.minimum(cue["swing_after_stride"], cue["bounce_after_stride"]) > 0.6)
            & (cue["swing_after_step"] < 0.6)
            & (cue["lead"] > 0.25)
            & (cue["log_stride_s"] < np.log(2))
            & (cue["stride_share"] < 0.5 * cue["bounce_after_stride"])
        )
        return np.maximum(super().log_odds(cues), np.where(plain, _PLAIN_LOG_ODDS, -np.inf))


@cache
def shipped_judge(site: str) -> Judge:
    """Reads the judge for a site of `placements.body_site`, as benchmarks/steps_fit.py wrote it."""
    stored = json.loads(WEIGHTS_FILE.read_text())[_FITTED_AT[site]]
    hidden, offsets, output = (np.array(stored[key], np.float32) for key in ("hidden", "offsets", "output"))
    kind = LegJudge if _FITTED_AT[site] == "leg" else Judge
    return kind(hidden, offsets, output, stored["bias"])


def stride_by_second(strides: Strides, judge: Judge, seconds: int) -> Floats:
    """Gives each second's stride in points, or zero where the wearer is not stepping."""
    odds = np.exp(judge.log_odds(strides.cues).astype(np.float64))
    chance = odds / (1 + np.bincount(strides.second, odds, seconds))[strides.second]
    return _best_supported(strides.second, strides.points, chance, seconds)


@njit(cache=True)
def _best_supported(second: Ints, points: Floats, chance: Floats, seconds: int) -> Floats:
    """Chooses by the support of the neighbours. A second with no good proposal can take one of theirs."""
    stride, best = np.zeros(seconds), np.full(seconds, _LEAST_SUPPORT)
    likely = np.flatnonzero(chance > 0.02)
    second, points, chance = second[likely], points[likely], chance[likely]
    first = end = 0
    for now in range(seconds):
        while first < len(second) and second[first] < now - REACH_S:
            first += 1
        while end < len(second) and second[end] <= now + REACH_S:
            end += 1
        for row in range(first, end):
            support = total = 0.0
            for other in range(first, end):
                if points[other] < _LIKE_RATIO * points[row] and points[row] < _LIKE_RATIO * points[other]:
                    weight = chance[other] * _SUPPORT[abs(second[other] - now)]
                    support, total = support + weight, total + weight * points[other]
            if support > best[now]:
                stride[now], best[now] = total / support, support
    return stride
