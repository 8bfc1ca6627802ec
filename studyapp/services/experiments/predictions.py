"""An evaluation's truth and answers as stored columns; docs/storage.md lists them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.db.models import Q, QuerySet

from classifiers.arrays import Bools, Floats, Ints
from classifiers.evaluation.folds import Answer
from classifiers.evaluation.plan import Plan
from classifiers.features.windows import Windows
from classifiers.methods import base
from classifiers.methods.registry import method_named
from classifiers.sensors import answerable
from studyapp.formats.parquet import Columns, from_parquet, to_parquet
from studyapp.models import Prediction, Recording
from studyapp.services.experiments.inputs import windows_of_group

_REGRESSION, _DISTANCE = "regression:", "distance:"
_LABELLED = ("start_s", "end_s", "class")


@dataclass(frozen=True, eq=False)
class Timeline:
    """One recording's windows in a finished evaluation, timed from the visit's start.

    Classes and activities index those of the evaluation's snapshot. answer is None if it was never tested.
    """

    start_s: Floats
    truth: Ints
    true_mets: Floats
    activities: Ints
    answer: Answer | None

    def scored(self, target: str) -> Bools:
        if self.answer is None:
            return np.zeros(len(self.start_s), bool)
        return self.answer.tested & (np.isfinite(self.true_mets) if target == "met" else self.truth >= 0)


def timeline_of(prediction: Prediction) -> Timeline:
    columns = from_parquet(prediction.data)
    answer = answer_from(columns) if "tested" in columns else None
    return Timeline(columns["start_s"], columns["truth"], columns["true_mets"], columns["activity"], answer)


def describe_joined(group: list[Recording]) -> list[dict[str, Any]]:
    return [{"id": r.pk, "placement": r.placement, "offset_s": r.offset_s} for r in group]


def made_from(recordings: Iterable[int]) -> QuerySet[Prediction]:
    """Finds the predictions that any of these recordings went into, alone or joined with others."""
    ids = list(recordings)
    joined = (Q(joined__contains=[{"id": pk}]) for pk in ids)
    return Prediction.objects.filter(Q(Q(recording__in=ids), *joined, _connector=Q.OR))


def recordings_of(prediction: Prediction) -> list[tuple[Recording, str, float]] | None:
    """Gives its recordings, with their placements and offsets as they were; None if one was removed."""
    if not prediction.joined:
        return [(prediction.recording, "", prediction.offset_s)] if prediction.recording else None
    kept = Recording.objects.in_bulk([own["id"] for own in prediction.joined])
    if len(kept) < len(prediction.joined):
        return None
    return [(kept[own["id"]], own["placement"], own["offset_s"]) for own in prediction.joined]


def features_of(prediction: Prediction, plan: Plan) -> Windows | None:
    """Gives the features of its windows; None if a recording was removed."""
    if (placed := recordings_of(prediction)) is None:
        return None
    windows, any_sensor = windows_of_group(plan, placed), method_named(plan.method).missing_sensors
    return answerable(windows, len(plan.sensors), any_sensor) if plan.sensors else windows


def pack_labelled(labelled: Floats) -> bytes:
    return to_parquet(dict(zip(_LABELLED, np.ascontiguousarray(labelled.T), strict=True)))


def labelled_of(prediction: Prediction) -> Floats:
    """Gives the visit's labelled time as the evaluation fixed it: rows of start, end and class."""
    if not len(prediction.labelled):
        return np.empty((0, 3))
    columns = from_parquet(prediction.labelled)
    return np.column_stack([columns[name] for name in _LABELLED])


def truth_columns(sequence: base.Sequence) -> Columns:
    truth = {"truth": sequence.classes, "true_mets": sequence.mets, "activity": sequence.activities}
    columns = {"start_s": sequence.windows.start_s, **truth}
    return columns if sequence.windows.bouts is None else columns | {"bout": sequence.windows.bouts}


def answer_columns(answer: Answer) -> Columns:
    prediction = answer.prediction
    columns: Columns = {"tested": answer.tested, "predicted": prediction.classes}
    columns["confidence"] = prediction.confidence
    if prediction.mets is not None:
        columns["mets"] = prediction.mets
    if answer.short_bouts is not None:
        columns["short_bouts"] = answer.short_bouts
    columns |= {_REGRESSION + name: values for name, values in prediction.regressions.items()}
    if prediction.distances is not None:
        columns |= {f"{_DISTANCE}{at}": values for at, values in enumerate(prediction.distances.T)}
    return columns


def answer_from(columns: Columns) -> Answer:
    regressions = {n.removeprefix(_REGRESSION): v for n, v in columns.items() if n.startswith(_REGRESSION)}
    curves = [values for name, values in columns.items() if name.startswith(_DISTANCE)]
    distances = np.column_stack(curves) if curves else None
    prediction = base.Prediction(
        columns["predicted"], columns["confidence"], columns.get("mets"), regressions, distances
    )
    return Answer(prediction, columns["tested"], columns.get("short_bouts"))


def pack_answers(answers: dict[int, Answer]) -> bytes:
    """One fold's answers, by the position of their recording."""
    parts = [
        answer_columns(answer) | {"position": np.full(len(answer.tested), position)}
        for position, answer in answers.items()
        if len(answer.tested)
    ]
    if not parts:
        return b""
    return to_parquet({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def unpack_answers(data: bytes | memoryview) -> dict[int, Answer]:
    if not len(data):
        return {}
    columns = from_parquet(data)
    positions, firsts, counts = np.unique(columns["position"], return_index=True, return_counts=True)
    return {
        int(position): answer_from({name: values[first : first + count] for name, values in columns.items()})
        for position, first, count in zip(positions, firsts, counts, strict=True)
    }
