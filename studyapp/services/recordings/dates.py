"""Keeps each recording's `date_doubt` true to its subject's visits and the study's schedule."""

from collections import defaultdict
from collections.abc import Iterable

from django.db.models import Q, QuerySet

from studyapp.models import EnergyMeasurement, Label, PlannedVisit, Recording, Study, Subject, Visit
from studyapp.models.recording import RecordingQuerySet
from studyapp.services.outcomes import automatic
from studyapp.services.recordings import date_fit
from studyapp.services.recordings.date_fit import DatedVisit, File, Period, Plan


def questioned(study: Study) -> QuerySet[Recording]:
    """Finds the recordings whose dates wait for an answer."""
    return study.recordings.in_order().timed().exclude(date_doubt="")


def clocked(recordings: RecordingQuerySet) -> QuerySet[Recording]:
    """Keeps those that have dates of their own."""
    return recordings.timed().filter(clock__in=(Recording.Clock.WALL, Recording.Clock.UTC))


def plan_of(planned: PlannedVisit) -> Plan:
    return Plan(planned.position, planned.day, planned.window_days, planned.wear_days)


def review(subject: Subject, vouched_for: bool = False) -> None:
    """Checks the dates of a subject's files anew, and has the outcomes follow. Call it under the lock.

    vouched_for: a file has just been confirmed. Those that had been accepted are then confirmed with it,
        rather than questioned in its place.
    """
    _review(subject.study_id, Visit.objects.filter(subject=subject), vouched_for)


def review_study(study: Study) -> None:
    """Does the same for every subject, with queries only for the files whose question changes."""
    _review(study.pk, Visit.objects.filter(subject__study=study), vouched_for=False)


def note_moved(recording: Recording) -> None:
    """Drops what its former visit's place in the schedule said against a file. Call it before the review."""
    moved = Recording.objects.filter(pk=recording.pk, date_doubt=Recording.DateDoubt.ORDER)
    moved.update(date_doubt=Recording.DateDoubt.FILES)


def swapped_with(recording: Recording) -> str:
    """Names the planned visit whose files and those of this one's would fit, if they changed places."""
    subject, plans = recording.visit.subject, _plans(recording.study_id)
    own = clocked(Recording.objects.filter(visit__subject=subject).defer("quality", "warnings"))
    dated = _dated_visits(subject.visits.all(), list(own), plans)[subject.pk]
    return date_fit.swaps(dated, list(plans.values())).get(recording.pk, "")


def _review(study_id: int, visits: QuerySet[Visit], vouched_for: bool) -> None:
    own = Recording.objects.filter(visit__in=visits).defer("quality", "warnings")
    recordings = list(clocked(own))
    odd = _doubts(study_id, visits, recordings) if recordings else {}
    own.exclude(date_doubt="").exclude(pk__in=[r.pk for r in recordings]).update(date_doubt="")
    changed = []
    for recording in recordings:
        doubt = odd.get(recording.pk, "")
        if doubt and vouched_for and not recording.date_doubt:
            own.filter(pk=recording.pk).update(dates_confirmed=True)
        elif doubt != recording.date_doubt:
            own.filter(pk=recording.pk).update(date_doubt=doubt)
            changed += [recording] if recording.ready and not (doubt and recording.date_doubt) else []
    _renew_outcomes(changed, odd)


def _doubts(study_id: int, visits: Iterable[Visit], recordings: list[Recording]) -> dict[int, str]:
    plans = _plans(study_id)
    odd: dict[int, str] = {}
    for dated in _dated_visits(visits, recordings, plans).values():
        odd |= date_fit.doubts(dated, list(plans.values()))
    return odd


def _plans(study_id: int) -> dict[str, Plan]:
    return {each.name: plan_of(each) for each in PlannedVisit.objects.filter(study=study_id)}


def _dated_visits(
    visits: Iterable[Visit], recordings: list[Recording], plans: dict[str, Plan]
) -> dict[int, list[DatedVisit]]:
    """Describes the visits with their files, by the id of their subject."""
    by_visit, by_subject = defaultdict(list), defaultdict(list)
    for recording in recordings:
        by_visit[recording.visit_id].append(recording)
    for visit in visits:
        own = by_visit[visit.pk]
        apart = not all(_period(a).near(_period(own[0])) for a in own)
        files = [_file(r, apart and _labelled(r)) for r in own]
        stated = None
        if visit.start_source == Visit.StartSource.GIVEN:
            # A start that was fixed at a sensor's first sample shares that sensor's clock offset.
            stated = next((r.origin for r in own if r.start == visit.start), visit.start)
        by_subject[visit.subject_id].append(DatedVisit(visit.name, files, stated, plans.get(visit.name)))
    return by_subject


def _file(recording: Recording, labelled: bool) -> File:
    out_of_order = recording.date_doubt == Recording.DateDoubt.ORDER
    period = _period(recording)
    return File(recording.pk, recording.placement, period, recording.dates_confirmed, labelled, out_of_order)


def _period(recording: Recording) -> Period:
    return Period(recording.origin, recording.end)


def _labelled(recording: Recording) -> bool:
    within = {"visit": recording.visit_id, "start__lt": recording.end, "end__gt": recording.origin}
    return any(model.objects.filter(**within).exists() for model in (Label, EnergyMeasurement))


def _renew_outcomes(changed: Iterable[Recording], odd: dict[int, str]) -> None:
    """Takes newly questioned files out of the outcomes that hold them, and brings the others in."""
    for recording in changed:
        holding = Q(recordings__contains=[{"id": recording.pk}]) if recording.pk in odd else Q()
        if recording.visit.outcomes.filter(holding).exists():
            automatic.recompute(recording.visit)
        if recording.pk not in odd:
            automatic.apply_to_upload(recording)
