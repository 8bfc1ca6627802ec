"""Shapes an evaluation's result for its page."""

from typing import Any

from studyapp.models import Evaluation
from studyapp.plots import accuracy, timeline
from studyapp.plots.style import class_colours
from studyapp.services.predictions import timeline_of


def sections(evaluation: Evaluation, result: dict[str, Any]) -> dict[str, Any]:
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
    return {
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


def participant(evaluation: Evaluation, code: str) -> dict[str, Any]:
    """One participant's timelines: the chosen one's, or else those of whom the method served worst."""
    result = evaluation.result
    if not result or not result["subjects"]:
        return {}
    worst = (lambda row: -(row["rmse"] or 0)) if result["target"] == "met" else (lambda row: row["accuracy"])
    chosen = next((row for row in result["subjects"] if row["subject"] == code), None) or min(
        result["subjects"], key=worst
    )
    recordings = []
    for stored in evaluation.predictions.filter(subject_code=chosen["subject"]).select_related("recording"):
        found = timeline_of(stored)
        if found.answer and len(found.start_s):
            answered = (found.answer.prediction.classes, found.answer.tested)
            figure = timeline.bands(
                found.start_s, result["window_s"], found.truth, *answered, result["classes"]
            )
            recordings.append({"prediction": stored, "bands": figure})
    return {"chosen": chosen, "timelines": recordings}
