"""Makes the quality report and the non-wear of a recording again, when the rules for them have changed."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from classifiers.errors import InputError
from classifiers.signal import quality
from studyapp.formats.devices import ReadOptions, open_device
from studyapp.models import Coverage, Job, Recording, Study
from studyapp.models.job import ACTIVE
from studyapp.services import audit, jobs
from studyapp.services.errors import Conflict
from studyapp.services.jobs.kinds import JobKind, Stage, StepContext
from studyapp.services.recordings import originals, samples


def outdated(study: Study) -> QuerySet[Recording]:
    signals = study.recordings.filter(ready=True).exclude(kind=Recording.Kind.FEATURES)
    return signals.exclude(quality__contains={"version": quality.VERSION})


@transaction.atomic
def launch(study: Study, user: audit.Actor) -> Job:
    """Queues all the study's recordings that are out of date. Computing an outcome checks its own."""
    audit.lock_and_bump_revision(study)
    if running := study.jobs.filter(kind="recheck", status__in=ACTIVE).first():
        return running
    if not outdated(study).exists():
        raise Conflict("No recording is out of date.")
    job = jobs.start(study, user, "recheck", "Check the recordings' wear again")
    audit.record(study, user, "recordings.rechecked", job)
    return job


def _steps(job: Job) -> Iterable[dict[str, Any]]:
    wanted = outdated(job.study)
    if "visits" in job.arguments:
        wanted = wanted.filter(visit__in=job.arguments["visits"])
    return [{"recording_id": pk} for pk in wanted.values_list("pk", flat=True)]


def _recheck(context: StepContext, recording_id: int) -> None:
    recording = outdated(context.job.study).filter(pk=recording_id).first()
    if recording is None:
        return
    scan = quality.QualityScan(
        recording.kind, recording.source.rate_hz, recording.columns, recording.quality.get("range_g")
    )
    for block in samples.read_signal(recording, False):
        scan.add(block)
        context.report(float(block.time_s[0]) / recording.duration_s)
    checked = scan.finish()
    report = recording.quality | checked.report | {"counts_filter": _counts_filter(recording)}
    audit.lock_and_bump_revision(recording.study)
    if outdated(recording.study).filter(pk=recording_id).update(quality=report):
        Coverage.objects.filter(recording=recording).delete()
        samples.write_spans(recording, samples.Spans.of(checked))


def _counts_filter(recording: Recording) -> str | None:
    """Reads it from the original file, since the first release did not keep it."""
    if recording.kind == Recording.Kind.COUNTS and recording.original:
        options = ReadOptions.from_json({"time_zone": recording.visit.zone.key} | recording.read_options)
        with (
            suppress(InputError, FileNotFoundError),
            originals.local_path(recording.original.name or "") as path,
        ):
            return open_device(path, recording.file_name, options).header.counts_filter
    return None


STAGE = Stage("recheck", "Checking the recordings' wear", _recheck, _steps, weight=0.2)
JOB = JobKind((STAGE,), independent_steps=True)
