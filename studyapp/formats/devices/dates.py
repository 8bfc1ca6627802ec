"""Dates whose order of day, month and year is settled by evidence and never guessed."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dates import FIRST_YEAR, LAST_DEVICE_YEAR, ORDERS, full_year

# How a date is written: not at all; as year, month, day beyond doubt; as 03/04/2024; as 03/04/24.
NO_DATE, SETTLED, YEAR_LAST, SHORT_YEAR = range(4)
# Shared sleep-watch files often have their dates moved back a century, to hide who was there.
FIRST_MASKED_YEAR = 1900
_MONTH_STARTS = (
    np.arange(f"{FIRST_MASKED_YEAR}-01", f"{LAST_DEVICE_YEAR + 1}-02", dtype="M8[M]")
    .astype("M8[D]")
    .astype(int)
)


class DateParts(NamedTuple):
    style: int
    first: int
    second: int
    third: int

    def days(self, order: str, first_year: int = FIRST_YEAR) -> int | None:
        """Days since 1970, or None if there is no such date in this order."""
        days, valid = written_days(np.array([self]), order, first_year)
        return int(days[0]) if valid[0] else None


def civil_days(
    year: np.ndarray, month: np.ndarray, day: np.ndarray, first_year: int = FIRST_YEAR
) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """Days since 1970, and which of the dates exist between `first_year` and 2099."""
    months = np.clip((year - FIRST_MASKED_YEAR) * 12 + month - 1, 0, len(_MONTH_STARTS) - 2)
    days = _MONTH_STARTS[months] + day - 1
    valid = (year >= first_year) & (year <= LAST_DEVICE_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    return days, valid & (days < _MONTH_STARTS[months + 1])


def written_days(
    dates: np.ndarray, order: str, first_year: int = FIRST_YEAR
) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """civil_days for (n, 4) rows laid out as DateParts."""
    style, *parts = dates.T
    year, month, day = (
        np.where(style == SETTLED, parts[place], parts[order.index(letter)])
        for place, letter in enumerate("ymd")
    )
    days, valid = civil_days(full_year(year), month, day, first_year)
    return days, valid & (style != NO_DATE) & ((style != YEAR_LAST) | (order != "ymd"))


def possible_orders(dates: Sequence[DateParts], first_year: int = FIRST_YEAR) -> list[str]:
    """The orders in which most of a recording's successive dates exist and follow day upon day."""
    read = {order: [date.days(order, first_year) for date in dates] for order in ORDERS}

    def merit(order: str) -> tuple[int, int]:
        days = [day for day in read[order] if day is not None]
        return len(days), sum(after - before == 1 for before, after in pairwise(days))

    best = max(map(merit, ORDERS))
    return [order for order in ORDERS if merit(order) == best and best[0]]


def agree(dates: Sequence[DateParts], orders: Sequence[str], first_year: int = FIRST_YEAR) -> bool:
    """Whether the choice among `orders` makes no difference, as for 05/05/2024."""
    return len({tuple(date.days(order, first_year) for date in dates) for order in orders}) == 1
