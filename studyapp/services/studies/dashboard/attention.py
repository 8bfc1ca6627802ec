"""What needs attention, each with the address of its remedy."""

from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from django.db.models import Exists, F, FloatField, OuterRef, Q, QuerySet
from django.db.models.fields.json import KT
from django.db.models.functions import Cast, Floor, Greatest, Least
from django.urls import reverse

from classifiers.placements import body_site
from studyapp.models import EnergyMeasurement, Evaluation, Label, Outcome, Recording, Study, Visit
from studyapp.models.job import ACTIVE
from studyapp.models.outcome import STANDARD_METHOD
from studyapp.services.experiments import staleness
from studyapp.services.outcomes import outcomes
from studyapp.services.recordings import dates, rechecking
from studyapp.services.studies import schedule
from studyapp.services.studies.dashboard import progress
from studyapp.services.studies.kind import kind_of

_DAY_S = 86_400
# Older results are history, and checking each one has a cost.
_RECENT = 50


def _own_page(study: Study, item: Any) -> str:
    return reverse(item._meta.model_name, args=[study.slug, item.pk])


@dataclass(frozen=True)
class Concern:
    title: str
    remedy: str
    find: Callable[[Study], QuerySet[Any]]
    address: Callable[[Study, Any], str] = _own_page
    dismissable: bool = True


def _unread(study: Study) -> QuerySet[Recording]:
    return study.recordings.in_order().filter(ready=False).exclude(job__status__in=ACTIVE)


def _misspelt(study: Study) -> QuerySet[Recording]:
    """Finds those whose placement names no site on the body, but is spelt nearly like one in use."""
    used = set(study.recordings.order_by().values_list("placement", flat=True).distinct())
    sites = {name.lower() for name in (*used, *schedule.planned_placements(study)) if body_site(name)}
    odd = [name for name in used if not body_site(name) and get_close_matches(name.lower(), sites, 1, 0.75)]
    return study.recordings.in_order().filter(placement__in=odd)


def _poorly_worn(study: Study) -> QuerySet[Recording]:
    """Finds those with less wear than their days would need to be valid, or than a valid visit needs.

    One of less than a day is poorly worn only if it was also off for most of the time.
    """
    seconds = {name: Cast(KT(f"quality__{name}_s"), FloatField()) for name in ("wear", "nonwear")}
    days = Least(Greatest(Floor(F("duration_s") / _DAY_S), 1.0), float(study.rules.valid_visit_days))
    short = Q(wear__lt=days * 3600.0 * study.rules.valid_day_h)
    return (
        study.recordings.in_order()
        .alias(**seconds)
        .filter(short, Q(duration_s__gte=_DAY_S) | Q(nonwear__gt=F("wear")))
    )


def _uncalibrated(study: Study) -> QuerySet[Recording]:
    failed = study.recordings.in_order().filter(quality__calibration__status="failed")
    return failed if study.calibrate else failed.none()


def _unlabelled(study: Study) -> QuerySet[Visit]:
    """Finds visits without labels, unless they are taken for free living, which has none.

    Standard outcomes are made for laboratory visits too, so they are a sign of it only if they span a day.
    """
    free_living = Outcome.objects.filter(
        ~Q(application__method=STANDARD_METHOD)
        | Q(valid_days__gt=0)
        | Q(wear_min__gte=_DAY_S / 60 - F("nonwear_min"))
    )
    signs = (Label.objects.all(), EnergyMeasurement.objects.all(), free_living)
    absent = (~Exists(rows.filter(visit=OuterRef("pk"))) for rows in signs)
    recorded = Exists(Recording.objects.filter(visit=OuterRef("pk"), ready=True))
    visits = Visit.objects.filter(recorded, *absent, subject__study=study)
    if kind_of(study).needs_no_labels:
        return visits.none()
    return visits.select_related("subject").order_by("subject", "sort_key")


def _invalid(study: Study) -> QuerySet[Outcome]:
    if kind_of(study).laboratory:
        return Outcome.objects.none()
    return _with_subjects(outcomes.current(study).filter(valid=False, days__gt=1))


def _outdated_outcomes(study: Study) -> QuerySet[Outcome]:
    return _with_subjects(outcomes.current(study).filter(Q(outdated=True)))


def _with_subjects(chosen: QuerySet[Outcome]) -> QuerySet[Outcome]:
    return outcomes.in_order(chosen).select_related("visit__subject")


def _outdated_evaluations(study: Study) -> QuerySet[Evaluation]:
    """Finds the outdated evaluations that have not been run again."""
    done = study.evaluations.exclude(result=None).defer("result", "snapshot")
    again = done.filter(
        pk__gt=OuterRef("pk"), **{name: OuterRef(name) for name in ("plan", "scheme", "placement")}
    )
    recent = list(done.exclude(Exists(again))[:_RECENT])
    staleness.refresh(study, recent)
    return done.filter(pk__in=[evaluation.pk for evaluation in recent if evaluation.outdated])


def _outdated_models(study: Study) -> QuerySet[Any]:
    ready = study.trained_models.filter(ready=True)
    recent = list(ready.exclude(Exists(ready.filter(name=OuterRef("name"), pk__gt=OuterRef("pk"))))[:_RECENT])
    staleness.refresh(study, recent)
    return ready.filter(pk__in=[model.pk for model in recent if model.outdated])


CONCERNS = {
    "dates": Concern(
        "Dates that do not fit the visit",
        "Move each file, or confirm that it belongs. Until then no result uses it.",
        lambda study: dates.questioned(study).filter(ready=True),
        dismissable=False,
    ),
    "uploads": Concern("Failed uploads", "Answer the question, or upload the file again.", _unread),
    "placements": Concern(
        "Placements that may be misspelt",
        "Correct each on the recording's page. Until then it is not analysed with the others.",
        _misspelt,
    ),
    "overdue": Concern(
        "Overdue visits",
        "Upload their files. Collection shows which are missing.",
        lambda study: study.subjects.filter(pk__in=list(progress.overdue_subjects(study))),
    ),
    "unplanned": Concern(
        "Visits that are not in the schedule",
        "Rename the visit or move its files, if it is a planned one.",
        lambda study: schedule.unplanned_visits(study).select_related("subject").order_by("subject", "id"),
        lambda study, visit: reverse("subject", args=[study.slug, visit.subject_id]),
    ),
    "wear": Concern(
        "Poor wear",
        "Look at the signal, and consider a new wear period.",
        _poorly_worn,
        lambda study, recording: reverse("visit", args=[study.slug, recording.visit_id]),
    ),
    "recordings": Concern(
        "Out-of-date recordings",
        "Open one, and check them all again.",
        lambda study: rechecking.outdated(study).select_related("visit__subject"),
    ),
    "valid-days": Concern("Too few valid days", "See which days fell short.", _invalid),
    "calibration": Concern(
        "Failed calibration", "Read the quality report, and check the device.", _uncalibrated
    ),
    "labels": Concern(
        "Unlabelled visits", "Draw or import labels or, for free living, compute outcomes.", _unlabelled
    ),
    "evaluations": Concern("Out-of-date evaluations", "Run them again.", _outdated_evaluations),
    "models": Concern(
        "Out-of-date models",
        "Train a new version.",
        _outdated_models,
        lambda study, model: reverse("model", args=[study.slug, model.pk]),
    ),
    "outcomes": Concern("Out-of-date outcomes", "Compute them again, on Outcomes.", _outdated_outcomes),
}
