"""Stores what the science gives for an outcome; docs/storage.md lists the arrays."""

import numpy as np

from classifiers.outcomes.compute import Result
from classifiers.outcomes.decoding import Answers
from studyapp.formats.parquet import TIME, to_parquet
from studyapp.models import Outcome, PredictionBlock
from studyapp.services import blobs


def store_answers(outcome: Outcome, part: int, answers: Answers) -> None:
    columns = {
        TIME: np.rint(answers.start_s * 1e6).astype(np.int64),
        "worn_s": answers.worn_s,
        "class": answers.classes.astype(np.int16),
        "confidence": answers.confidence.astype(np.float32),
        "met": answers.mets.astype(np.float32),
        "level": answers.levels.astype(np.int8),
    }
    row = {"window_s": answers.window_s, "windows": len(answers.start_s), "data": to_parquet(columns)}
    blobs.insert(PredictionBlock, outcome_id=outcome.pk, recording_id=outcome.recordings[part]["id"], **row)


def fill(outcome: Outcome, result: Result) -> None:
    outcome.figures, outcome.by_day, outcome.notes = result.visit, result.days, result.notes
    outcome.by_hour, outcome.timeline = to_parquet(result.hours), to_parquet(vars(result.timeline))
    for name in Outcome.HEADLINE:
        setattr(outcome, name, result.visit[name])


def replace_earlier(outcome: Outcome) -> None:
    """Saves the outcome in place of what its application had found for the visit before a new upload."""
    for earlier in outcome.application.outcomes.filter(visit=outcome.visit).exclude(pk=outcome.pk):
        outcome.requesting_job_id = max(outcome.requesting_job_id, earlier.requesting_job_id)
        earlier.delete()
    outcome.save()
