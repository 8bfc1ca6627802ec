"""Finds labels that the signal, a method or another label contradicts. docs/viewer.md gives the rules."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from classifiers import spans
from classifiers.arrays import Floats, Ints
from classifiers.evaluation import ankle
from classifiers.features.base import SignalLayout
from classifiers.features.cutting import REQUIRED_SHARE
from classifiers.features.windows import TOLERANCE_S
from classifiers.signal.bins import Bins

# Away from the ankle the paper's 0.1 g is too much: a wrist on a handrail moves less.
STILL_ELSEWHERE_SD_G = 0.025
SHORTEST_DISAGREEMENT_S = 10.0
FEWEST_WINDOWS = 3
LEAST_CONFIDENCE = 0.7


@dataclass(frozen=True)
class Suspect:
    """Times are seconds from the visit's start. evaluation_id: the one that disagrees."""

    start_s: float
    end_s: float
    kind: str
    label_id: int
    track: str
    activity: str
    reason: str
    evaluation_id: int | None = None


@dataclass(frozen=True)
class Label:
    pk: int
    track: str
    activity: str
    start_s: float
    end_s: float

    def suspect(self, span: Floats, kind: str, reason: str, evaluation: int | None = None) -> Suspect:
        start_s, end_s = (round(float(edge), 6) for edge in span)
        return Suspect(start_s, end_s, kind, self.pk, self.track, self.activity, reason, evaluation)


def still_and_moving(
    seconds: Iterable[Bins], layout: SignalLayout, offset_s: float, walked: Floats, still_sd_g: float
) -> tuple[Floats, Floats]:
    """Finds the walked time in which a sensor is still, and the time about it in which it moves."""
    raw = layout.kind == "raw"
    window_s = ankle.MOVEMENT.window_s if raw else max(1 / layout.rate_hz, 1)
    still, moving = [], []
    for part in seconds:
        bins = part.coarsened(round(window_s * 1e6)) if raw else part
        # One sample has no spread, however the sensor moves.
        whole = bins.sums[0] >= max(REQUIRED_SHARE * window_s * layout.rate_hz, 2 if raw else 1)
        # Counts are still only when they are zero.
        level = (bins.sd if raw else (bins.mean > 0) * 1.0)[whole]
        windows = bins.time_us[whole, None] / 1e6 + offset_s + np.array([0, window_s])
        inside = spans.covered_s(walked, *windows.T) >= window_s - TOLERANCE_S
        still.append(windows[inside & (level < still_sd_g)])
        moving.append(windows[level >= still_sd_g])
    return spans.union(still), spans.union(moving)


def still_labels(walking: list[Label], at_ankle: Floats, elsewhere: Floats) -> Iterator[Suspect]:
    """Yields the parts of the labels in which the ankle is still, or every other sensor is."""
    seen = set()
    for still, reason in ((at_ankle, "the ankle is still"), (elsewhere, "no sensor moves")):
        for label in walking:
            first = np.searchsorted(still[:, 1], label.start_s)
            for span in still[first : np.searchsorted(still[:, 0], label.end_s)].clip(
                label.start_s, label.end_s
            ):
                # Two tracks may say the same.
                if span[1] - span[0] >= ankle.MOVEMENT.window_s - TOLERANCE_S and tuple(span) not in seen:
                    seen.add(tuple(span))
                    yield label.suspect(span, "still", reason)


def disagreements(
    label: Label, truth: int, start_s: Floats, window_s: float, predicted: Ints, confidence: Floats
) -> Iterator[tuple[Floats, int, float]]:
    """Yields the span, class and mean confidence of each long, confident run of another answer."""
    inside = np.arange(
        *np.searchsorted(start_s, [label.start_s - TOLERANCE_S, label.end_s - window_s + TOLERANCE_S])
    )
    wrong = inside[(predicted[inside] >= 0) & (predicted[inside] != truth)]
    wrong = wrong[np.argsort(predicted[wrong], kind="stable")]
    # A single window with another answer does not end a run.
    breaks = (np.diff(predicted[wrong]) != 0) | (np.diff(start_s[wrong]) > 2 * window_s + TOLERANCE_S)
    for run in np.split(wrong, np.flatnonzero(breaks) + 1):
        if len(run) < max(FEWEST_WINDOWS, (SHORTEST_DISAGREEMENT_S - TOLERANCE_S) / window_s):
            continue
        if (mean := float(confidence[run].mean())) >= LEAST_CONFIDENCE:
            yield start_s[run[[0, -1]]] + [0, window_s], predicted[run[0]], mean


def overlaps(labels: list[Label]) -> Iterator[Suspect]:
    """Yields where one label hides another of its track, as a sheet allows. labels: by their start."""
    furthest: dict[str, Label] = {}
    for label in labels:
        earlier = furthest.get(label.track)
        if earlier and earlier.end_s > label.start_s + TOLERANCE_S:
            span = np.array([label.start_s, min(label.end_s, earlier.end_s)])
            yield label.suspect(span, "overlap", f"it overlaps {earlier.activity}")
        if earlier is None or label.end_s > earlier.end_s:
            furthest[label.track] = label
