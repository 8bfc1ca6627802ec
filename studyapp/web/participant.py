"""One outcome's page: a participant's days and nights."""

from datetime import date, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from django.core.paginator import Page
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.gzip import gzip_page

from classifiers.arrays import Floats
from classifiers.outcomes.day_parts import MISSING, PARTS, SLEEP, UNRATED, parts_of
from classifiers.outcomes.days import DAY_MIN
from classifiers.outcomes.levels import classes_are_levels
from classifiers.outcomes.measures.base import Row
from classifiers.outcomes.measures.classes import class_column
from classifiers.outcomes.timeline import Timeline
from classifiers.published_limits import ADULT_FROM
from studyapp.models import Outcome, Study
from studyapp.plots import brief, week
from studyapp.plots.style import DAY_PARTS, class_colours
from studyapp.services.outcomes import found_sleep, outcomes
from studyapp.web import brief_visits
from studyapp.web.access import study_path
from studyapp.web.measure_tables import measure_tables
from studyapp.web.paging import paged

# As many as fit on one sheet.
_DAYS_PER_PAGE = 10
_LISTED_OTHERS = 20


def outcome_for(study: Study, pk: int) -> Outcome:
    """Loads this outcome whole, or the one that has taken its place."""
    known = outcomes.in_order(outcomes.with_staleness(study)).defer(None)
    return known.filter(pk=pk).first() or get_object_or_404(known, replaced_ids__contains=[pk])


def outcome_page(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    outcome = outcome_for(study, pk)
    if outcome.pk != pk:
        return redirect(outcome)
    others = outcomes.with_staleness(study).filter(subject=outcome.subject).exclude(pk=pk)
    context = {
        "study": study,
        "outcome": outcome,
        "figures": outcome.figures,
        "zone_warnings": zone_warnings(outcome),
        "others": outcomes.in_order(others)[:_LISTED_OTHERS],
    }
    if outcome.brief:
        return render(request, "studyapp/outcomes/brief.html", context | _brief_visit(outcome))
    return render(request, "studyapp/outcomes/week.html", context | _days_and_nights(request, outcome))


@gzip_page
def days_figure(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    """Gives a page of days as the figure that its download buttons draw."""
    outcome = outcome_for(study, pk)
    timeline = outcomes.timeline_of(outcome)
    bands = week.bands_of(timeline, outcome.application.classes)
    days = _days(outcome, timeline, bands, list(_page_of_days(request, outcome)), [])
    names = [f"{day['date']:%a %d %b %Y}" if day["date"] else f"Day {day['day']}" for day in days]
    strips = [
        (name + ("" if day["valid"] else " (not\N{NO-BREAK SPACE}valid)"), day["shapes"])
        for name, day in zip(names, days, strict=True)
    ]
    title = f"Hour of the day, {outcome.time_zone}" if outcome.dated else "Hours from the start of the row"
    title += " (upper band: intensity; lower band: activity)" if len(bands) > 1 else ""
    return JsonResponse(week.days_figure(strips, bands, title))


def _brief_visit(outcome: Outcome) -> dict[str, Any]:
    timeline = outcomes.timeline_of(outcome)
    origin = outcome.origin.astimezone(ZoneInfo(outcome.time_zone)) if outcome.dated else None
    return {
        "sessions": brief.sessions(timeline, week.bands_of(timeline, outcome.application.classes), origin),
        "mean_day": [(*look, minutes) for look, minutes in brief_visits.minutes_of(outcome).items()],
        "classes": _classes(outcome, outcome.figures),
        "measures": measure_tables(outcome, []),
        "notes": brief_visits.notes_of(outcome),
    }


def _page_of_days(request: HttpRequest, outcome: Outcome) -> Page[tuple[Row, Floats]]:
    return paged(request, list(zip(outcome.by_day, outcomes.day_spans(outcome), strict=True)), _DAYS_PER_PAGE)


def _days_and_nights(request: HttpRequest, outcome: Outcome) -> dict[str, Any]:
    page = _page_of_days(request, outcome)
    # Without a valid day there is no mean day, so the page gives the visit's totals.
    prefix = "daily_" if outcome.valid_days else ""
    shown = {name.removeprefix(prefix): v for name, v in outcome.figures.items() if name.startswith(prefix)}
    parts = _shown_parts(outcome)
    timeline = outcomes.timeline_of(outcome)
    bands = week.bands_of(timeline, outcome.application.classes)
    days, numbers = _days(outcome, timeline, bands, list(page), parts), {row["day"] for row, _ in page}
    drawn = {(shape.name, shape.colour) for day in days for shape in day["shapes"]}
    return {
        "shown": shown,
        "per": "a day" if prefix else "in all",
        "sleep_known": SLEEP in parts,
        "guideline": guideline_of(outcome),
        "page": page,
        "days": days,
        "parts": [DAY_PARTS[name] for name in parts],
        "legend": [entry for entry in week.legend(bands[0]) if entry in drawn],
        "class_legend": [entry for band in bands[1:] for entry in band.values()],
        "periods": _periods(outcome, page[0][1][0], page[-1][1][1]),
        "diary": found_sleep.diary_use(outcome, timeline),
        "joins_partial_days": outcome.rules.get("partial_days") == "join"
        and any(day["valid"] and day.get("partial") for day in outcome.by_day),
        "mean_day": [
            (*DAY_PARTS[name], minutes)
            for name, minutes in parts_of(outcome.figures, prefix).items()
            if name in parts and (prefix or name != MISSING)
        ],
        "classes": _classes(outcome, shown),
        "measures": measure_tables(outcome, days),
        "segments": [_dated(row) for row in outcomes.rows_at(outcome, "segment") if row["day"] in numbers],
    }


def zone_warnings(outcome: Outcome) -> list[str]:
    """Gives the warnings of the visit's recordings whose clocks were set to another zone."""
    stated = outcome.visit.recordings.filter(ready=True, utc_offset_s__isnull=False)
    return [warning for recording in stated if (warning := recording.zone_warning)]


def _shown_parts(outcome: Outcome) -> list[str]:
    """Names the parts of the day that are known. Wear without a level is left out if it rounds to nothing."""
    totals = parts_of(outcome.figures)
    return [name for name in PARTS if name in totals and (name != UNRATED or totals[name] >= 0.5)]


def _dated(row: Row) -> Row:
    return row | {"date": row["date"] and date.fromisoformat(row["date"])}


def _days(
    outcome: Outcome,
    timeline: Timeline,
    bands: list[week.Band],
    chosen: list[tuple[Row, Floats]],
    parts: list[str],
) -> list[Row]:
    zone = ZoneInfo(outcome.time_zone)
    return [
        _dated(row)
        | {
            "marks": _marks(row),
            "parts": [(DAY_PARTS[name][0], parts_of(row).get(name)) for name in parts],
            "shapes": week.day_strip(timeline, bands, day_s, outcome.origin, zone),
        }
        for row, day_s in chosen
    ]


def _marks(day: Row) -> list[str]:
    marks = {
        "partial": day.get("partial"),
        "not valid": not day["valid"],
        f"clocks change: {day['length_min'] / 60:g} hours": day["length_min"] != DAY_MIN,
    }
    return [mark for mark, applies in marks.items() if applies]


def _periods(outcome: Outcome, from_s: float, to_s: float) -> list[Row]:
    """Gives the nights and naps that begin in this stretch, in order, with their times on the local clock."""
    periods = [
        _dated(row)
        | {"nap": kind == "nap", "method": found_sleep.method_title(row["found_by"])}
        | {f"{end}_clock": _clock(outcome, row[f"{end}_s"]) for end in ("onset", "wake")}
        for kind in ("night", "nap")
        for row in outcomes.rows_at(outcome, kind)
        if from_s <= row["onset_s"] < to_s
    ]
    return sorted(periods, key=lambda row: row["onset_s"])


def _clock(outcome: Outcome, time_s: float) -> str:
    if not outcome.dated:
        return f"after {time_s / 3600:.1f} h"
    return f"{(outcome.origin + timedelta(seconds=time_s)).astimezone(ZoneInfo(outcome.time_zone)):%H:%M}"


def guideline_of(outcome: Outcome) -> dict[str, Any]:
    """Gives the minutes that were counted, their target, and how they were counted."""
    figures, rules = outcome.figures, outcome.rules
    if "guideline_target_min" not in figures:  # The first release judged everyone alike.
        counted = figures["weekly_bout_mvpa_min" if rules["guideline_in_bouts"] else "weekly_mvpa_min"]
        return {"counted": counted, "target": rules["guideline_min"]}
    target, age = figures["guideline_target_min"], outcome.subject.age
    # Where the rules give both ages one target, only the age tells them apart.
    adult = target == rules["guideline_min"] and (
        target != 7 * rules["child_guideline_min"] or age is None or age >= ADULT_FROM
    )
    return {
        "counted": figures["weekly_guideline_min"],
        "target": target,
        "adult": adult,
        "child": target and not adult,
    }


def _classes(outcome: Outcome, shown: Row) -> list[tuple[str, str, float | None]]:
    """Gives the minutes in each of a model's classes, unless the parts of the day already do."""
    classes = [name for name in outcome.application.classes if class_column(name) in outcome.figures]
    if classes_are_levels(tuple(classes)):
        return []
    return [(name, colour, shown.get(class_column(name))) for name, colour in class_colours(classes).items()]


urlpatterns = [
    study_path("outcomes/<int:pk>/", outcome_page, "outcome"),
    study_path("outcomes/<int:pk>/figure/", days_figure, "outcome-figure"),
]
