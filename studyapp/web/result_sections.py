"""Shapes an evaluation's result for its page."""

from typing import Any

import numpy as np

from classifiers.evaluation.labelled import Answered
from classifiers.evaluation.report import is_timed, leading_figure, people_of
from studyapp.models import Evaluation, Prediction
from studyapp.plots import accuracy, energy, minutes, movelets, timeline
from studyapp.plots.style import class_colours
from studyapp.services.experiments.predictions import labelled_of, timeline_of
from studyapp.services.exports.evaluation_tables import regressions


def sections(evaluation: Evaluation, result: dict[str, Any]) -> dict[str, Any]:
    by_target = _class_sections(result) | _met_sections(evaluation, result)
    return by_target | {
        "timed": is_timed(result),
        "people": len(people_of(result)),
        "intensity": energy.intensity_minutes(result["intensity"]) if result["intensity"] else None,
    }


def _met_sections(evaluation: Evaluation, result: dict[str, Any]) -> dict[str, Any]:
    if result["target"] != "met" or "rmse" not in result:
        return {}
    pairs = [np.empty((2, 0))]
    for stored in evaluation.predictions.iterator(chunk_size=100):
        timeline = timeline_of(stored)
        if timeline.answer and timeline.answer.prediction.mets is not None:
            keep = timeline.scored("met") & np.isfinite(timeline.answer.prediction.mets)
            pairs.append(np.stack([timeline.true_mets[keep], timeline.answer.prediction.mets[keep]]))
    estimates = regressions(result)
    by_class = zip(result["classes"], *(estimate["class_rmse"] for estimate in estimates), strict=True)
    return {
        "estimates": estimates,
        "class_rmse": [{"class": name, "values": values} for name, *values in by_class],
        "subject_rmse": energy.rmse_by_subject(result, estimates),
        "agreement": energy.bland_altman(result, *np.concatenate(pairs, axis=1)),
    }


def _class_sections(result: dict[str, Any]) -> dict[str, Any]:
    if result["accuracy"] is None:
        return {}
    colours = class_colours(result["classes"])
    unknown = any(result["unknown"])

    def cells(counts: list[int], unknowns: int, right: str) -> list[dict[str, Any]]:
        total = sum(counts) + unknowns
        named = [*zip(result["classes"], counts, strict=True), *([(None, unknowns)] if unknown else [])]
        return [
            {"count": count, "share": count / total if total else 0, "right": name == right}
            for name, count in named
        ]

    lines = zip(result["classes"], result["confusion"], result["unknown"], strict=True)
    activities = [
        row
        | {"colour": colours[row["class"]], "cells": cells(row["predicted"], row["unknown"], row["class"])}
        for row in result["activities"]
    ]
    return (_time_sections(result, colours) if is_timed(result) else {}) | {
        "overall": accuracy.overall(result),
        "by_class": accuracy.by_class(result),
        "columns": [*result["classes"], *(["unknown"] if unknown else [])],
        "confusion": [
            {"class": name, "colour": colours[name], "cells": cells(row, rest, name)}
            for name, row, rest in lines
        ],
        "per_class": [row | {"colour": colours[row["class"]]} for row in result["per_class"]],
        # Where each class is one activity, this table would repeat the confusion matrix.
        "activities": activities if any(row["activity"] != row["class"] for row in activities) else [],
    }


def _time_sections(result: dict[str, Any], colours: dict[str, str]) -> dict[str, Any]:
    confusion = []
    for at, name in enumerate(result["classes"]):
        seconds = [*result["time_confusion"][at], result["time_unknown"][at]]
        if total := sum(seconds):
            cells = [
                {"count": round(s), "share": s / total, "right": to == at} for to, s in enumerate(seconds)
            ]
            confusion.append({"class": name, "colour": colours[name], "cells": cells})
    return {
        "time_confusion": confusion,
        "minutes": [
            row
            | {
                "colour": colours[row["class"]],
                "figure": minutes.agreement(result, row, colours[row["class"]]),
            }
            for row in result["minutes"]
        ],
    }


def participant(evaluation: Evaluation, code: str) -> dict[str, Any]:
    """One participant's timelines: the chosen one's, or else those of whom the method served worst."""
    result = evaluation.result
    if not result or not people_of(result):
        return {}
    met = result["target"] == "met"
    key = leading_figure(result)
    choices = [{"subject": row["subject"], "figure": row.get(key)} for row in people_of(result)]
    chosen = next((row for row in choices if row["subject"] == code), None) or (max if met else min)(
        choices, key=lambda row: row["figure"] or 0
    )
    own = evaluation.predictions.filter(subject_code=chosen["subject"]).select_related("recording")
    timelines = [drawn for stored in own if (drawn := _timeline(stored, result))]
    own_folds = (
        evaluation.folds.filter(subject__in=own.values("subject")).exclude(details={}).defer("answers")
    )
    dictionaries = [
        {"name": fold.name, "chapters": movelets.chapters(fold.details, result["classes"])}
        for fold in own_folds
        if "chapters" in fold.details
    ]
    return {"chosen": chosen, "choices": choices, "timelines": timelines, "dictionaries": dictionaries}


def _timeline(stored: Prediction, result: dict[str, Any]) -> dict[str, Any]:
    windows = timeline_of(stored)
    if windows.answer is None or not len(windows.start_s):
        return {}
    answer, times = windows.answer.prediction, (windows.start_s, result["window_s"])
    drawn: dict[str, Any] = {"prediction": stored}
    labelled = labelled_of(stored)
    if not is_timed(result):
        spans = np.column_stack([windows.start_s, windows.start_s + result["window_s"], windows.truth])
        labelled = spans[windows.truth >= 0]
    whose, counted = (stored.subject_code, stored.visit_name), windows.scored(result["target"])
    recording = Answered(
        *whose, labelled, *times, windows.truth, answer.classes, counted, windows.answer.tested
    )
    drawn["bands"] = timeline.bands(recording, result["classes"])
    if result["target"] == "met" and answer.mets is not None:
        drawn["mets"] = energy.mets_over_time(*times, windows.true_mets, answer.mets)
    if answer.distances is not None:
        drawn["distances"] = movelets.distances(*times, answer.distances, result["classes"])
    return drawn
