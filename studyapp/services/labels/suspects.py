"""Reads a visit's labels, tiles and predictions, and finds its suspect labels."""

from collections.abc import Iterable, Iterator
from datetime import timedelta

import numpy as np
from django.db.models import Exists, OuterRef, Q, QuerySet

from classifiers import spans, suspects
from classifiers.arrays import Floats
from classifiers.evaluation import ankle
from classifiers.methods.registry import METHODS
from classifiers.suspects import Label, Suspect
from studyapp.models import Evaluation, Prediction, Recording, Visit
from studyapp.services.experiments.predictions import timeline_of
from studyapp.services.recordings import samples, tiles
from studyapp.services.recordings.traces import has_trace

KINDS = ("still", "disagreement", "overlap")


def evaluations_of(visit: Visit) -> QuerySet[Evaluation]:
    """The finished evaluations that hold one of the visit's recordings, newest first."""
    own = Prediction.objects.filter(evaluation=OuterRef("pk"), recording__visit=visit)
    return Evaluation.objects.filter(Exists(own), result__isnull=False).defer("result")


def latest_loso(visit: Visit) -> Evaluation | None:
    """Finds the newest LOSO evaluation of a method that learns: cut points have no confidence."""
    learners = [name for name, method in METHODS.items() if not method.fixed_classes]
    return evaluations_of(visit).filter(plan__validation="loso", method__in=learners).first()


def find_suspects(visit: Visit, evaluation: Evaluation | None) -> list[Suspect]:
    """Lists suspects in order of time, judged on the labels as they are now: a mended one drops out."""
    return _suspects(visit, evaluation, _labels(visit, Q()))


def suspects_near(
    visit: Visit, evaluation: Evaluation | None, edited: list[Label]
) -> tuple[set[int], list[Suspect]]:
    """Judges again only the labels that an edit can affect. Gives their ids, and their suspects.

    edited: each label as it was before the edit, and as it is after.
    """
    # Stillness is judged in windows, which can reach across the edge between two labels.
    rates_hz = [recording.rate_hz for recording in visit.recordings.all() if has_trace(recording)]
    reach_s = max([ankle.MOVEMENT.window_s, *(1 / rate_hz for rate_hz in rates_hz if rate_hz)])

    def around(labels: list[Label]) -> list[Label]:
        touching = Q(pk=None)
        for stretch in spans.merge([(label.start_s - reach_s, label.end_s + reach_s) for label in labels]):
            start, end = (visit.start + timedelta(seconds=edge_s) for edge_s in stretch.tolist())
            touching |= Q(start__lte=end, end__gte=start)
        return _labels(visit, touching)

    near, tracks = around(edited), {label.track for label in edited}
    affected = [label for label in near if label.track in tracks] + _walking(visit, near)
    ids = {label.pk for label in (*edited, *affected)}
    return ids, [each for each in _suspects(visit, evaluation, around(affected)) if each.label_id in ids]


def _labels(visit: Visit, chosen: Q) -> list[Label]:
    rows = visit.labels.filter(chosen).values_list("pk", "track", "activity", "start", "end")
    return [
        Label(pk, track, activity, visit.seconds(start), visit.seconds(end))
        for pk, track, activity, start, end in rows
    ]


def labels_by_id(visit: Visit, ids: Iterable[int | None]) -> list[Label]:
    return _labels(visit, Q(pk__in=ids))


def _suspects(visit: Visit, evaluation: Evaluation | None, labels: list[Label]) -> list[Suspect]:
    every = [*_still(visit, labels), *suspects.overlaps(labels)]
    if evaluation:
        own = evaluation.predictions.filter(recording__visit=visit).select_related("recording__visit")
        every += [suspect for stored in own for suspect in _disagreements(evaluation, stored, labels)]
    return sorted(every, key=lambda suspect: (suspect.start_s, suspect.kind, suspect.label_id))


def _walking(visit: Visit, labels: list[Label]) -> list[Label]:
    by_class = {
        (scheme.track, activity)
        for scheme in visit.subject.study.schemes.all()
        for activity, name in scheme.classes.items()
        if name and ankle.is_ambulation(name)
    }
    return [at for at in labels if ankle.is_ambulation(at.activity) or (at.track, at.activity) in by_class]


def _still(visit: Visit, labels: list[Label]) -> Iterator[Suspect]:
    walking = _walking(visit, labels)
    if not walking:
        return
    walked = spans.merge([(label.start_s, label.end_s) for label in walking])
    recordings = [recording for recording in visit.recordings.all() if has_trace(recording)]
    ankles = [r for r in recordings if r.kind == Recording.Kind.RAW and "ankle" in r.placement.lower()]

    def rest(recording: Recording, still_sd_g: float) -> tuple[Floats, Floats]:
        seconds = tiles.read_tiles(recording, 0, (walked - recording.offset_s).tolist())
        return suspects.still_and_moving(seconds, recording.source, recording.offset_s, walked, still_sd_g)

    at_ankle = spans.union(rest(r, ankle.STILL_SD_G)[0] for r in ankles)
    # The other sensors speak only where no ankle has data, and only if none of them moves.
    rests = [rest(r, suspects.STILL_ELSEWHERE_SD_G) for r in recordings if r not in ankles]
    vetoes = [moving for _, moving in rests] + [samples.read_spans(r).covered + r.offset_s for r in ankles]
    elsewhere = spans.without(spans.union(still for still, _ in rests), spans.union(vetoes))
    yield from suspects.still_labels(walking, at_ankle, elsewhere)


def _disagreements(evaluation: Evaluation, stored: Prediction, labels: list[Label]) -> Iterator[Suspect]:
    timeline, snapshot, window_s = timeline_of(stored), evaluation.snapshot, evaluation.plan["window_s"]
    if timeline.answer is None or stored.recording is None:
        return
    # Predictions belong to the signal, so they follow a clock that was shifted since.
    start_s = timeline.start_s + (stored.recording.offset_s - stored.offset_s)
    predicted = np.where(timeline.answer.tested, timeline.answer.prediction.classes, -1)
    classes, confidence = snapshot["classes"], timeline.answer.prediction.confidence
    for label in labels:
        name = snapshot["scheme"]["classes"].get(label.activity)
        if label.track != snapshot["track"] or name not in classes:
            continue
        runs = suspects.disagreements(label, classes.index(name), start_s, window_s, predicted, confidence)
        for span, answer, mean in runs:
            reason = f"{evaluation.predictor} says {classes[answer]} ({mean:.0%} confident)"
            yield label.suspect(span, "disagreement", reason, evaluation.pk)
