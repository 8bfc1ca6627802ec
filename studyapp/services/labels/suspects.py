"""Finds labels that the signal, a method or another label contradicts. docs/viewer.md gives the rules."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from django.db.models import Exists, OuterRef, QuerySet

from classifiers import spans
from classifiers.arrays import Floats
from classifiers.evaluation import ankle
from classifiers.evaluation.truth import Scheme
from classifiers.features.cutting import REQUIRED_SHARE
from classifiers.features.windows import TOLERANCE_S, Windows
from classifiers.methods.registry import METHODS
from studyapp.models import Evaluation, Prediction, Recording, Visit
from studyapp.services.experiments.predictions import timeline_of
from studyapp.services.recordings import samples, tiles
from studyapp.services.recordings.traces import has_trace

# Away from the ankle the paper's 0.1 g is too much: a wrist on a handrail moves less.
STILL_ELSEWHERE_SD_G = 0.025
SHORTEST_DISAGREEMENT_S = 10.0
FEWEST_WINDOWS = 3
LEAST_CONFIDENCE = 0.7
KINDS = ("still", "disagreement", "overlap")
_NOWHERE: Floats = np.empty((0, 2))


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
class _Label:
    pk: int
    track: str
    activity: str
    start_s: float
    end_s: float

    def suspect(self, span: Floats, kind: str, reason: str, evaluation: int | None = None) -> Suspect:
        start_s, end_s = (round(float(edge), 6) for edge in span)
        return Suspect(start_s, end_s, kind, self.pk, self.track, self.activity, reason, evaluation)


def evaluations_of(visit: Visit) -> QuerySet[Evaluation]:
    """The finished evaluations that hold one of the visit's recordings, newest first."""
    own = Prediction.objects.filter(evaluation=OuterRef("pk"), recording__visit=visit)
    return Evaluation.objects.filter(Exists(own), result__isnull=False).defer("result")


def latest_loso(visit: Visit) -> Evaluation | None:
    """Cut points learn nothing from other people, and have no confidence to go by."""
    learners = [name for name, method in METHODS.items() if not method.fixed_classes]
    return evaluations_of(visit).filter(plan__validation="loso", method__in=learners).first()


def find_suspects(visit: Visit, evaluation: Evaluation | None) -> list[Suspect]:
    """In order of time, and judged on the labels as they are now: one that is mended drops out."""
    rows = visit.labels.values_list("pk", "track", "activity", "start", "end")
    labels = [
        _Label(pk, track, activity, visit.seconds(start), visit.seconds(end))
        for pk, track, activity, start, end in rows
    ]
    found = [*_still(visit, labels), *_overlaps(labels)]
    if evaluation:
        for stored in evaluation.predictions.filter(recording__visit=visit).select_related(
            "recording__visit"
        ):
            found += _disagreements(evaluation, stored, labels)
    return sorted(found, key=lambda suspect: (suspect.start_s, suspect.kind, suspect.label_id))


def _still(visit: Visit, labels: list[_Label]) -> Iterator[Suspect]:
    by_class = {
        (scheme.track, activity)
        for scheme in visit.subject.study.schemes.all()
        for activity, name in scheme.classes.items()
        if name and ankle.is_ambulation(name)
    }
    walking = [at for at in labels if ankle.is_ambulation(at.activity) or (at.track, at.activity) in by_class]
    if not walking:
        return
    walked = spans.merge([(label.start_s, label.end_s) for label in walking])
    recordings = [recording for recording in visit.recordings.all() if has_trace(recording)]
    ankles = [r for r in recordings if r.kind == Recording.Kind.RAW and "ankle" in r.placement.lower()]
    at_ankle = spans.merge(
        np.concatenate([_NOWHERE, *(_rest(r, walked, ankle.STILL_SD_G)[0] for r in ankles)])
    )
    # The other sensors speak only where no ankle has data, and only if none of them moves.
    rests = [_rest(r, walked, STILL_ELSEWHERE_SD_G) for r in recordings if r not in ankles]
    vetoes = [moving for _, moving in rests] + [samples.read_spans(r).covered + r.offset_s for r in ankles]
    elsewhere = _without(
        np.concatenate([_NOWHERE, *(still for still, _ in rests)]), np.concatenate([_NOWHERE, *vetoes])
    )
    seen = set()
    for found, reason in ((at_ankle, "the ankle is still"), (elsewhere, "no sensor moves")):
        for label in walking:
            near = found[
                np.searchsorted(found[:, 1], label.start_s) : np.searchsorted(found[:, 0], label.end_s)
            ]
            for span in near.clip(label.start_s, label.end_s):
                # Two tracks may say the same.
                if span[1] - span[0] >= ankle.MOVEMENT.window_s - TOLERANCE_S and tuple(span) not in seen:
                    seen.add(tuple(span))
                    yield label.suspect(span, "still", reason)


def _rest(recording: Recording, walked: Floats, still_sd_g: float) -> tuple[Floats, Floats]:
    """The walked time in which the sensor is still, and the time about it in which it moves."""
    assert recording.rate_hz
    raw, offset_s = recording.kind == Recording.Kind.RAW, recording.offset_s
    window_s = ankle.MOVEMENT.window_s if raw else max(1 / recording.rate_hz, 1)
    labelled = [(start_s, end_s, "walking") for start_s, end_s in walked]
    still, moving = [_NOWHERE], [_NOWHERE]
    for tile in tiles.read_tiles(recording, 0, (walked - offset_s).tolist()):
        bins = tile.coarsened(round(window_s * 1e6)) if raw else tile
        # One sample has no spread, however the sensor moves.
        whole = bins.sums[0] >= max(REQUIRED_SHARE * window_s * recording.rate_hz, 2 if raw else 1)
        # Counts are still only when they are zero.
        level = (bins.sd if raw else (bins.mean > 0) * 1.0)[whole]
        windows = Windows(bins.time_us[whole] / 1e6 + offset_s, window_s, level[:, None], ("sd",))
        still.append(ankle.still_while_walking(windows, labelled, Scheme({}), still_sd_g))
        moving.append(spans.merge(np.column_stack([windows.start_s, windows.end_s])[level >= still_sd_g]))
    return np.concatenate(still), np.concatenate(moving)


def _without(found: Floats, removed: Floats) -> Floats:
    edges = np.unique(np.concatenate([found.ravel(), removed.ravel()]))
    pieces = np.column_stack([edges[:-1], edges[1:]])
    return spans.merge(pieces[spans.touches(found, *pieces.T) & ~spans.touches(removed, *pieces.T)])


def _disagreements(evaluation: Evaluation, stored: Prediction, labels: list[_Label]) -> Iterator[Suspect]:
    found, snapshot, window_s = timeline_of(stored), evaluation.snapshot, evaluation.plan["window_s"]
    if found.answer is None or stored.recording is None:
        return
    # Predictions belong to the signal, so they follow a clock that was shifted since.
    start_s = found.start_s + (stored.recording.offset_s - stored.offset_s)
    predicted = np.where(found.answer.tested, found.answer.prediction.classes, -1)
    classes = snapshot["classes"]
    for label in labels:
        name = snapshot["scheme"]["classes"].get(label.activity)
        if label.track != snapshot["track"] or name not in classes:
            continue
        inside = np.arange(
            *np.searchsorted(start_s, [label.start_s - TOLERANCE_S, label.end_s - window_s + TOLERANCE_S])
        )
        wrong = inside[(predicted[inside] >= 0) & (predicted[inside] != classes.index(name))]
        wrong = wrong[np.argsort(predicted[wrong], kind="stable")]
        # A single window with another answer does not end a run.
        breaks = (np.diff(predicted[wrong]) != 0) | (np.diff(start_s[wrong]) > 2 * window_s + TOLERANCE_S)
        for run in np.split(wrong, np.flatnonzero(breaks) + 1):
            if len(run) < max(FEWEST_WINDOWS, (SHORTEST_DISAGREEMENT_S - TOLERANCE_S) / window_s):
                continue
            span = start_s[run[[0, -1]]] + [0, window_s]
            confidence = float(found.answer.prediction.confidence[run].mean())
            if confidence >= LEAST_CONFIDENCE:
                reason = f"{evaluation.method} says {classes[predicted[run[0]]]} ({confidence:.0%} confident)"
                yield label.suspect(span, "disagreement", reason, evaluation.pk)


def _overlaps(labels: list[_Label]) -> Iterator[Suspect]:
    """A sheet may bring these, and one label then hides the other. labels: by their start."""
    furthest: dict[str, _Label] = {}
    for label in labels:
        earlier = furthest.get(label.track)
        if earlier and earlier.end_s > label.start_s + TOLERANCE_S:
            span = np.array([label.start_s, min(label.end_s, earlier.end_s)])
            yield label.suspect(span, "overlap", f"it overlaps {earlier.activity}")
        if earlier is None or label.end_s > earlier.end_s:
            furthest[label.track] = label
