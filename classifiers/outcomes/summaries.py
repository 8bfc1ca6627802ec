"""Adds minutes up into hours, days and the visit."""

import math
from typing import Any

import numpy as np

from classifiers.arrays import Ints
from classifiers.outcomes.measures.base import Figures, Row
from classifiers.outcomes.measures.registry import COLUMNS
from classifiers.outcomes.rules import ROUNDING_MIN, Rules

_MEANS = {column.name: column.over for column in COLUMNS.values() if column.over}


def sums_by(minutes: Figures, group: Ints) -> Figures:
    """Sums each figure within groups of minutes, and divides those that are means by their time."""
    sums: Figures = {name: np.bincount(group, values).astype(np.float64) for name, values in minutes.items()}
    return sums | {
        name: sums[name] / np.where(sums[over] > 0, sums[over], np.nan) for name, over in _MEANS.items()
    }


def summarise(minutes: Figures, day: Ints, rules: Rules) -> tuple[dict[str, Any], Row]:
    """Gives the days' columns, and the visit's sums and daily means. What is unknown is still NaN."""
    days = sums_by(minutes, day)
    valid = days["wear_min"] >= max(60 * rules.valid_day_h - ROUNDING_MIN, ROUNDING_MIN)
    visit: Row = {name: values.item() for name, values in sums_by(minutes, np.zeros_like(day)).items()}
    for name, values in days.items():
        known = values[valid & np.isfinite(values)]
        visit[f"daily_{name}"] = float(known.mean()) if len(known) else math.nan
    count = int(valid.sum())
    visit |= {"days": len(valid), "valid_days": count, "valid": count >= rules.valid_visit_days}
    return days | {"valid": valid}, visit
