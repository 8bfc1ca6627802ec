"""Template filters of the outcome pages."""

import math
from collections.abc import Iterable
from typing import Any

from django import template

from classifiers.outcomes.measures.classes import class_column
from studyapp.models import Outcome
from studyapp.plots import cohort

register = template.Library()
register.filter("divided_figure", cohort.one_division)


@register.filter
def only_brief(listed: Iterable[Outcome]) -> bool:
    return all(outcome.brief for outcome in listed)


@register.filter
def class_minutes(listed: Iterable[Outcome]) -> dict[str, Any]:
    """Tabulates the minutes in each class of the outcomes that have classes but no intensity.

    whole: every listed outcome is such a one.
    """
    every = list(listed)
    classed = [
        outcome
        for outcome in every
        if outcome.figures.get("mvpa_min") is None
        and any(outcome.figures.get(class_column(name)) for name in outcome.application.classes)
    ]
    names = list(dict.fromkeys(name for outcome in classed for name in outcome.application.classes))
    rows = [(outcome, [outcome.figures.get(class_column(name)) for name in names]) for outcome in classed]
    return {"names": names, "rows": rows, "whole": len(classed) == len(every)}


@register.simple_tag
def guideline_minutes(counted: float | None, target: float | None, met: bool | None) -> int | None:
    """Rounds the minutes that count towards a guideline, but never up to a target that they fall short of."""
    if counted is None:
        return None
    return min(round(counted), math.ceil(target) - 1) if target and met is False else round(counted)


@register.filter
def spoken(minutes: float) -> str:
    """Writes minutes as people say them: 7 h 5 min, or 45 min."""
    hours, rest = divmod(round(minutes), 60)
    if not hours and not rest:
        return "under 1 min" if minutes > 0 else "0 min"
    return " ".join(f"{count} {unit}" for count, unit in ((hours, "h"), (rest, "min")) if count)
