from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from classifiers.outcomes.days import DAY_S, calendar_of


@pytest.mark.parametrize(
    ("zone", "noon", "hours"),
    [
        ("Europe/London", "2024-03-30", [24, 23, 24]),
        ("America/New_York", "2024-11-02", [24, 25, 24]),
        ("America/Sao_Paulo", "2018-11-03", [24, 23, 24]),  # The day had no midnight.
        ("America/Havana", "2024-11-02", [24, 25, 24]),  # This one had two.
        ("Australia/Lord_Howe", "2024-10-05", [24, 23.5, 24]),
        ("Asia/Kathmandu", "2024-03-30", [24, 24, 24]),
        ("Pacific/Apia", "2011-12-29", [24, 24, 24]),  # The 30th was skipped.
    ],
)
def test_days_are_as_long_as_the_zone_made_them(zone, noon, hours):
    origin = datetime.fromisoformat(f"{noon}T12:00").replace(tzinfo=ZoneInfo(zone))
    calendar = calendar_of(np.array([[0, 2 * DAY_S]]), origin, ZoneInfo(zone))
    assert (np.bincount(calendar.day, np.diff(calendar.minutes)[:, 0]) / 3600).tolist() == hours
    assert calendar.minutes[0, 0] == -12 * 3600
    assert (calendar.minutes[1:, 0] == calendar.minutes[:-1, 1]).all()


def test_an_empty_day_is_listed_but_not_the_years_of_a_clock_that_jumps():
    covered = np.array([[0, 1], [2, 3], [7305, 7306]]) * DAY_S
    calendar = calendar_of(covered, datetime(2000, 1, 1, tzinfo=UTC), UTC)
    assert list(map(str, calendar.dates)) == ["2000-01-01", "2000-01-02", "2000-01-03", "2020-01-01"]
