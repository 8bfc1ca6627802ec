"""Applies a placement's standing model, or cut points, to a recording that has just arrived there."""

from studyapp.models import Recording
from studyapp.services import jobs


def apply_to_upload(recording: Recording) -> None:
    """Call it in the transaction that makes the recording ready. The job is apart from the reading,
    so a file that the model cannot use is kept all the same."""
    study = recording.study
    standing = study.applications.filter(automatic=True, placement__iexact=recording.placement).first()
    if standing and standing.runnable:
        title = f"Apply {standing} to recording {recording.pk}"
        jobs.start(study, None, "application", title, application=standing.pk, visits=[recording.visit_id])
