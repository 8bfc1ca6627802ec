"""The numbers behind an evaluation's page, as tables to download."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from classifiers.evaluation.plan import Plan
from classifiers.evaluation.report import is_timed, people_of
from classifiers.methods.registry import method_named
from classifiers.sensors import answerable
from studyapp.formats.table_export import Batch, batches_of
from studyapp.models import Evaluation
from studyapp.services import audit
from studyapp.services.errors import Conflict
from studyapp.services.experiments import tested_models
from studyapp.services.experiments.predictions import features_of, recordings_of, timeline_of
from studyapp.services.exports import dictionary
from studyapp.services.exports.window_tables import feature_batch, feature_batches, named, when

Table = tuple[list[str], Iterable[Sequence[Any]]]
# The file's name without an ending, and its rows.
Export = tuple[str, Iterable[Batch]]


def _summary(result: dict[str, Any]) -> Table:
    names = [name for name in dictionary.FIGURES if name in result]
    rows = [[name, result[name], *(result.get(f"{name}_interval") or (None, None))] for name in names]
    return ["figure", "value", "interval_low", "interval_high"], rows


def _subjects(result: dict[str, Any]) -> Table:
    by_class = [f"{figure}:{name}" for figure in ("accuracy", "windows") for name in result["classes"]]
    mets = ["rmse"] if "rmse" in result else []
    plain = ["subject", "windows", "accuracy", *mets]
    timed, none = ["seconds", "time_accuracy", "scored_share"], [None] * len(result["classes"])
    rows = [
        [
            *map(r.get, plain),
            *r["class_accuracy"],
            *r["class_windows"],
            *map(r.get, timed),
            *r.get("class_time_accuracy", none),
        ]
        for r in people_of(result)
    ]
    return [*plain, *by_class, *timed, *(f"time_accuracy:{name}" for name in result["classes"])], rows


def _minutes(result: dict[str, Any]) -> Table:
    rows = [
        [row["subject"], name, true, predicted, predicted - true]
        for row in (people_of(result) if is_timed(result) else ())
        for name, true, predicted in zip(
            result["classes"], row["true_minutes"], row["predicted_minutes"], strict=True
        )
    ]
    return list(dictionary.TABLES["evaluation:minutes"]), rows


def _agreement(result: dict[str, Any]) -> Table:
    rows = [
        [row[name] for name in ("class", "true_minutes", "predicted_minutes", "bias")]
        + [
            end
            for name in ("limits_of_agreement", "prediction_interval")
            for end in row[name] or (None, None)
        ]
        for row in result.get("minutes", ())
    ]
    return list(dictionary.TABLES["evaluation:agreement"]), rows


def _confusion(result: dict[str, Any], prefix: str = "") -> Table:
    lines = zip(
        result["classes"], *(result.get(prefix + key, ()) for key in ("confusion", "unknown")), strict=False
    )
    return ["truth", *_predicted(result)], [[name, *counts, unknown] for name, counts, unknown in lines]


def _classes(result: dict[str, Any]) -> Table:
    header = list(dictionary.TABLES["evaluation:classes"])
    return header, [[row.get(name) for name in header] for row in result["per_class"]]


def _activities(result: dict[str, Any]) -> Table:
    rows = [
        [r["activity"], r["class"], r["windows"], *r["predicted"], r["unknown"]] for r in result["activities"]
    ]
    return ["activity", "class", "windows", *_predicted(result)], rows


def _predicted(result: dict[str, Any]) -> list[str]:
    return [*(f"predicted:{name}" for name in result["classes"]), "unknown"]


def _intensity(result: dict[str, Any]) -> Table:
    header = ["level", "true_minutes", "predicted_minutes"]
    return header, [[row[name] for name in header] for row in result["intensity"]]


def _regressions(result: dict[str, Any]) -> Table:
    rows = []
    for estimate in regressions(result):
        rows.append([estimate["name"], "all", None, estimate["rmse"]])
        by_class = zip(result["classes"], estimate["class_rmse"], strict=True)
        rows += [[estimate["name"], "class", name, value] for name, value in by_class]
        by_subject = zip(result["subjects"], estimate["subject_rmse"], strict=True)
        rows += [[estimate["name"], "subject", row["subject"], value] for row, value in by_subject]
    return ["estimate", "over", "name", "rmse"], rows


def regressions(result: dict[str, Any]) -> list[dict[str, Any]]:
    """The method's regressions, or its one estimate of METs in the same shape."""
    if "rmse" not in result:
        return []
    own: list[dict[str, Any]] = result["regressions"]
    return own or [main_estimate(result)]


def main_estimate(result: dict[str, Any]) -> dict[str, Any]:
    own = {"name": result["method"], "rmse": result["rmse"], "class_rmse": result["class_rmse"]}
    return own | {"subject_rmse": [row["rmse"] for row in result["subjects"]]}


def _predictions(evaluation: Evaluation) -> Iterator[Batch]:
    classes, activities = (evaluation.snapshot[key] for key in ("classes", "activities"))
    for stored in evaluation.predictions.iterator(chunk_size=8):
        timeline = timeline_of(stored)
        if timeline.answer is None:
            continue
        guess = timeline.answer.prediction
        yield when(stored.subject_code, stored.visit_name, stored.visit_start, timeline.start_s) | {
            "activity": named(activities, timeline.activities),
            "truth": named(classes, timeline.truth),
            "predicted": named(classes, guess.classes),
            "confidence": guess.confidence.astype(float).round(6),
            "scored": timeline.scored(evaluation.plan["target"]),
            "true_mets": timeline.true_mets,
            "mets": np.full(len(guess.classes), np.nan) if guess.mets is None else guess.mets,
        }


def _features(evaluation: Evaluation) -> Iterator[Batch]:
    """Streams the windows' features. Not a generator, so that it can refuse before the download begins."""
    stored = evaluation.predictions.defer("data").select_related("recording")
    if any(recordings_of(row) is None for row in stored):
        raise Conflict("A recording was removed since this evaluation ran, and its features with it.")
    plan = Plan.from_json(evaluation.plan)
    model = tested_models.model_of(evaluation) if evaluation.tested_model else None

    def batches() -> Iterator[Batch]:
        for row in stored:
            whose = (row.subject_code, row.visit_name, row.visit_start)
            if model:
                windows = tested_models.model_windows(model, None, plan, recordings_of(row) or [])
                if plan.sensors:
                    windows = answerable(
                        windows, len(plan.sensors), method_named(plan.method).missing_sensors
                    )
                yield feature_batch(windows, evaluation.placement, *whose)
            elif plan.sensors:
                joined = features_of(row, plan)
                assert joined is not None
                yield feature_batch(joined, evaluation.placement, *whose)
            else:
                assert row.recording
                yield from feature_batches(row.recording, plan.features, plan.calibrate, *whose, row.offset_s)

    return batches()


_SUMMARIES: dict[str, Callable[[dict[str, Any]], Table]] = {
    "summary": _summary,
    "subjects": _subjects,
    "confusion": _confusion,
    "time-confusion": partial(_confusion, prefix="time_"),
    "classes": _classes,
    "minutes": _minutes,
    "agreement": _agreement,
    "activities": _activities,
    "intensity": _intensity,
    "regressions": _regressions,
}
_WINDOWS = {"predictions": _predictions, "features": _features}
TABLES = (*_SUMMARIES, *_WINDOWS)


def export_table(evaluation: Evaluation, user: audit.Actor, name: str) -> Export:
    if evaluation.result is None:
        raise Conflict("This evaluation has no result yet.")
    batches = (
        _WINDOWS[name](evaluation) if name in _WINDOWS else batches_of(*_SUMMARIES[name](evaluation.result))
    )
    audit.record(evaluation.study, user, "evaluation.exported", evaluation, id=evaluation.pk, table=name)
    optimistic = "-optimistic-kfold" if evaluation.result["optimistic"] else ""
    return f"{evaluation.study.slug}-evaluation-{evaluation.pk}{optimistic}-{name}", batches
