"""The outcomes of one placement with a row for each subject, and a column for each outcome and visit."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
from django.db.models import F, QuerySet

from classifiers.outcomes.measures.base import Column
from studyapp.formats.table_export import Batch
from studyapp.formats.variable_names import LONGEST, unique_names
from studyapp.models import Outcome, Study, Subject
from studyapp.services import audit
from studyapp.services.errors import Conflict
from studyapp.services.groups import blinding, readings
from studyapp.services.outcomes import tables
from studyapp.services.studies.visit_order import visit_names

NAME = "outcomes-wide"
_MOST_VISITS, _LONGEST_VISIT = 50, 10
_OWN = {
    "subject": "The subject's code.",
    "age": "In years.",
    "sex": "female, male or other.",
    "height_cm": "In centimetres.",
    "weight_kg": "In kilograms.",
    "placement": "Where the sensor was worn. Each placement has a table of its own.",
}
COLUMNS = _OWN | {
    "NAME": "A group column, or a column of outcomes-visit at one visit. Each has a row at the end of this "
    "dictionary. Yes and no are 1 and 0."
}
_MADE_BY = [tables.TABLES["visit"][name] for name in ("model", "outdated")]
# What is told of a visit with too few valid days. Its other figures would be analysed as if they held.
_ALWAYS = {"days", "valid_days", "valid_weekend_days", "valid", "model", "outdated"}


@dataclass(frozen=True)
class _Layout:
    """groups: each group column's own name. figures: the visit and the column. Both by variable."""

    groups: dict[str, str]
    figures: dict[str, tuple[str, Column]]


def _layout(study: Study, user: audit.Actor) -> _Layout:
    """Names the variables, alike for every placement."""
    had = set(study.outcomes.values_list("visit__name", flat=True))
    visits = [name for name in visit_names(study) if name in had]
    columns = [*readings.visit_columns(study.outcomes.all()).values(), *_MADE_BY]
    endings = unique_names(visits, _LONGEST_VISIT, endings=True)
    stems = unique_names([column.name for column in columns], LONGEST - _LONGEST_VISIT - 1, endings=True)
    pairs = {
        (visit, column): f"{stem}_{ending}"
        for visit, ending in zip(visits, endings, strict=True)
        for column, stem in zip(columns, stems, strict=True)
    }
    figures = dict(zip(unique_names(pairs.values()), pairs, strict=True))
    groups = [column.name for column in blinding.visible_columns(study, user)]
    return _Layout(dict(zip(unique_names(groups, taken=[*_OWN, *figures]), groups, strict=True)), figures)


def dictionary_rows(study: Study, user: audit.Actor) -> Iterator[tuple[str, str, str]]:
    layout = _layout(study, user)
    for variable, name in layout.groups.items():
        yield NAME, variable, f"The subject's value in the group column {name}."
    for variable, (visit, column) in layout.figures.items() if _fits(layout) else ():
        empty = "" if column.name in _ALWAYS else " Empty unless the visit is valid."
        yield NAME, variable, f"{column.name} at the visit {visit}. {column.meaning}{empty}"


def _fits(layout: _Layout) -> bool:
    return len({visit for visit, _ in layout.figures.values()}) <= _MOST_VISITS


def table(study: Study, user: audit.Actor, placement: str | None) -> Iterable[Batch]:
    """Gives the table of one placement, by default that with most valid visits."""
    placement, _, chosen = readings.at_placement(study, placement)
    layout = _layout(study, user)
    if not _fits(layout):
        raise Conflict(f"The visits have over {_MOST_VISITS} names. Name them alike for all subjects first.")
    subjects, stored = list(study.subjects.all()), _figures(chosen)
    visible = blinding.visible_columns(study, user)
    groups = [blinding.groups_of(subject, visible) for subject in subjects]
    batch: dict[str, Any] = {"subject": [subject.code for subject in subjects]}
    for name in Subject.TRAITS:
        batch[name] = pa.array(
            [getattr(s, name) for s in subjects], pa.string() if name == "sex" else pa.float64()
        )
    for variable, name in layout.groups.items():
        batch[variable] = pa.array([own.get(name) or None for own in groups], pa.string())
    batch["placement"] = [placement] * len(subjects)
    for variable, (visit, column) in layout.figures.items():
        cells = [stored.get((subject.pk, visit), {}).get(column.name) for subject in subjects]
        if column.kind == "text":
            batch[variable] = pa.array(cells, pa.string())
        else:
            batch[variable] = pa.array([None if c is None else float(c) for c in cells], pa.float64())
    return [batch]


def _figures(chosen: QuerySet[Outcome]) -> dict[tuple[int, str], dict[str, Any]]:
    """Gives the figures by subject's id and visit's name."""
    stored = chosen.values(
        "subject", "valid", "figures", stale=F("outdated"), at=F("visit__name"), by=F("application__title")
    )
    return {
        (row["subject"], row["at"]): {"model": row["by"], "outdated": row["stale"]}
        | {name: value for name, value in row["figures"].items() if row["valid"] or name in _ALWAYS}
        for row in stored
    }
