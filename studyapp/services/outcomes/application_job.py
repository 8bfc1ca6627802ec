"""The application job: for each visit, one pass over its recordings, from samples to an outcome."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from django.db import connection, transaction
from django.db.models import Q

from classifiers import spans
from classifiers.errors import InputError
from classifiers.features.windows import Windows
from classifiers.model import Model
from classifiers.outcomes.days import Calendar, calendar_of
from classifiers.outcomes.decoding import Answers, decode
from classifiers.outcomes.energy import levels_of
from classifiers.outcomes.inputs import needed_rate_hz, windows_for
from classifiers.outcomes.summaries import summarise
from classifiers.outcomes.tally import Tally
from classifiers.signal.minute_enmo import MinuteEnmo
from classifiers.signal.samples import Signal
from studyapp.formats.parquet import TIME, to_parquet
from studyapp.models import AnswerBlock, Application, Job, Outcome, Recording, Study, Visit
from studyapp.services import blobs
from studyapp.services.experiments import features, staleness
from studyapp.services.jobs.kinds import JobKind, Stage, StepContext
from studyapp.services.outcomes import applications, outcomes
from studyapp.services.recordings import samples

_ACTIGRAPH_FORMATS = ("gt3x", "agd", "actilife", "actigraph")
_ADULT_FROM = 18
# With more, the figures understate whatever the person did.
_UNCLASSIFIED_SHARE = 0.05
_DISAGREEING_SHARE = 0.1


class _Removed(Exception):
    """A recording went while it was being used."""


def _steps(job: Job) -> list[dict[str, Any]]:
    return [{"visit_id": pk} for pk in job.arguments["visits"]]


def _apply(context: StepContext, visit_id: int) -> None:
    job = context.job
    named = job.arguments.get("application")
    application = job.study.applications.filter(**{"pk": named} if named else {"job": job}).first()
    if application is None:
        return None
    with connection.cursor() as cursor:  # Two files of one visit may have been uploaded together.
        cursor.execute("SELECT pg_advisory_xact_lock(hashtextextended(%s, %s))", ["outcome", visit_id])
    while True:
        try:
            return _make_outcome(context, application, visit_id)
        except _Removed:
            continue


@transaction.atomic
def _make_outcome(context: StepContext, application: Application, visit_id: int) -> None:
    found = Recording.objects.filter(visit=visit_id, placement__iexact=application.placement, ready=True)
    placement = found.values_list("placement", flat=True).first()
    # Taken before the recordings, so that a change in between shows as out of date.
    inputs_md5 = next(iter(outcomes.inputs_md5(visit_id, placement)), "") if placement else ""
    recordings = sorted(
        found.select_related("visit__subject__study", "coverage"), key=lambda r: (r.offset_s, r.pk)
    )
    if not placement or not recordings:
        return
    visit, study = recordings[0].visit, recordings[0].visit.subject.study
    outcome = Outcome(
        study=study,
        application=application,
        subject=visit.subject,
        visit=visit,
        placement=placement,
        turn=context.job.pk,
        rules=asdict(study.rules),
        time_zone=visit.zone.key,
        calibrate=study.calibrate,
        origin=visit.start,
        dated=visit.dated,
        recordings=[{"id": recording.pk, "offset_s": recording.offset_s} for recording in recordings],
        inputs_md5=inputs_md5,
        software=staleness.software_versions(),
    )
    if outcomes.checked(study).filter(Q(outdated=False), application=application, visit=visit).exists():
        return
    outcome.save()
    try:
        _fill(outcome, _checked_model(application, recordings), recordings, context)
    except InputError:
        _require_present(recordings, visit)
        raise
    # Removing a recording or a subject takes this lock, so it comes wholly before this or wholly after.
    Study.objects.select_for_update(no_key=True).get(pk=study.pk)
    _require_present(recordings, visit)
    # An upload that adds to a visit replaces what this application found there before.
    for earlier in application.outcomes.filter(visit=visit).exclude(pk=outcome.pk):
        outcome.turn = max(outcome.turn, earlier.turn)
        earlier.delete()
    outcome.save()


def _require_present(recordings: list[Recording], visit: Visit) -> None:
    if visit.recordings.filter(pk__in=[recording.pk for recording in recordings]).count() < len(recordings):
        raise _Removed


def _checked_model(application: Application, recordings: list[Recording]) -> Model:
    """A later upload may be of a kind that nobody has confirmed."""
    model = applications.model_of(application)
    for recording in recordings:
        try:
            doubts = applications.doubts_about(application, model, [recording.source])
            if unconfirmed := [doubt for doubt in doubts if doubt not in application.notes]:
                raise InputError(" ".join(unconfirmed))
        except InputError as error:
            raise InputError(f"Recording {recording.pk} is stored, but has no outcome. {error}") from error
    return model


def _fill(outcome: Outcome, model: Model, recordings: list[Recording], context: StepContext) -> None:
    coverage = [samples.read_spans(recording) for recording in recordings]
    covered = [found.covered + r.offset_s for found, r in zip(coverage, recordings, strict=True)]
    calendar = calendar_of(spans.merge(np.concatenate(covered)), outcome.origin, outcome.visit.zone)
    tally = Tally(calendar, model.classes)
    for done, recording in enumerate(recordings):
        offset_s, enmo = recording.offset_s, MinuteEnmo()
        wear = tally.begin(covered[done], coverage[done].nonwear + offset_s)

        def report(at_s: float, done: int = done, length_s: float = recording.duration_s) -> None:
            context.report((done + at_s / length_s) / len(recordings))

        blocks = _windows(recording, model, outcome.calibrate, enmo, report)
        for answers in decode(model, (replace(w, start_s=w.start_s + offset_s) for w in blocks), wear):
            tally.add(answers)
            _store_answers(outcome, recording, model, answers)
        tally.add_enmo(enmo.finish(), offset_s)
    _summarise(outcome, tally, calendar)
    outcome.notes = list(dict.fromkeys(_notes(outcome, model, recordings)))


def _windows(
    recording: Recording, model: Model, calibrate: bool, enmo: MinuteEnmo, report: Callable[[float], None]
) -> Iterable[Windows]:
    """ENMO is calibrated whenever the study says so; a model's input only if its training data was."""
    if model.features is None:
        return features.stream_windows(recording, None, False)
    calibration = samples.calibration_of(recording) if calibrate else None

    def blocks() -> Iterator[Signal]:
        for block in samples.read_signal(recording, False):
            report(float(block.time_s[0]))
            calibrated = calibration.apply(block) if calibration else block
            enmo.add(calibrated)
            yield calibrated if model.card.get("calibrated") else block

    return windows_for(model, recording.source, blocks())


def _store_answers(outcome: Outcome, recording: Recording, model: Model, answers: Answers) -> None:
    columns = {
        TIME: np.rint(answers.start_s * 1e6).astype(np.int64),
        "worn_s": answers.worn_s,
        "class": answers.classes.astype(np.int16),
        "confidence": answers.confidence.astype(np.float32),
        "met": answers.mets.astype(np.float32),
        "level": levels_of(model.classes, answers.classes, answers.mets).astype(np.int8),
    }
    row = {"window_s": answers.window_s, "windows": len(answers.start_s), "data": to_parquet(columns)}
    blobs.insert(AnswerBlock, outcome_id=outcome.pk, recording_id=recording.pk, **row)


def _summarise(outcome: Outcome, tally: Tally, calendar: Calendar) -> None:
    rules = outcome.study.rules
    hours, timeline = tally.finish(rules)
    days, outcome.figures = summarise(hours, calendar.day, rules)
    outcome.by_day = [
        {"day": (date - calendar.dates[0]).days + 1, "date": date.isoformat() if outcome.dated else None}
        | row
        for date, row in zip(calendar.dates, days, strict=True)
    ]
    outcome.by_hour = to_parquet({"start_s": calendar.hours[:, 0], "day": calendar.day} | hours)
    outcome.timeline = to_parquet(vars(timeline))
    for name in Outcome.HEADLINE:
        setattr(outcome, name, outcome.figures[name])


def _notes(outcome: Outcome, model: Model, recordings: list[Recording]) -> Iterator[str]:
    by_limits = model.method == "cut-points"
    if not outcome.dated:
        yield "The visit has no date, so its days are counted as if it began at midnight."
    if outcome.figures["unclassified_min"] > _UNCLASSIFIED_SHARE * outcome.wear_min:
        share = outcome.figures["unclassified_min"] / outcome.wear_min
        yield f"{share:.0%} of the wear has no class: it is in no whole window, or unknown to the model."
    by_class, by_mets = (outcome.figures.get(name) for name in ("class_sedentary_min", "sedentary_min"))
    if by_class and by_mets is not None and abs(by_class - by_mets) > _DISAGREEING_SHARE * outcome.wear_min:
        yield (
            f"The model puts {by_class:,.0f} minutes in its class 'sedentary', but its METs make "
            f"{by_mets:,.0f} sedentary. Minutes by intensity follow the METs, so check them."
        )
    if by_limits and outcome.subject.age is not None and outcome.subject.age < _ADULT_FROM:
        yield "The published cut points are for adults."
    for recording in recordings:
        source = recording.source
        if rate_hz := needed_rate_hz(model, source):
            lacking = " It lacks the faster movement that the model saw." if source.rate_hz < rate_hz else ""
            yield f"A recording was resampled from {source.rate_hz:.4g} to {rate_hz:.4g} Hz.{lacking}"
        if source.kind == "features":
            yield "Non-wear cannot be detected in a feature table, so all its windows count as worn."
        if source.kind == "raw" and outcome.calibrate and not samples.calibration_of(recording):
            yield "A recording could not be auto-calibrated, so its ENMO may be biased."
        if by_limits and not recording.format.startswith(_ACTIGRAPH_FORMATS):
            yield "The published cut points are for ActiGraph sensors, and this file has another format."


JOB = JobKind((Stage("apply", "Classifying and adding up", _apply, _steps),), independent_steps=True)
