"""The cohort's outcomes."""

from typing import Any

from django.db.models import Avg, Count, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from classifiers.outcomes.tables import TITLES
from studyapp.models import Outcome, Study
from studyapp.models.job import ACTIVE
from studyapp.plots import cohort
from studyapp.services.outcomes import outcomes, tables
from studyapp.web.access import study_path
from studyapp.web.paging import paged, query_text

_SHOWN = {
    "valid": ("Valid visits", Q(valid=True)),
    "invalid": ("Too few valid days", Q(valid=False)),
    "outdated": ("Out of date", Q(outdated=True)),
}
DOWNLOADS = {level: f"outcomes-{level}" for level in tables.LEVELS_OF_DETAIL}
_LISTED_APPLICATIONS = 5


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


urlpatterns = [study_path("outcomes/", outcome_list, "outcomes")]
