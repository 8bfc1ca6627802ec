"""Days from hours, and a visit from its days."""

import math
from typing import Any

import numpy as np

from classifiers.arrays import Ints
from classifiers.outcomes.rules import Rules
from classifiers.outcomes.tally import Figures

# Of these a visit also has the mean over its valid days, and so of the minutes of each class.
DAILY = (
    *("wear_min", "sedentary_min", "light_min", "moderate_min", "vigorous_min", "mvpa_min"),
    *("sedentary_bout_min", "met_h", "enmo_mg"),
)
_COUNTS = ("bouts", "sedentary_bouts")
_ROUNDING_MIN = 1e-4

# One hour, day or visit, as JSON holds it: None where a figure cannot be known.
Row = dict[str, Any]


def rows_of(figures: Figures) -> list[Row]:
    columns = {
        name: [_plain(name, value) for value in values.tolist()]
        for name, values in figures.items()
        if name != "enmo_min"
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def summarise(hours: Figures, day: Ints, rules: Rules) -> tuple[list[Row], Row]:
    """Each day, and the visit. day: (hours,) the day that each hour is in, counted from zero."""
    days = _summed(hours, day)
    valid = days["wear_min"] >= max(60 * rules.valid_day_h - _ROUNDING_MIN, _ROUNDING_MIN)

    def daily(name: str, times: int = 1) -> float | None:
        values = days[name][valid & np.isfinite(days[name])]
        return round(times * float(values.mean()), 6) if len(values) else None

    [visit] = rows_of(_summed(hours, np.zeros_like(day)))
    averaged = [*DAILY, *(name for name in days if name.startswith("class_"))]
    visit |= {f"daily_{name}": daily(name) for name in averaged}
    visit |= {f"weekly_{name}": daily(name, 7) for name in ("mvpa_min", "bout_mvpa_min")}
    enough = bool(valid.sum() >= rules.valid_visit_days)
    weekly = visit["weekly_bout_mvpa_min" if rules.guideline_in_bouts else "weekly_mvpa_min"]
    meets = weekly >= rules.guideline_min - _ROUNDING_MIN if enough and weekly is not None else None
    visit |= {"days": len(valid), "valid_days": int(valid.sum()), "valid": enough, "meets_guideline": meets}
    return [row | {"valid": ok} for row, ok in zip(rows_of(days), valid.tolist(), strict=True)], visit


def _summed(hours: Figures, group: Ints) -> Figures:
    sums: Figures = {name: np.bincount(group, values).astype(np.float64) for name, values in hours.items()}
    total, weight = np.bincount(group, np.nan_to_num(hours["enmo_mg"]) * hours["enmo_min"]), sums["enmo_min"]
    return sums | {"enmo_mg": np.divide(total, weight, out=np.full(len(total), np.nan), where=weight > 0)}


def _plain(name: str, value: float) -> float | None:
    if math.isnan(value):
        return None
    return round(value) if name in _COUNTS else round(value, 6)
