"""Adds minutes up into hours and days, and days into the visit's sums and daily means."""

import math

import numpy as np

from classifiers.arrays import Bools, Floats, Ints
from classifiers.outcomes.days import DAY_MIN, Calendar
from classifiers.outcomes.measures.base import Figures, Row
from classifiers.outcomes.measures.registry import COLUMNS
from classifiers.outcomes.rules import ROUNDING_MIN, Rules

_MEANS = {column.name: column.over for column in COLUMNS if column.over}


def sums_by(minutes: Figures, group: Ints) -> Figures:
    """Sums each figure within groups of minutes, and divides those that are means by their time."""
    sums: Figures = {name: np.bincount(group, values).astype(np.float64) for name, values in minutes.items()}
    return sums | {
        name: sums[name] / np.where(sums[over] > 0, sums[over], np.nan) for name, over in _MEANS.items()
    }


def valid_days(days: Figures, calendar: Calendar, rules: Rules) -> Bools:
    """Says which days have enough wear. A nap takes none away, and nor does sleep that cannot be known."""
    wear = days["wear_min"]
    if rules.valid_day_awake:
        wear = np.fmin(wear, days["waking_wear_min"] + days["nap_min"])
    # A day on which the thigh's posture is unknown would pass for one without any sitting.
    wear = np.fmin(wear, days["wear_min"] - days["no_posture_min"])
    enough = wear >= max(60 * rules.valid_day_h - ROUNDING_MIN, ROUNDING_MIN)
    return enough & ~calendar.partial if rules.partial_days == "exclude" else enough


def summarise(minutes: Figures, days: Figures, valid: Bools, calendar: Calendar, rules: Rules) -> Row:
    """Gives the visit's sums, its daily means and its validity. What is unknown is still NaN."""
    visit: Row = {name: total.item() for name, total in sums_by(minutes, np.zeros_like(calendar.day)).items()}
    shares = _shares_of_the_mean_day(valid, calendar, rules)
    # What does not add up over time cannot be joined from parts of days.
    whole = (
        valid & ~calendar.partial
        if rules.partial_days == "join" and (valid & ~calendar.partial).any()
        else valid
    )
    for name, values in days.items():
        if name in minutes and name not in _MEANS:
            mean = float(minutes[name] @ shares) if valid.any() else math.nan
        else:
            weights = _day_weights(whole & np.isfinite(values), calendar, rules)
            mean = float(np.average(np.nan_to_num(values), weights=weights)) if weights.any() else math.nan
        visit[f"daily_{name}"] = mean
    count, at_weekends = int(valid.sum()), int((valid & calendar.weekend).sum())
    enough = count >= rules.valid_visit_days and at_weekends >= rules.valid_weekend_days
    return visit | {
        "days": len(valid),
        "valid_days": count,
        "valid_weekend_days": at_weekends,
        "valid": enough,
    }


def _day_weights(used: Bools, calendar: Calendar, rules: Rules) -> Floats:
    weekend, weekday = used & calendar.weekend, used & ~calendar.weekend
    if rules.weigh_weekends and weekend.any() and weekday.any():
        return np.asarray(2 * weekend / weekend.sum() + 5 * weekday / weekday.sum())
    return used.astype(np.float64)


def _shares_of_the_mean_day(valid: Bools, calendar: Calendar, rules: Rules) -> Floats:
    """(minutes,) weights under which each time of day is averaged over the valid days that span it.

    So an afternoon at the start and a morning at the end make one day, and whole days have their plain mean.
    """
    weights = _day_weights(valid, calendar, rules)
    lacking = ~calendar.spanned if rules.partial_days == "join" else np.zeros(len(calendar.day), bool)
    by_clock = np.repeat(weights[:, None], DAY_MIN, axis=1)
    by_clock[calendar.day[lacking], calendar.clock[lacking]] = 0
    total = by_clock.sum(axis=0)[calendar.clock]
    return np.asarray(np.where(lacking, 0, weights[calendar.day]) / np.where(total > 0, total, np.inf))
