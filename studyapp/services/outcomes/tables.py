"""Stored outcomes as tables: the science's columns, with whose they are and how they were made."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC
from itertools import chain, islice
from typing import Any

import numpy as np
from django.db.models import QuerySet, Sum
from numpy.typing import NDArray

from classifiers.intensity import LEVELS
from classifiers.outcomes import tables
from classifiers.outcomes.measures.base import Column, Row
from classifiers.outcomes.rules import DECLARED
from studyapp.formats.parquet import from_parquet
from studyapp.formats.table_export import Batch
from studyapp.models import Application, Outcome, PredictionBlock, Study
from studyapp.services import blobs
from studyapp.services.outcomes import outcomes

_ROWS_PER_BATCH = 5000
_WHOSE = (
    Column("subject", "The subject's code.", "text"),
    Column("visit", "The visit's name.", "text"),
    Column(
        "placement",
        "Where the sensor was worn. Each placement describes the same time, so never add them up.",
        "text",
    ),
)
_MADE_BY = (
    Column("outcome", "The id of the outcome.", "whole"),
    Column("application", "The id of the application that made it.", "whole"),
    Column("model", "The model's name and version, or the cut points.", "text"),
    Column(
        "outdated",
        "Whether the rules, calibration, time zone, clocks, recordings or the subject's age have "
        "changed since.",
        "flag",
    ),
)
_KINDS: dict[Any, Any] = {float: "number", int: "count", bool: "verdict", str: "text"}
# The other rules may be empty, since the first release's outcomes lack them.
_ALWAYS_STORED: dict[str, Any] = {"valid_visit_days": "whole", "guideline_in_bouts": "flag"}
_RULES = (
    Column("time_zone", "The time zone in which days were cut.", "text"),
    *(
        Column(f"rule_{name}", rule.metadata["meaning"], _ALWAYS_STORED.get(name) or _KINDS[rule.type])
        for name, rule in DECLARED.items()
    ),
    Column("notes", "What a reader of this outcome should know.", "text"),
)
WINDOW = (
    Column("recording", "The id of the recording.", "whole"),
    Column("start_s", "The window's start, in seconds from the visit's start."),
    Column("start_utc", "The window's start: ISO 8601, in UTC. Empty if the visit has no date.", "text"),
    Column("window_s", "The window's length in seconds."),
    Column("worn_s", "Seconds of the window that count: those with data, while the sensor was worn."),
    Column(
        "class", "The model's answer. Empty if the sensor was not worn, or the answer is unknown.", "text"
    ),
    Column("confidence", "The model's confidence in the class, from 0 to 1."),
    Column("met", "The window's energy cost in METs."),
    Column("level", "The window's intensity: sedentary, light, moderate or vigorous.", "text"),
)
LEVELS_OF_DETAIL = tuple(tables.TABLES)
TABLES = {
    level: {c.name: c for c in (*_WHOSE, *own.values(), *_MADE_BY, *_RULES * (level == "visit"))}
    for level, own in tables.TABLES.items()
} | {"window": {column.name: column for column in (*_WHOSE, *WINDOW)}}


def table(study: Study, level: str, chosen: QuerySet[Outcome] | None = None) -> Iterator[Batch]:
    """Gives the chosen outcomes, by default the current ones, at one of the LEVELS_OF_DETAIL.

    There is at least one batch. An unknown number is NaN, and unknown text is empty.
    """
    columns, stored = _columns_and_rows(study, level, chosen)
    yield _batch(columns, list(islice(stored, _ROWS_PER_BATCH)))
    while some := list(islice(stored, _ROWS_PER_BATCH)):
        yield _batch(columns, some)


def rows(study: Study, level: str, chosen: QuerySet[Outcome]) -> Iterator[Row]:
    """Gives the same table row by row, as JSON holds it."""
    columns, stored = _columns_and_rows(study, level, chosen)
    return ({name: row.get(name) for name in columns} for row in stored)


def _columns_and_rows(
    study: Study, level: str, chosen: QuerySet[Outcome] | None
) -> tuple[dict[str, Column], Iterator[Row]]:
    ids = list((outcomes.current(study) if chosen is None else chosen).values_list("pk", flat=True))
    made_by = study.applications.filter(outcomes__in=ids).values_list("classes", flat=True).distinct()
    wanted = (
        outcomes.in_order(outcomes.with_staleness(study)).filter(pk__in=ids).defer(None).defer("timeline")
    )
    wanted = wanted if level == "hour" else wanted.defer("by_hour")
    columns = tables.for_classes(TABLES[level], dict.fromkeys(chain.from_iterable(made_by)))
    return columns, (row for outcome in wanted.iterator(50) for row in _rows(outcome, level))


def _rows(outcome: Outcome, level: str) -> list[Row]:
    shared = _whose(outcome) | {
        "outcome": outcome.pk,
        "application": outcome.application_id,
        "model": outcome.application.title,
        "outdated": vars(outcome)["outdated"],
    }
    if level == "visit":
        rules = {f"rule_{name}": value for name, value in outcome.rules.items()}
        return [
            shared
            | outcome.figures
            | rules
            | {"time_zone": outcome.time_zone, "notes": " ".join(outcome.all_notes)}
        ]
    return [shared | row for row in outcomes.rows_at(outcome, level)]


def _whose(outcome: Outcome) -> Row:
    return {"subject": outcome.subject.code, "visit": outcome.visit.name, "placement": outcome.placement}


def _batch(columns: dict[str, Column], rows: list[Row]) -> Batch:
    def values(name: str, kind: str) -> NDArray[Any]:
        if kind == "text":
            return np.array([row.get(name) or "" for row in rows], str)
        return np.array(
            [row.get(name) for row in rows], {"flag": bool, "whole": np.int64}.get(kind, np.float64)
        )

    return {name: values(name, column.kind) for name, column in columns.items()}


def window_table(application: Application) -> Iterator[Batch]:
    """Every window that the application answered. There is at least one batch."""
    empty = True
    for outcome in outcomes.in_order(application.outcomes.all()).iterator(200):
        for batch in windows_of(outcome):
            empty = False
            yield batch
    if empty:
        yield _batch(TABLES["window"], [])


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
        if low >= high or (data := blobs.fetch(PredictionBlock, pk)) is None:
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
