"""The numbers behind an evaluation's page, as tables to download."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from studyapp.models import Evaluation
from studyapp.services import audit
from studyapp.services.errors import Conflict
from studyapp.services.predictions import timeline_of

Table = tuple[list[str], Iterable[Sequence[Any]]]
_FIGURES = (
    "windows",
    "accuracy",
    "mean_subject_accuracy",
    "macro_f1",
    "harmonic_macro_f1",
    "kappa",
    "rmse",
    "bias",
)


def _summary(evaluation: Evaluation, result: dict[str, Any]) -> Table:
    rows = [
        [name, result[name], *(result.get(f"{name}_interval") or (None, None))]
        for name in _FIGURES
        if name in result
    ]
    return ["figure", "value", "interval_low", "interval_high"], rows


def _subjects(evaluation: Evaluation, result: dict[str, Any]) -> Table:
    by_class = [f"{figure}:{name}" for figure in ("accuracy", "windows") for name in result["classes"]]
    mets = ["rmse"] if "rmse" in result else []
    rows = [
        [
            row["subject"],
            row["windows"],
            row["accuracy"],
            *(row[key] for key in mets),
            *row["class_accuracy"],
            *row["class_windows"],
        ]
        for row in result["subjects"]
    ]
    return ["subject", "windows", "accuracy", *mets, *by_class], rows


def _confusion(evaluation: Evaluation, result: dict[str, Any]) -> Table:
    lines = zip(result["classes"], result["confusion"], result["unknown"], strict=True)
    return ["truth", *_predicted(result)], [[name, *counts, unknown] for name, counts, unknown in lines]


def _classes(evaluation: Evaluation, result: dict[str, Any]) -> Table:
    header = ["class", "windows", "precision", "recall", "f1"]
    return header, [[row[name] for name in header] for row in result["per_class"]]


def _activities(evaluation: Evaluation, result: dict[str, Any]) -> Table:
    rows = [
        [r["activity"], r["class"], r["windows"], *r["predicted"], r["unknown"]] for r in result["activities"]
    ]
    return ["activity", "class", "windows", *_predicted(result)], rows


def _predicted(result: dict[str, Any]) -> list[str]:
    return [*(f"predicted:{name}" for name in result["classes"]), "unknown"]


def _intensity(evaluation: Evaluation, result: dict[str, Any]) -> Table:
    header = ["level", "true_minutes", "predicted_minutes"]
    return header, [[row[name] for name in header] for row in result["intensity"]]


def _regressions(evaluation: Evaluation, result: dict[str, Any]) -> Table:
    rows = []
    for found in regressions(result):
        rows.append([found["name"], "all", None, found["rmse"]])
        by_class = zip(result["classes"], found["class_rmse"], strict=True)
        rows += [[found["name"], "class", name, value] for name, value in by_class]
        by_subject = zip(result["subjects"], found["subject_rmse"], strict=True)
        rows += [[found["name"], "subject", row["subject"], value] for row, value in by_subject]
    return ["estimate", "over", "name", "rmse"], rows


def regressions(result: dict[str, Any]) -> list[dict[str, Any]]:
    """The method's regressions, or its one estimate of METs in the same shape."""
    if "rmse" not in result:
        return []
    own = {"name": result["method"], "rmse": result["rmse"], "class_rmse": result["class_rmse"]}
    found: list[dict[str, Any]] = result["regressions"]
    return found or [own | {"subject_rmse": [row["rmse"] for row in result["subjects"]]}]


def _predictions(evaluation: Evaluation, result: dict[str, Any]) -> Table:
    header = [
        "subject",
        "visit",
        "start_s",
        "start",
        "activity",
        "truth",
        "predicted",
        "confidence",
        "scored",
    ]
    return [*header, "true_mets", "mets"], _windows(evaluation)


def _windows(evaluation: Evaluation) -> Iterator[Sequence[Any]]:
    classes, activities = ([*evaluation.snapshot[key], None] for key in ("classes", "activities"))
    for stored in evaluation.predictions.iterator(chunk_size=8):
        timeline = timeline_of(stored)
        if timeline.answer is None:
            continue
        found = timeline.answer.prediction
        mets = np.full(len(found.classes), np.nan) if found.mets is None else found.mets
        scored = timeline.scored(evaluation.plan["target"])
        whole = (timeline.start_s.round(6), timeline.activities, timeline.truth, found.classes)
        rest = (found.confidence.astype(float).round(6), scored, timeline.true_mets, mets)
        for start_s, activity, truth, predicted, *others in zip(
            *(c.tolist() for c in (*whole, *rest)), strict=True
        ):
            start = stored.visit_start and stored.visit_start + timedelta(seconds=start_s)
            names = (activities[activity], classes[truth], classes[predicted])
            yield (stored.subject_code, stored.visit_name, start_s, start, *names, *others)


TABLES: dict[str, Callable[[Evaluation, dict[str, Any]], Table]] = {
    "summary": _summary,
    "subjects": _subjects,
    "confusion": _confusion,
    "classes": _classes,
    "activities": _activities,
    "intensity": _intensity,
    "regressions": _regressions,
    "predictions": _predictions,
}


def export_table(evaluation: Evaluation, user: audit.Actor, name: str) -> tuple[str, Table]:
    """The file's name without an ending, and the table."""
    if evaluation.result is None:
        raise Conflict("This evaluation has no result yet.")
    audit.record(evaluation.study, user, "evaluation.exported", evaluation, id=evaluation.pk, table=name)
    optimistic = "-optimistic-kfold" if evaluation.result["optimistic"] else ""
    stem = f"{evaluation.study.slug}-evaluation-{evaluation.pk}{optimistic}-{name}"
    return stem, TABLES[name](evaluation, evaluation.result)
