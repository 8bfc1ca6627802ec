"""The application job: for each visit, compute an outcome and store it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
from django.db import connection, transaction
from django.db.models import Q, Value

from classifiers import spans
from classifiers.arrays import Floats
from classifiers.errors import InputError
from classifiers.outcomes.compute import Result, compute_outcome
from classifiers.outcomes.rules import Rules
from classifiers.outcomes.standard import standard_outcome
from classifiers.outcomes.visit import Part, Visit
from classifiers.sensors import in_model_order
from studyapp.models import Application, Job, Outcome, Recording, VisitEntry
from studyapp.services import jobs
from studyapp.services.experiments import features, staleness
from studyapp.services.jobs.kinds import JobKind, Stage, StepContext, waiting_stage
from studyapp.services.outcomes import applications, applied_models, automatic, outcomes, storing
from studyapp.services.outcomes.stored_summaries import StoredSummaries
from studyapp.services.recordings import rechecking, samples
from studyapp.services.recordings.clock_offsets import clock_warnings


class _RecordingRemoved(Exception):
    """A recording went while it was being used."""


def _steps(job: Job) -> list[dict[str, Any]]:
    if waiting := job.arguments.get("waiting"):
        # The later job's outcome is the current one. Reading the files may have queued standard outcomes,
        # so the work goes to a new job, which is later than those.
        own = {"application": job.application.pk, "visits": waiting["visits"]}
        jobs.start(
            job.study, job.created_by, "application", f"Apply {job.application.description}", job, **own
        )
    return [{"visit_id": pk} for pk in job.arguments["visits"]]


def _apply(context: StepContext, visit_id: int) -> None:
    application = automatic.application_of(context.job)
    with connection.cursor() as cursor:  # Two files of one visit may have been uploaded together.
        cursor.execute("SELECT pg_advisory_xact_lock(hashtextextended(%s, %s))", ["outcome", visit_id])
    while application:
        try:
            return _make_outcome(context, application, visit_id)
        except _RecordingRemoved:
            continue
    return None


@transaction.atomic
def _make_outcome(context: StepContext, application: Application, visit_id: int) -> None:
    sensors = application.sensors
    placed = Q(placement__in=sensors) if sensors else Q(placement__iexact=application.placement)
    ready = Recording.objects.usable().filter(placed, visit=visit_id)
    placement = application.placement if sensors else ready.values("placement")[:1]
    # Hashed first, so that a change while the recordings are read makes the outcome out of date.
    inputs_md5 = next(iter(outcomes.inputs_md5(visit_id, placement, Value(sensors))), "")
    recordings = sorted(
        ready.select_related("visit__subject__study", "coverage"),
        key=lambda r: (sensors.index(r.placement) if sensors else 0, r.offset_s, r.pk),
    )
    if not recordings:
        return
    outcome = _new_outcome(context.job, application, recordings, inputs_md5)
    earlier = application.outcomes.filter(visit=visit_id).values_list("pk", flat=True).first()
    if earlier and outcomes.with_staleness(outcome.study).filter(Q(outdated=False), pk=earlier).exists():
        return
    summaries = {recording: StoredSummaries(recording, outcome) for recording in recordings}
    try:
        result = _compute(application, _visit(context, outcome, summaries), outcome.study.rules, recordings)
    except InputError:
        _require_present(recordings)
        raise
    # Removing a recording or a subject takes this lock, so it comes wholly before this or wholly after.
    applications.lock_study(outcome.study)
    _require_present(recordings)
    storing.store(outcome, result)
    for own in summaries.values():
        own.write()


def _compute(application: Application, visit: Visit, rules: Rules, recordings: list[Recording]) -> Result:
    if application.standard:
        return standard_outcome(visit, rules)
    model = applied_models.model_for(application, recordings)
    if application.builtin:
        return standard_outcome(visit, rules, model)
    if not model.sensors:
        return compute_outcome(visit, model, rules)
    order = in_model_order(model.sensors, application.sensors)
    joined = replace(visit, joined={name: visit.joined.get(name, []) for name in order})
    result = compute_outcome(joined, model, rules)
    return replace(result, notes=[*clock_warnings([recordings]), *result.notes])


def _new_outcome(job: Job, application: Application, recordings: list[Recording], inputs_md5: str) -> Outcome:
    """Records what the outcome is made from."""
    visit, study = recordings[0].visit, recordings[0].visit.subject.study
    return Outcome(
        study=study,
        application=application,
        subject=visit.subject,
        visit=visit,
        placement=application.placement if application.sensors else recordings[0].placement,
        sensors=application.sensors,
        requesting_job_id=job.pk,
        rules=asdict(study.rules),
        time_zone=visit.zone.key,
        calibrate=study.calibrate,
        origin=visit.start,
        dated=visit.dated,
        recordings=[{"id": recording.pk, "offset_s": recording.offset_s} for recording in recordings],
        inputs_md5=inputs_md5,
        software=staleness.software_versions(),
    )


def _visit(context: StepContext, outcome: Outcome, summaries: dict[Recording, StoredSummaries]) -> Visit:
    """Describes the recordings to the science, which reads their samples when it needs them."""
    recordings = list(summaries)

    def read(number: int, recording: Recording) -> Iterator[Any]:
        if recording.kind == Recording.Kind.FEATURES:
            yield from features.stream_windows(recording, None, False)
            return
        for block in samples.read_signal(recording, False):
            if recording.placement == leading:  # Any other sensor is read beside it.
                context.report((number + float(block.time_s[0]) / recording.duration_s) / len(parts[leading]))
            yield block

    entries = list(outcome.visit.entries.all())

    def entered(kind: str, placement: str = "") -> Floats:
        own = [e for e in entries if e.kind == kind and e.placement.lower() in ("", placement.lower())]
        return spans.merge(np.reshape([entry.span_s for entry in own], (-1, 2)))

    def part(number: int, recording: Recording) -> Part:
        stored, offset_s = samples.read_spans(recording), recording.offset_s
        return Part(
            recording.source,
            offset_s,
            stored.covered + offset_s,
            stored.nonwear + offset_s,
            partial(read, number, recording),
            samples.calibration_of(recording),
            recording.from_actigraph,
            recording.quality.get("counts_filter") == "LowFrequencyExtension",
            stored.short_wear + offset_s,
            entered(VisitEntry.Kind.EXCLUDED, recording.placement),
            summaries=summaries[recording],
        )

    parts, leading = defaultdict(list), recordings[0].placement
    for number, recording in enumerate(recordings):
        parts[recording.placement if outcome.sensors else leading].append(part(number, recording))
    return Visit(
        parts[leading],
        outcome.origin,
        outcome.visit.zone,
        outcome.dated,
        outcome.calibrate,
        outcome.subject.age,
        leading,
        joined=parts if outcome.sensors else {},
        worn_at_night=leading not in outcome.study.off_at_night,
        pack=storing.pack_answers,
        diary=entered(VisitEntry.Kind.DIARY),
        corrected_nights={
            night: entry.span_s if entry.kind == VisitEntry.Kind.NIGHT else None
            for entry in entries
            if (night := entry.night)
        },
    )


def _require_present(recordings: list[Recording]) -> None:
    if recordings[0].visit.recordings.filter(pk__in=[r.pk for r in recordings]).count() < len(recordings):
        raise _RecordingRemoved


JOB = JobKind(
    (
        waiting_stage(applications.settle),
        rechecking.STAGE,
        Stage("apply", "Classifying and adding up", _apply, _steps),
    ),
    independent_steps=True,
)
