"""A study's first page: the steps to a first result, and the investigator's dashboard."""

from typing import Any

from django.db.models import Count, Q, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from studyapp.models import Study
from studyapp.models.job import ACTIVE
from studyapp.plots import accuracy, energy
from studyapp.plots.cohort import across_people
from studyapp.services.exports.evaluation_tables import main_estimate
from studyapp.services.groups import readings
from studyapp.services.outcomes import cohort, outcomes
from studyapp.services.studies.dashboard import best
from studyapp.services.studies.dashboard.collection import collection_of
from studyapp.services.studies.kind import kind_of
from studyapp.web.access import study_path
from studyapp.web.attention import concerns_of
from studyapp.web.outcomes import cohort_to_plot, summary_of
from studyapp.web.paging import query_text
from studyapp.web.paths import paths_for

NAMED = 3
NEWEST = 5
RANKED = 5


def overview(request: HttpRequest, study: Study) -> HttpResponse:
    kind = kind_of(study)
    ready = Q(ready=True)
    context: dict[str, Any] = {
        "study": study,
        "recordings": study.recordings.aggregate(
            all=Count("pk"), read=Count("pk", filter=ready), seconds=Sum("duration_s", filter=ready)
        ),
        "kind": kind,
        "paths": paths_for(study, kind),
        "has_result": study.evaluations.exclude(result=None).exists(),
        "running": study.jobs.filter(status__in=ACTIVE, parent=None).exclude(kind="ingest")[:2],
    }
    if context["recordings"]["all"]:
        context |= _collection(study) | concerns_of(study) | _best(request, study) | _cohort(request, study)
    return render(request, "studyapp/overview/page.html", context)


def _collection(study: Study) -> dict[str, Any]:
    collected = collection_of(study)
    slots = []
    for slot in collected.slots:
        missing, expected = collected.missing(slot), collected.expected(slot)
        slots.append(
            {"slot": slot, "missing": missing, "expected": expected, "held": expected - len(missing)}
        )
    return {"collection": collected, "slots": slots}


def _best(request: HttpRequest, study: Study) -> dict[str, Any]:
    questions = {f"{target}:{scheme}": (scheme, target) for scheme, target in best.questions(study)}
    if not questions:
        return {}
    asked = query_text(request, "question")
    asked = asked if asked in questions else next(iter(questions))
    ranking = best.ranking(study, *questions[asked])
    if not ranking.entries:
        return {}
    winner = ranking.entries[0][0]
    result = winner.result or {}
    met = ranking.target == "met"
    plot = energy.rmse_by_subject(result, [main_estimate(result)]) if met else accuracy.overall(result)
    plot["layout"]["height"] = 190
    worst, groups = best.worst_served(winner, NAMED), best.by_group(winner)
    of_winner = {"winner": winner, "by_participant": plot, "worst": worst, "groups": groups}
    ranked = ranking.entries[:RANKED]
    return {"questions": questions, "asked": asked, "ranking": ranking, "ranked": ranked, **of_winner}


def _cohort(request: HttpRequest, study: Study) -> dict[str, Any]:
    """Plots the outcomes of one placement, since each placement describes the same time."""
    current = outcomes.current(study)
    placements = readings.fullest_first(current)
    if not placements:
        return {}
    placement = query_text(request, "placement")
    placement = placement if placement in placements else placements[0]
    placed = current.filter(placement=placement)
    counts = placed.aggregate(all=Count("pk"), valid=Count("pk", filter=Q(valid=True)))
    visits = cohort.valid_visits(placed)
    if across := across_people(cohort_to_plot(visits, cohort.first_known(visits))):
        across["layout"]["height"] = 200
    return summary_of(visits) | {
        "placements": placements,
        "visits": counts | {"placement": placement},
        "across_people": across,
        "newest": placed.select_related("visit__subject").order_by("-id")[:NEWEST],
        "followed_up": len({visit["visit"] for visit in visits}) > 1,
    }


urlpatterns = [
    study_path("", overview, "study"),
]
