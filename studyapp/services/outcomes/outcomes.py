"""Reads outcomes: which are current, their hours and runs, and their tables."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from datetime import UTC, timedelta
from itertools import chain, islice
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from django.contrib.postgres.aggregates import StringAgg
from django.db.models import (
    Case,
    Exists,
    F,
    Func,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    Sum,
    TextField,
    Value,
    When,
)
from django.db.models.functions import MD5, Coalesce, NullIf
from numpy.typing import NDArray

from classifiers.arrays import Floats
from classifiers.intensity import LEVELS
from classifiers.outcomes.summaries import Row, rows_of
from classifiers.outcomes.tally import Timeline
from studyapp.formats.parquet import from_parquet
from studyapp.models import AnswerBlock, Application, Outcome, Recording, Study
from studyapp.services import blobs
from studyapp.services.outcomes import outcome_columns
from studyapp.services.outcomes.outcome_columns import ANY_CLASS, FLAGS, TABLES, TEXTS, WHOLE

COLUMNS = outcome_columns.COLUMNS
Batch = dict[str, NDArray[Any]]
_ROWS_PER_BATCH = 5000


def valid_values(outcomes: QuerySet[Outcome], column: str) -> list[tuple[str, str, str, float]]:
    """Lists the placement, subject, visit and value of each valid visit, in the order of the visits."""
    known = outcomes.filter(valid=True, **{f"{column}__isnull": False}).order_by("visit__sort_key")
    return list(known.values_list("placement", "subject__code", "visit__name", column))


def inputs_md5(visit: Any, placement: Any) -> QuerySet[Any]:
    """A query for one value, which changes whenever these recordings or their clocks do."""
    start = Func("start", template="extract(epoch from %(expressions)s)", output_field=TextField())
    line = Func(Value(" "), "id", start, "clock_offset_s", function="concat_ws", output_field=TextField())
    found = Recording.objects.filter(visit=visit, placement=placement, ready=True).order_by().values("visit")
    return found.annotate(md5=MD5(StringAgg(line, ",", order_by="id"))).values_list("md5", flat=True)


def checked(study: Study) -> QuerySet[Outcome]:
    """Every outcome, with `outdated`, and `superseded`: the visit has a newer one at this placement."""
    same = (
        Q(rules=asdict(study.rules), calibrate=study.calibrate)
        & Q(time_zone=Coalesce(NullIf("visit__time_zone", Value("")), Value(study.time_zone)))
        & Q(inputs_md5=Subquery(inputs_md5(OuterRef("visit"), OuterRef("placement"))))
    )
    newer = Outcome.objects.filter(
        visit=OuterRef("visit"), placement=OuterRef("placement"), turn__gt=OuterRef("turn")
    )
    return study.outcomes.annotate(
        outdated=Case(When(same, then=Value(False)), default=Value(True)), superseded=Exists(newer)
    )


def current(study: Study) -> QuerySet[Outcome]:
    """The newest outcome of each visit and placement that still has a recording, with `outdated`."""
    recorded = Recording.objects.filter(visit=OuterRef("visit"), placement=OuterRef("placement"), ready=True)
    return checked(study).filter(Exists(recorded), Q(superseded=False))


def in_order(outcomes: QuerySet[Outcome]) -> QuerySet[Outcome]:
    found = outcomes.select_related("subject", "visit", "application")
    return found.order_by("subject__sort_key", "visit__sort_key", "placement", F("turn").desc())


def hours_of(outcome: Outcome) -> list[Row]:
    columns = from_parquet(outcome.by_hour)
    start_s, day, zone = columns.pop("start_s"), columns.pop("day"), ZoneInfo(outcome.time_zone)
    rows = []
    for at_s, index, row in zip(start_s.tolist(), day.tolist(), rows_of(columns), strict=True):
        start = (outcome.origin + timedelta(seconds=at_s)).astimezone(zone)
        when = {name: outcome.by_day[index][name] for name in ("day", "date")}
        rows.append(when | {"hour": start.hour, "start": start.isoformat() if outcome.dated else None} | row)
    return rows


def day_spans(outcome: Outcome) -> Floats:
    """(days, 2) seconds from the outcome's origin."""
    hours = from_parquet(outcome.by_hour)
    start_s = hours["start_s"][np.unique(hours["day"], return_index=True)[1]]
    return np.column_stack([start_s, start_s + [60 * day["length_min"] for day in outcome.by_day]])


def timeline_of(outcome: Outcome) -> Timeline:
    return Timeline(**from_parquet(outcome.timeline))


def predicted_runs(recording: Recording, from_s: float, to_s: float) -> list[tuple[float, float, str]]:
    """The runs of one class that reach into this stretch, whole, in seconds from the visit's start."""
    found = recording.study.outcomes.filter(pk__in=recording.answers.values("outcome"))
    outcome = found.select_related("application").order_by("-turn").first()
    if outcome is None:
        return []
    part = [entry["id"] for entry in outcome.recordings].index(recording.pk)
    # The runs move with the recording, if its clock has been shifted since.
    shift_s, runs = recording.offset_s - outcome.recordings[part]["offset_s"], timeline_of(outcome)
    start_s, end_s = runs.start_s + shift_s, runs.end_s + shift_s
    rows = (runs.part == part) & (runs.kind >= 0) & (end_s > from_s) & (start_s < to_s)
    names = [outcome.application.classes[kind] for kind in runs.kind[rows].tolist()]
    return list(zip(start_s[rows].tolist(), end_s[rows].tolist(), names, strict=True))


def table(study: Study, level: str) -> Iterator[Batch]:
    """The current outcomes by "hour", "day" or "visit". There is at least one batch.

    An unknown number is NaN, and unknown text is empty. In COLUMNS, NAME stands for each class's name.
    """
    found = in_order(current(study))
    ids = list(found.values_list("pk", flat=True))
    made_by = study.applications.filter(outcomes__in=ids).values_list("classes", flat=True).distinct()
    classes = dict.fromkeys(chain.from_iterable(made_by))
    names = [
        name.replace(ANY_CLASS, own)
        for name in TABLES[level]
        for own in (classes if ANY_CLASS in name else [""])
    ]
    wanted = in_order(checked(study)).filter(pk__in=ids).defer(None).defer("timeline")
    wanted = wanted if level == "hour" else wanted.defer("by_hour")
    rows = (row for outcome in wanted.iterator(50) for row in _rows(outcome, level))
    yield _batch(names, list(islice(rows, _ROWS_PER_BATCH)))
    while some := list(islice(rows, _ROWS_PER_BATCH)):
        yield _batch(names, some)


def _rows(outcome: Outcome, level: str) -> list[Row]:
    shared = _whose(outcome) | {
        "outcome": outcome.pk,
        "application": outcome.application_id,
        "model": outcome.application.title,
        "outdated": vars(outcome)["outdated"],
    }
    if level == "visit":
        rules = {f"rule_{name}": value for name, value in outcome.rules.items()}
        return [shared | outcome.figures | rules | {"time_zone": outcome.time_zone}]
    return [shared | row for row in (outcome.by_day if level == "day" else hours_of(outcome))]


def _whose(outcome: Outcome) -> Row:
    return {"subject": outcome.subject.code, "visit": outcome.visit.name, "placement": outcome.placement}


def _batch(names: list[str], rows: list[Row]) -> Batch:
    def column(name: str) -> NDArray[Any]:
        if name in TEXTS:
            return np.array([row.get(name) or "" for row in rows], str)
        kind = bool if name in FLAGS else np.int64 if name in WHOLE else np.float64
        return np.array([row.get(name) for row in rows], kind)

    return {name: column(name) for name in names}


def window_table(application: Application) -> Iterator[Batch]:
    """Every window that the application answered. There is at least one batch."""
    empty = True
    for outcome in in_order(application.outcomes.all()).iterator(200):
        for batch in windows_of(outcome):
            empty = False
            yield batch
    if empty:
        yield _batch(list(TABLES["window"]), [])


def windows_of(outcome: Outcome, first: int = 0, last: int | None = None) -> Iterator[Batch]:
    """The outcome's windows, or those from `first` up to `last`."""
    classes, levels = np.array([*outcome.application.classes, ""]), np.array([*LEVELS, ""])
    origin = np.datetime64(outcome.origin.astimezone(UTC).replace(tzinfo=None), "us")
    passed = 0
    for pk, recording, window_s, count in outcome.answers.values_list(
        "pk", "recording", "window_s", "windows"
    ):
        low, high = max(first - passed, 0), count if last is None else min(count, last - passed)
        passed += count
        if low >= high or (data := blobs.fetch(AnswerBlock, pk)) is None:
            continue
        stored = {name: values[low:high] for name, values in from_parquet(data).items()}
        instants = origin + stored["time_us"].astype("timedelta64[us]")
        batch = {name: np.full(high - low, value) for name, value in _whose(outcome).items()}
        yield batch | {
            "recording": np.full(high - low, recording),
            "start_s": stored["time_us"] / 1e6,
            "start_utc": np.datetime_as_string(instants, "ms", "UTC")
            if outcome.dated
            else np.full(high - low, ""),
            "window_s": np.full(high - low, window_s),
            "worn_s": stored["worn_s"],
            "class": classes[stored["class"]],
            "confidence": stored["confidence"].astype(np.float64).round(6),
            "met": stored["met"].astype(np.float64).round(6),
            "level": levels[stored["level"]],
        }


@dataclass(frozen=True)
class WindowRows:
    """An outcome's windows as a sequence to be paged, which reads only the blocks that a page needs."""

    outcome: Outcome

    def __len__(self) -> int:
        return int(self.outcome.answers.aggregate(total=Sum("windows", default=0))["total"])

    def __getitem__(self, rows: slice) -> list[Row]:
        return [
            {
                name: None if value == "" or value != value else value
                for name, value in zip(batch, row, strict=True)
            }
            for batch in windows_of(self.outcome, rows.start, rows.stop)
            for row in zip(*(values.tolist() for values in batch.values()), strict=True)
        ]
