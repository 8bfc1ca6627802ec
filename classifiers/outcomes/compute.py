"""Computes an outcome: reads each of a visit's recordings, and takes every measure through its steps."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from classifiers import spans
from classifiers.methods import cut_points
from classifiers.model import Model
from classifiers.notes import Note
from classifiers.outcomes import joining, levels_beside
from classifiers.outcomes.days import calendar_of
from classifiers.outcomes.decoding import Answers
from classifiers.outcomes.measures.base import Analysis, Figures, Row
from classifiers.outcomes.measures.registry import MEASURES
from classifiers.outcomes.measures.steps import Steps
from classifiers.outcomes.measures.wear import Wear
from classifiers.outcomes.pieces import Pieces, overlay
from classifiers.outcomes.reading import read_part
from classifiers.outcomes.rules import Rules
from classifiers.outcomes.segments import parse_segments
from classifiers.outcomes.summaries import summarise, sums_by, valid_days
from classifiers.outcomes.tables import row_of, rows_of
from classifiers.outcomes.timeline import Timeline
from classifiers.outcomes.visit import Visit


@dataclass(frozen=True, eq=False)
class Result:
    """hours: arrays, with each hour's `start_s` and the index of its `day`.

    rows: of the other tables, by name. answers: packed stretches, each with its part's number.
    """

    visit: Row
    days: list[Row]
    hours: dict[str, Any]
    rows: dict[str, list[Row]]
    timeline: Timeline
    answers: list[tuple[int, Any]]
    notes: list[Note]


def compute_outcome(visit: Visit, model: Model | None, rules: Rules, limits: Model | None = None) -> Result:
    """The model gives the classes. Intensity comes from `limits`, which are cut points, or else the model.

    With neither, all else is still measured.
    """
    visit, notes = joining.with_shared_wear(visit, model) if model and model.sensors else (visit, [])
    covered = spans.merge(np.concatenate([part.covered for part in visit.parts]))
    limits = model if model and model.method == cut_points.METHOD.name else limits
    calendar = calendar_of(covered, visit.origin, visit.zone, visit.dated)
    analysis = Analysis(visit, model, rules, calendar, limits)
    for kind in MEASURES:
        analysis.measures[kind] = kind(analysis)
    read = [read_part(analysis, part) for part in range(len(visit.parts))]
    for measure in analysis.measures.values():
        measure.after_samples()
    answers = [(at, visit.pack(each)) for at, own in enumerate(read) for each in _show(analysis, at, *own)]
    result = _result(analysis, answers)
    return replace(result, notes=[*notes, *result.notes])


def _show(
    analysis: Analysis, part: int, classified: Iterable[Answers], rated: Iterable[Answers]
) -> Iterator[Answers]:
    """Shows one recording's answers to the measures, a stretch at a time, and gives those to be stored."""
    wear = analysis[Wear].worn[part]  # Only now is it final: sleep and non-wear are both still.
    measures = analysis.measures.values()

    def worn_in(stretch: Answers) -> Pieces:
        return overlay(stretch.start_s, stretch.start_s + stretch.window_s, wear)

    rated = [stretch.within(wear) for stretch in rated]
    for stretch in rated:
        worn = worn_in(stretch)
        for measure in measures:
            measure.add_levels(part, stretch, worn)
        if not analysis.model:
            yield levels_beside.without_classes(stretch)
    for stretch in (own.within(wear) for own in classified):
        if analysis.by_posture:
            stretch = levels_beside.by_posture(stretch, analysis.classes, analysis[Steps].times_s(part))
        worn = worn_in(stretch)
        for measure in measures:
            measure.add_answers(part, stretch, worn)
            if not rated:
                measure.add_levels(part, stretch, worn)
        yield levels_beside.with_levels_of(stretch, rated) if rated else stretch


def _result(analysis: Analysis, answers: list[tuple[int, Any]]) -> Result:
    measures, calendar, classes = analysis.measures.values(), analysis.calendar, analysis.classes
    minutes = analysis.minutes
    for measure in measures:
        minutes |= measure.by_minute()
    figures = sums_by(minutes, calendar.day)
    for measure in measures:
        figures |= measure.by_day()
    valid = valid_days(figures, calendar, analysis.rules)
    totals = summarise(minutes, figures, valid, calendar, analysis.rules)
    for measure in measures:
        totals |= measure.by_visit(totals)
    which: dict[str, Any] = {
        "day": np.array([calendar.number_of(date) for date in calendar.dates]),
        "date": np.array([date.isoformat() if analysis.visit.dated else None for date in calendar.dates]),
        "valid": valid,
        "partial": calendar.partial,
    }
    first = np.unique(calendar.hour, return_index=True)[1]
    hours = {
        "start_s": calendar.minutes[first, 0],
        "day": calendar.day[first],
        **sums_by(minutes, calendar.hour),
    }
    rows = {
        table: [row_of(table, classes, row) for row in own]
        for m in measures
        for table, own in m.rows().items()
    }
    rows["segment"] = sorted(_segments(analysis, minutes, which), key=lambda row: row["day"])
    visit = row_of("visit", classes, totals)
    timeline = Timeline.of(runs for measure in measures for runs in measure.runs())
    notes = list(dict.fromkeys(note for measure in measures for note in measure.notes(visit)))
    return Result(visit, rows_of("day", classes, which | figures), hours, rows, timeline, answers, notes)


def _segments(analysis: Analysis, minutes: Figures, which: dict[str, Any]) -> Iterator[Row]:
    for segment in parse_segments(analysis.rules.segments):
        inside = segment.holds(analysis.calendar)
        sums = sums_by({name: values * inside for name, values in minutes.items()}, analysis.calendar.day)
        rows = rows_of("segment", analysis.classes, which | sums)
        yield from ({"segment": segment.name} | row for row in rows if row["length_min"])
