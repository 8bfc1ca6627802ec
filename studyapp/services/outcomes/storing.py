"""Stores what the science gives for an outcome; docs/storage.md lists the arrays."""

from typing import Any

import numpy as np

from classifiers.outcomes.compute import Result
from classifiers.outcomes.decoding import Answers
from studyapp.formats.parquet import TIME, to_parquet
from studyapp.models import Outcome, PredictionBlock
from studyapp.services import blobs


def store(outcome: Outcome, result: Result) -> None:
    """Saves the outcome, in place of any that its application had made for the visit before."""
    outcome.figures, outcome.by_day = result.visit, result.days
    outcome.rows, outcome.notes = result.rows, result.notes
    outcome.by_hour, outcome.timeline = to_parquet(result.hours), to_parquet(vars(result.timeline))
    for name in Outcome.HEADLINE:
        setattr(outcome, name, result.visit[name])
    for earlier in outcome.application.outcomes.filter(visit=outcome.visit):
        outcome.requesting_job_id = max(outcome.requesting_job_id, earlier.requesting_job_id)
        outcome.replaced_ids = [*earlier.replaced_ids, earlier.pk]
        earlier.delete()
    outcome.save()
    for part, row in result.answers:
        whose = {"outcome_id": outcome.pk, "recording_id": outcome.recordings[part]["id"]}
        blobs.insert(PredictionBlock, **whose, **row)


def pack_answers(answers: Answers) -> dict[str, Any]:
    """Gives the fields of a PredictionBlock, which is how `store` expects a result's answers."""
    columns = {
        TIME: np.rint(answers.start_s * 1e6).astype(np.int64),
        "worn_s": answers.worn_s,
        "class": answers.classes.astype(np.int16),
        "confidence": answers.confidence.astype(np.float32),
        "met": answers.mets.astype(np.float32),
        "level": answers.levels.astype(np.int8),
    }
    return {"window_s": answers.window_s, "windows": len(answers.start_s), "data": to_parquet(columns)}
