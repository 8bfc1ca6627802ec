"""Reads outcomes: which are current, and their hours and runs."""

from dataclasses import asdict
from datetime import timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from django.contrib.postgres.aggregates import StringAgg
from django.contrib.postgres.fields import ArrayField
from django.db.models import (
    BooleanField,
    Case,
    Exists,
    F,
    Func,
    IntegerField,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    TextField,
    Value,
    When,
)
from django.db.models.fields.json import KT
from django.db.models.functions import MD5, Cast, Coalesce, NullIf

from classifiers.arrays import Floats
from classifiers.outcomes.measures.base import Row
from classifiers.outcomes.tables import rows_of
from classifiers.outcomes.timeline import Timeline
from studyapp.formats.parquet import from_parquet
from studyapp.models import Outcome, Recording, Study, VisitEntry


def recordings_at(visit: Any, placement: Any, sensors: Any) -> QuerySet[Recording]:
    """Finds the visit's recordings at a placement, or among joined sensors, where each has its `position`."""
    among = Cast(sensors, ArrayField(TextField()))
    position = Func(
        among, Cast("placement", TextField()), function="array_position", output_field=IntegerField()
    )
    ready = Recording.objects.usable().filter(visit=visit).alias(position=position)
    return ready.filter(Q(placement=placement) | Q(position__isnull=False))


def inputs_md5(visit: Any, placement: Any, sensors: Any) -> QuerySet[Any]:
    """A query for one value, which changes with these recordings, their clocks, their wear, the wearer's
    age, what staff have entered or whether the sensor is worn at night."""
    off_at_night = Func(
        "study__off_at_night", "placement", function="jsonb_exists", output_field=BooleanField()
    )
    line = Func(
        Value(" "),
        "id",
        _epoch("start"),
        "clock_offset_s",
        "position",
        KT("quality__version"),
        "visit__subject__age",
        Subquery(_entries_text()),
        Case(When(off_at_night, then=Value("waking"))),
        function="concat_ws",
        output_field=TextField(),
    )
    ready = recordings_at(visit, placement, sensors).order_by().values("visit")
    return ready.annotate(md5=MD5(StringAgg(line, ",", order_by="id"))).values_list("md5", flat=True)


def _epoch(field: str) -> Func:
    return Func(field, template="extract(epoch from %(expressions)s)", output_field=TextField())


def _entries_text() -> QuerySet[Any]:
    """A query for what staff have entered that bears on a recording: null if nothing, and without ids, so
    that undoing an entry gives the former value."""
    parts = ("kind", _epoch("start"), _epoch("end"), "night_begins_h")
    line = Func(Value(" "), *parts, function="concat_ws", output_field=TextField())
    own = Q(placement="") | Q(placement__iexact=OuterRef("placement"))
    entries = VisitEntry.objects.filter(own, visit=OuterRef("visit")).order_by().values("visit")
    return entries.annotate(text=StringAgg(line, ";", order_by=("start", "end", "kind"))).values("text")


def with_staleness(study: Study) -> QuerySet[Outcome]:
    """Every outcome, with `outdated`, `superseded` (the visit has a newer one at this placement) and
    `recording_gone` (the visit has no usable recording there)."""
    same = (
        Q(rules=asdict(study.rules), calibrate=study.calibrate)
        & Q(time_zone=Coalesce(NullIf("visit__time_zone", Value("")), Value(study.time_zone)))
        & Q(inputs_md5=Subquery(inputs_md5(OuterRef("visit"), OuterRef("placement"), OuterRef("sensors"))))
    )
    newer = Outcome.objects.filter(
        visit=OuterRef("visit"),
        placement=OuterRef("placement"),
        requesting_job_id__gt=OuterRef("requesting_job_id"),
    )
    recorded = recordings_at(OuterRef("visit"), OuterRef("placement"), OuterRef("sensors"))
    return study.outcomes.annotate(
        outdated=Case(When(same, then=Value(False)), default=Value(True)),
        superseded=Exists(newer),
        recording_gone=~Exists(recorded),
    )


def current(study: Study) -> QuerySet[Outcome]:
    """The newest outcome of each visit and placement that still has a recording, with `outdated`."""
    return with_staleness(study).filter(Q(recording_gone=False, superseded=False))


def in_order(outcomes: QuerySet[Outcome]) -> QuerySet[Outcome]:
    joined = outcomes.select_related("subject", "visit", "application")
    return joined.order_by("subject__sort_key", "visit__sort_key", "placement", F("requesting_job_id").desc())


def rows_at(outcome: Outcome, level: str) -> list[Row]:
    """Gives the outcome's hours, days, nights, naps or segments."""
    rows: list[Row] = (
        hours_of(outcome)
        if level == "hour"
        else outcome.by_day
        if level == "day"
        else outcome.rows.get(level, [])
    )
    return rows


def hours_of(outcome: Outcome) -> list[Row]:
    columns = from_parquet(outcome.by_hour)
    start_s, day, zone = columns.pop("start_s"), columns.pop("day"), ZoneInfo(outcome.time_zone)
    rows = []
    for at_s, index, row in zip(
        start_s.tolist(), day.tolist(), rows_of("hour", outcome.application.classes, columns), strict=True
    ):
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
    covering = recording.study.outcomes.filter(pk__in=recording.answers.values("outcome"))
    outcome = covering.select_related("application").order_by("-requesting_job_id").first()
    if outcome is None:
        return []
    part = [entry["id"] for entry in outcome.recordings].index(recording.pk)
    # The runs move with the recording, if its clock has been shifted since.
    shift_s, runs = recording.offset_s - outcome.recordings[part]["offset_s"], timeline_of(outcome)
    start_s, end_s = runs.start_s + shift_s, runs.end_s + shift_s
    rows = (runs.part == part) & (runs.kind >= 0) & (end_s > from_s) & (start_s < to_s)
    names = [outcome.application.classes[kind] for kind in runs.kind[rows].tolist()]
    return list(zip(start_s[rows].tolist(), end_s[rows].tolist(), names, strict=True))
