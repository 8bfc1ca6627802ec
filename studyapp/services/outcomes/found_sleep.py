"""The nights and naps of a visit's current outcomes, on the visit's own time axis."""

from dataclasses import dataclass
from datetime import date, timedelta
from zoneinfo import ZoneInfo

from studyapp.models import Outcome, Visit
from studyapp.services.outcomes import outcomes

_FOUND_BY = {
    "hdcza": "arm angle (HDCZA)",
    "tudor-locke": "counts (Tudor-Locke)",
    "corrected": "corrected by staff",
}


@dataclass(frozen=True)
class Period:
    """night: the date of its evening, or a nap's own. Times are seconds from the visit's start."""

    nap: bool
    night: date
    onset_s: float
    wake_s: float
    found_by: str
    problem: str


def method_title(found_by: str) -> str:
    """Gives what pages call the way in which a period was found."""
    return _FOUND_BY.get(found_by, found_by)


def of_visit(visit: Visit) -> list[Period]:
    current = outcomes.current(visit.subject.study).filter(visit=visit)
    return [period for outcome in current for period in of_outcome(outcome, visit)]


def of_outcome(outcome: Outcome, visit: Visit) -> list[Period]:
    rows = [(table == "nap", row) for table in ("night", "nap") for row in outcomes.rows_at(outcome, table)]
    if not rows:
        return []
    # The rows of a visit without a date have only the numbers of their days.
    first_noon = outcome.origin + timedelta(seconds=float(outcomes.day_spans(outcome)[0].mean()))
    day_zero = first_noon.astimezone(ZoneInfo(outcome.time_zone)).date() - timedelta(outcome.by_day[0]["day"])
    shift_s = visit.seconds(outcome.origin)
    return [
        Period(
            nap,
            day_zero + timedelta(row["day"]),
            row["onset_s"] + shift_s,
            row["wake_s"] + shift_s,
            row["found_by"],
            row["problem"] or "",
        )
        for nap, row in rows
    ]
