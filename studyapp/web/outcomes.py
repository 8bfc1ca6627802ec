"""Outcomes: the cohort, and one participant's week."""

from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

from django.db.models import Avg, Count, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from classifiers.intensity import LEVELS
from classifiers.outcomes.levels import classes_are_levels
from classifiers.outcomes.measures.classes import class_column
from classifiers.outcomes.tables import TITLES
from studyapp.models import Outcome, Study
from studyapp.models.job import ACTIVE
from studyapp.plots import cohort, week
from studyapp.plots.style import class_colours
from studyapp.services.outcomes import outcomes, tables
from studyapp.web.access import study_path
from studyapp.web.paging import paged, query_text

_SHOWN = {
    "valid": ("Valid visits", Q(valid=True)),
    "invalid": ("Too few valid days", Q(valid=False)),
    "outdated": ("Out of date", Q(outdated=True)),
}
DOWNLOADS = {level: f"outcomes-{level}" for level in tables.LEVELS_OF_DETAIL}
# As many as fit on one sheet.
_DAYS_PER_PAGE = 10
_LISTED_APPLICATIONS, _LISTED_OTHERS = 5, 20


def outcome_list(request: HttpRequest, study: Study) -> HttpResponse:
    listed = current = outcomes.current(study)
    if (show := request.GET.get("show", "")) in _SHOWN:
        listed = listed.filter(_SHOWN[show][1])
    if code := query_text(request, "q"):
        listed = listed.filter(subject__code__icontains=code)
    if placement := query_text(request, "placement"):
        listed = listed.filter(placement=placement)
    context = {
        "study": study,
        "page": paged(request, outcomes.in_order(listed)),
        "shows": [(name, title) for name, (title, _) in _SHOWN.items()],
        "outdated": current.filter(Q(outdated=True)).count(),
        "job": study.jobs.filter(kind="application", status__in=ACTIVE).first(),
        "applications": study.applications.select_related("job")[:_LISTED_APPLICATIONS],
        "downloads": DOWNLOADS,
    }
    return render(request, "studyapp/outcomes/list.html", context | _cohort(request, study, current))


def _cohort(request: HttpRequest, study: Study, current: QuerySet[Outcome]) -> dict[str, Any]:
    counted = current.values("placement").annotate(usable=Count("id", filter=Q(valid=True)))
    placements = list(counted.order_by("-usable", "placement").values_list("placement", flat=True))
    if not placements:
        return {}
    placement = request.GET["placement"] if request.GET.get("placement") in placements else placements[0]
    measure = request.GET["measure"] if request.GET.get("measure") in TITLES else "weekly_mvpa_min"
    own, valid = current.filter(placement=placement), Q(valid=True)
    people = cohort.cohort_of(outcomes.valid_values(own, measure), measure, study.rules.guideline_min)
    return {
        "placement": placement,
        "placements": sorted(placements),
        "measure": measure,
        "measure_title": TITLES[measure],
        "measures": TITLES,
        "across": cohort.across_people(people),
        "between": cohort.between_visits(people),
        "made_by": sorted(
            set(own.filter(valid).order_by().values_list("application__title", flat=True).distinct())
        ),
        "totals": own.aggregate(
            visits=Count("id"),
            usable=Count("id", filter=valid),
            judged=Count("meets_guideline"),
            meeting=Count("id", filter=Q(meets_guideline=True)),
            mvpa=Avg("weekly_mvpa_min", filter=valid),
            wear=Avg("daily_wear_min", filter=valid) / 60,
        ),
    }


def outcome_page(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    if not study.outcomes.filter(pk=pk).exists():
        return redirect(get_object_or_404(study.outcomes, replaced_ids__contains=[pk]))
    outcome = get_object_or_404(outcomes.in_order(outcomes.with_staleness(study)).defer(None), pk=pk)
    classes, figures = outcome.application.classes, outcome.figures
    timeline, zone, colours = (
        outcomes.timeline_of(outcome),
        ZoneInfo(outcome.time_zone),
        class_colours(classes),
    )
    page = paged(request, list(zip(outcome.by_day, outcomes.day_spans(outcome), strict=True)), _DAYS_PER_PAGE)
    days = [
        row
        | {
            "date": row["date"] and date.fromisoformat(row["date"]),
            "length_h": row["length_min"] / 60,
            "wear_h": row["wear_min"] / 60,
            "shapes": week.day_strip(timeline, classes, day_s, outcome.origin, zone),
        }
        for row, day_s in page
    ]
    columns = [(name, colours[name], class_column(name)) for name in classes]
    if not classes_are_levels(tuple(classes)) and figures["mvpa_min"] is not None:
        columns += [(f"{level} intensity", "", f"{level}_min") for level in LEVELS]
    context = {
        "study": study,
        "outcome": outcome,
        "figures": figures,
        "weekly": figures[
            "weekly_bout_mvpa_min" if outcome.rules["guideline_in_bouts"] else "weekly_mvpa_min"
        ],
        "page": page,
        "days": days,
        "legend": week.legend(classes),
        "minutes": [
            (name, colour, figures.get(f"daily_{column}"), figures.get(column))
            for name, colour, column in columns
        ],
        "others": outcomes.in_order(
            outcomes.with_staleness(study).filter(subject=outcome.subject).exclude(pk=pk)
        )[:_LISTED_OTHERS],
    }
    return render(request, "studyapp/outcomes/week.html", context)


urlpatterns = [
    study_path("outcomes/", outcome_list, "outcomes"),
    study_path("outcomes/<int:pk>/", outcome_page, "outcome"),
]
