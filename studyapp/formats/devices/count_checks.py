"""Checks that a column whose title suggests counts can hold them."""

import numpy as np

from . import columns
from .model import US
from .row_samples import RowPlan, telling_values
from .rows import Selection
from .units import UNITS_PER_G

_FEWEST_ROWS = 20
_HIGHEST_CODE = 30
_MOST_CODES = 20


def doubt_about_counts(
    plan: RowPlan, values: dict[str, int], step_us: float | None, tick: tuple[int, float] | None
) -> str | None:
    """Says why the first of these columns is unlikely to hold counts, if it is."""
    table, column = plan.table, next(iter(values.values()))
    options, place = table.source.options, f"Column {column + 1}"
    if not step_us and options.rate_hz and not options.epoch_s:
        step_us = US / options.rate_hz
    # Two or three rows to a second are repeats of an epoch.
    if step_us and step_us < 0.95 * US and not (tick and tick[1] < 4) and not options.epoch_s:
        return f"{place} has a row every {step_us / US:.3g} s, and no device counts in less than a second."
    if column >= len(table.names):
        return None
    name = columns.parse_name(table.names[column])
    if name.unit in UNITS_PER_G:
        return f"{place} is in {name.unit}, which is acceleration and not counts."
    if name.stem not in ("activity", "count", "vm", "vectormagnitude"):
        return None
    if name.stem in ("activity", "count") and len(axes := columns.axis_sets(table)) == 1:
        beside = telling_values(table, Selection(axes[0]), 3)
        if (beside % 1).any() and 0.8 < np.median(np.linalg.norm(beside, axis=1)) < 1.2:
            return f"{place} stands beside columns that show gravity."
    numbers = telling_values(table, plan.selection, 1)[:, 0]
    if len(numbers) < _FEWEST_ROWS:
        return None
    changes, whole = np.diff(numbers), not (numbers % 1).any()
    if name.stem == "count":
        return f"{place} numbers the rows." if (changes == 1).mean() > 0.9 else None
    if name.stem == "activity" and whole:
        _warn_of_large_codes(plan, place, numbers)
        is_code = numbers.max() <= _HIGHEST_CODE and (changes == 0).mean() > 0.8
        return f"{place} has long runs of a few small numbers, as class codes do." if is_code else None
    low, high = np.percentile(numbers, [10, 75])
    if not whole and (high < 2 or 8 < low <= high < 12):
        return f"{place} has values of the size of acceleration, and not of counts."
    return None


def _warn_of_large_codes(plan: RowPlan, place: str, numbers: np.ndarray) -> None:
    """Warns of codes such as 100, 200 and 300. They are of the size of counts, so nothing is asked."""
    source, distinct = plan.table.source, len(np.unique(numbers))
    few = 2 <= distinct <= min(_MOST_CODES, len(numbers) / 5)
    if few and numbers.max() > _HIGHEST_CODE and not source.options.counts_column:
        source.notes.add(
            f"{place} was read as counts, but its first rows have only {distinct} values besides 0, as "
            "class codes do. If they are codes, choose other columns, or import the file as labels."
        )
