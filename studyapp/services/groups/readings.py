"""One outcome's value at each visit of one placement, with how it was made."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import chain
from typing import Any

import numpy as np
from django.db.models import Count, F, Q, QuerySet

from classifiers.errors import InputError
from classifiers.notes import Note, counted, listed
from classifiers.outcomes import tables
from classifiers.outcomes.change import unwrapped_hours
from classifiers.outcomes.measures.base import Column
from studyapp.models import Outcome, Study
from studyapp.services.groups.outcome_titles import TITLES, meaning_of, title_of
from studyapp.services.outcomes import outcomes

CLOCK_TIMES = ("nightly_onset_h", "nightly_wake_h", "nightly_midpoint_h")
_FIRST_CHOICES = ("weekly_mvpa_min", "daily_steps", "daily_enmo_mg", "daily_counts_per_min", "daily_wear_min")


@dataclass(frozen=True)
class Reading:
    """made: the model, cut points and rules. Readings can be compared where it is equal."""

    subject: str
    visit: str
    valid: bool
    value: float | None
    outdated: bool
    start: datetime | None
    made: tuple[tuple[str, Any], ...]


@dataclass(frozen=True)
class Readings:
    """measures: the title of each outcome that could be chosen, by its column's name."""

    placement: str
    placements: list[str]
    column: Column
    measures: dict[str, str]
    rows: list[Reading]

    @property
    def measure(self) -> str:
        return self.column.name

    @property
    def title(self) -> str:
        return self.measures[self.measure]

    @property
    def meaning(self) -> str:
        return meaning_of(self.column)

    def on_the_clock(self, value: float) -> float:
        """Brings a time of day back to between 0 and 24 h. Any other outcome stays as it is."""
        return value % 24 if self.measure in CLOCK_TIMES else value

    def notes_on(self, used: list[Reading]) -> list[Note]:
        """Warns of what makes these readings doubtful, or unlike each other."""
        notes = []
        if len(ways := Counter(reading.made for reading in used)) > 1:
            differing = _differing(ways)
            text = "These visits differ in their ${settings}, so they may not be comparable: ${ways:; }."
            named = next(iter(differing.values())) if len(differing) == 1 else differences(ways)
            described = zip(named, ways.values(), strict=True)
            each = [f"{way} ({counted(count, 'visit')})" for way, count in described]
            notes.append(Note("made-differently", text, ways=each, settings=listed(list(differing), 4)))
        if outdated := sum(reading.outdated for reading in used):
            text = "The outcomes of $visits of these visits are out of date. Compute them again."
            notes.append(Note("outdated-outcomes", text, visits=outdated))
        if self.measure in tables.TABLES["day"] or self.measure.startswith("class_"):
            text = "This is taken over all of a visit's days, however many there are and valid or not."
            notes.append(Note("whole-visit-figure", text + " A mean a day is fairer."))
        return notes


def differences(ways: Collection[tuple[tuple[str, Any], ...]]) -> list[str]:
    """Words each way of making an outcome by what sets it apart from the others."""
    differing = _differing(ways)
    return [listed([f"{key} = {own[at]}" for key, own in differing.items()], 4) for at in range(len(ways))]


def _differing(ways: Collection[tuple[tuple[str, Any], ...]]) -> dict[str, list[str]]:
    """Gives each setting in which the ways differ, with its value in each of them."""
    settings = [dict(way) for way in ways]
    keys = [k for k in dict.fromkeys(chain(*settings)) if len({own.get(k) for own in settings}) > 1]
    keys = [key for key in keys if key != "model file"] or keys
    return {key: _shortened([str(own.get(key)) for own in settings]) for key in keys}


def _shortened(values: list[str]) -> list[str]:
    """Calls published cut points by their source alone, if that tells them apart."""
    sources = [re.sub(r"^Cut points on [^(]*\((.+)\)$", r"\1", value) for value in values]
    return sources if len(set(sources)) == len(set(values)) else values


def fullest_first(chosen: QuerySet[Outcome]) -> list[str]:
    """Lists the placements of these outcomes, from that with most valid visits down."""
    tallied = chosen.values("placement").annotate(usable=Count("id", filter=Q(valid=True)))
    return list(tallied.order_by("-usable", "placement").values_list("placement", flat=True))


def at_placement(study: Study, asked: str | None) -> tuple[str, list[str], QuerySet[Outcome]]:
    """Gives the placement, by default that with most valid visits, then all of them, then its outcomes."""
    current = outcomes.current(study).exclude(pk__in=_holding_questioned_files(study))
    placements = fullest_first(current)
    if asked and asked not in placements:
        text = f"No outcome has this placement. The study has: {listed(placements) or 'none yet'}."
        raise InputError(text, field="placement")
    placement = asked or next(iter(placements), "")
    return placement, sorted(placements), current.filter(placement=placement)


def _holding_questioned_files(study: Study) -> list[int]:
    """Finds the outcomes that were made before one of their files was questioned, and not since."""
    questioned = dict(study.recordings.exclude(date_doubt="").values_list("pk", "visit"))
    made_from = study.outcomes.filter(visit__in=questioned.values()).values_list("pk", "recordings")
    return [pk for pk, files in made_from if any(file["id"] in questioned for file in files)]


def visit_columns(chosen: QuerySet[Outcome]) -> dict[str, Column]:
    """Gives the columns of a visit's figures, with one for each class that these outcomes have."""
    classes = chosen.order_by().values_list("application__classes", flat=True).distinct()
    named = tables.for_classes(tables.TABLES["visit"], sorted(set(chain.from_iterable(classes))))
    return {name: replace(column, name=name) for name, column in named.items()}


def read(study: Study, measure: str | None = None, placement: str | None = None) -> Readings:
    """Reads any numeric column of the current outcomes: by default MVPA, or what there is without it."""
    placement, placements, chosen = at_placement(study, placement)
    columns = {n: c for n, c in visit_columns(chosen).items() if c.kind not in ("text", "flag")}
    if measure and measure not in columns:
        text = "There is no such outcome. Choose a numeric column of the table outcomes-visit."
        raise InputError(text, field="measure")
    stored = list(
        chosen.values(
            *("valid", "outdated", "origin", "recordings", "dated", "rules", "calibrate", "figures"),
            code=F("subject__code"),
            name=F("visit__name"),
            title=F("application__title"),
            sha256=F("application__model_sha256"),
        )
    )
    known = {name for row in stored if row["valid"] for name, v in row["figures"].items() if v is not None}
    measure = measure or next((name for name in _FIRST_CHOICES if name in known), _FIRST_CHOICES[0])
    offered = [name for name in dict.fromkeys([*TITLES, *columns]) if name in known or name == measure]
    rows = [_reading(row, measure) for row in stored]
    if measure in CLOCK_TIMES:
        timed = [at for at, row in enumerate(rows) if row.valid and row.value is not None]
        for at, hours in zip(timed, unwrapped_hours(np.array([rows[at].value for at in timed])), strict=True):
            rows[at] = replace(rows[at], value=float(hours))
    titles = {name: title_of(name) for name in offered if name in columns}
    return Readings(placement, placements, columns[measure], titles, rows)


def _reading(row: dict[str, Any], measure: str) -> Reading:
    figures, of_steps = row["figures"], "steps" in measure or "cadence" in measure
    made = {
        "model": figures.get("builtin_model") or row["title"],
        "model file": row["sha256"][:8],
        "cut points": figures.get("cut_points"),
        "steps": figures.get("steps_source") if of_steps else None,
        "auto-calibration": row["calibrate"],
        **{f"rule {name}": value for name, value in sorted(row["rules"].items())},
    }
    value = None if figures.get(measure) is None else float(figures[measure])
    # The origin leaves out a clock's offset, and may be that of a file which the outcome does not use.
    start = row["origin"] + timedelta(seconds=row["recordings"][0]["offset_s"]) if row["dated"] else None
    return Reading(row["code"], row["name"], row["valid"], value, row["outdated"], start, (*made.items(),))
