"""A page to hand to the participant: their own measured figures, in everyday words."""

from dataclasses import replace
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from classifiers.outcomes.day_parts import WAKING_SEDENTARY, parts_of
from classifiers.outcomes.measures.base import Row
from classifiers.placements import body_site
from studyapp.models import Outcome, Study
from studyapp.plots import week
from studyapp.plots.style import DAY_PARTS, NONWEAR_COLOUR, SLEEP_COLOUR, UNRATED_COLOUR
from studyapp.services.outcomes import outcomes
from studyapp.web import brief_visits, participant
from studyapp.web.access import study_path
from studyapp.web.outcome_tags import guideline_minutes

# As many as fit on the sheet.
_MOST_DAYS = 14
_FEW_NIGHTS = 3
# A day with more wear than this holds some sleep, whether or not it was found.
_LONGEST_WAKING_MIN = 18 * 60
_WHO_ADULT_WEEK_MIN, _WHO_CHILD_DAY_MIN = 150, 60

_SLEEP, _OFF = ("Sleep", SLEEP_COLOUR), ("Sensor off, or not counted", NONWEAR_COLOUR)
_WORN, _BRISK = ("Sensor on", UNRATED_COLOUR), ("Brisk activity", DAY_PARTS["vigorous"][1])
# What the staff's names for a minute become.
_EVERYDAY = {
    **dict.fromkeys(("asleep", "nap", "awake after onset"), _SLEEP),
    "sedentary": ("Sitting or resting", DAY_PARTS["sedentary"][1]),
    "light": ("Light activity", DAY_PARTS["light"][1]),
    **dict.fromkeys(("moderate", "vigorous"), _BRISK),
    **dict.fromkeys(("worn, no class", "worn, no level", "transition"), _WORN),
    **dict.fromkeys(("not worn", "excluded", "no data"), _OFF),
}


def report_page(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    outcome = participant.outcome_for(study, pk)
    if outcome.pk != pk:
        return redirect("outcome-report", study.slug, outcome.pk)
    recorded = [day for day in outcome.by_day if day["wear_min"]]
    dates = [date.fromisoformat(day["date"]) for day in recorded if day["date"]]
    site = body_site(outcome.placement)
    context = {
        "study": study,
        "outcome": outcome,
        "zone_warnings": participant.zone_warnings(outcome),
        "site": "upper body" if site == "trunk" else site,
        "first": min(dates, default=None),
        "last": max(dates, default=None),
        "worn_days": len(recorded),
    }
    if outcome.brief:
        context["parts"] = _everyday_parts(outcome)
    else:
        context |= _picture(outcome) | {"sleep": _sleep(outcome.figures)}
        context |= _usual_day(outcome) if outcome.valid_days else {}
    return render(request, "studyapp/outcomes/report.html", context)


def _everyday_parts(outcome: Outcome) -> list[tuple[str, str, float]]:
    totals: dict[tuple[str, str], float] = {}
    for (name, _), minutes in brief_visits.minutes_of(outcome).items():
        totals[_EVERYDAY[name.lower()]] = totals.get(_EVERYDAY[name.lower()], 0) + minutes
    return [(*look, minutes) for look, minutes in totals.items()]


def _sleep(figures: Row) -> Row | None:
    if not figures.get("valid_nights"):
        return None
    times = {end: figures.get(f"nightly_{end}_h") for end in ("onset", "wake")}
    clocks = {
        end: "{:02}:{:02}".format(*divmod(5 * round(12 * h) % 1440, 60))
        for end, h in times.items()
        if h is not None
    }
    nights = figures["valid_nights"]
    return clocks | {"minutes": figures["nightly_sleep_min"], "nights": nights, "few": nights < _FEW_NIGHTS}


def _usual_day(outcome: Outcome) -> dict[str, Any]:
    """Gives the means over valid days, without any minute that was imputed."""
    figures, parts = outcome.figures, parts_of(outcome.figures, "daily_")
    awake = WAKING_SEDENTARY in parts
    unfound = not figures.get("nights") and (outcome.daily_wear_min or 0) > _LONGEST_WAKING_MIN
    steps = figures.get("daily_steps")
    return {
        "sitting_min": parts.get(WAKING_SEDENTARY if awake else "sedentary"),
        "with_sleep": not awake or unfound,
        "by_posture": figures.get("daily_sit_to_stands") is not None,
        "light_min": parts.get("light"),
        "brisk_min": figures.get("daily_mvpa_min"),
        "steps": None if steps is None else round(steps, -2 if steps >= 1000 else -1),
        "guideline": None if outcome.meets_guideline is None else _guideline(outcome),
    }


def _guideline(outcome: Outcome) -> dict[str, Any]:
    """Gives the minutes and their target, by the day for a child, and their places on the gauge."""
    judged = participant.guideline_of(outcome)
    days, usual = (7, _WHO_CHILD_DAY_MIN) if judged.get("child") else (1, _WHO_ADULT_WEEK_MIN)
    counted, target = judged["counted"] / days, judged["target"] / days
    counted = guideline_minutes(counted, target, outcome.meets_guideline) or 0
    scale = 1.1 * max(counted, target, 1)
    return judged | {
        "counted": counted,
        "target": target,
        "of_who": target == usual,
        "counted_share": 100 * counted / scale,
        "target_share": 100 * target / scale,
    }


def _picture(outcome: Outcome) -> dict[str, Any]:
    """Draws the days with any wear, by intensity alone."""
    timeline, zone = outcomes.timeline_of(outcome), ZoneInfo(outcome.time_zone)
    band = next(filter(week.is_intensity, week.bands_of(timeline, outcome.application.classes)), {})
    worn = [
        pair for pair in zip(outcome.by_day, outcomes.day_spans(outcome), strict=True) if pair[0]["wear_min"]
    ]
    days, drawn = [], set()
    for row, day_s in worn[:_MOST_DAYS]:
        shapes = week.day_strip(timeline, [band], day_s, outcome.origin, zone)
        looks = [(shape, _EVERYDAY[shape.name.lower()]) for shape in shapes if shape.name != week.BOUT_NAME]
        drawn |= {look for _, look in looks}
        shapes = [replace(shape, name=name, colour=colour) for shape, (name, colour) in looks]
        days.append(row | {"date": row["date"] and date.fromisoformat(row["date"]), "shapes": shapes})
    return {"days": days, "legend": [look for look in dict.fromkeys(_EVERYDAY.values()) if look in drawn]}


urlpatterns = [study_path("outcomes/<int:pk>/report/", report_page, "outcome-report")]
