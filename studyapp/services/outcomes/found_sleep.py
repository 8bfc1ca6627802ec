"""The nights and naps of a visit's current outcomes, on the visit's own time axis."""

from dataclasses import dataclass
from datetime import date, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from classifiers import spans
from classifiers.outcomes.timeline import WORN, Timeline
from studyapp.models import Outcome, Visit, VisitEntry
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


@dataclass(frozen=True)
class DiaryUse:
    """unused: the entries that gave no night or nap. The minutes are of those: in all, and worn."""

    entries: int
    unused: int
    unused_min: float
    worn_min: float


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


def diary_use(outcome: Outcome, timeline: Timeline) -> DiaryUse | None:
    """Sets the visit's present diary, if it has one, against the periods that the outcome has from it."""
    entries = outcome.visit.entries.filter(kind=VisitEntry.Kind.DIARY).values_list("start", "end")
    in_bed = np.array([[(at - outcome.origin).total_seconds() for at in entry] for entry in entries])
    if not len(in_bed):
        return None
    periods = [row for table in ("night", "nap") for row in outcomes.rows_at(outcome, table)]
    guided = [(row["onset_s"], row["wake_s"]) for row in periods if row["found_by"] == "diary"]
    start_s, end_s = in_bed[~spans.touches(guided, *in_bed.T)].T
    worn_s = spans.covered_s(timeline.spans_of(WORN), start_s, end_s)
    return DiaryUse(len(in_bed), len(start_s), float((end_s - start_s).sum()) / 60, float(worn_s.sum()) / 60)
