"""Computes an outcome: one pass over a visit's samples feeds the model and every measure."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from classifiers import spans
from classifiers.model import Model
from classifiers.model_inputs import windows_for
from classifiers.notes import Note
from classifiers.outcomes import joining
from classifiers.outcomes.days import calendar_of
from classifiers.outcomes.decoding import Answers, decode
from classifiers.outcomes.measures.base import Analysis, Figures, Row
from classifiers.outcomes.measures.registry import MEASURES
from classifiers.outcomes.measures.wear import Wear
from classifiers.outcomes.pieces import overlay
from classifiers.outcomes.rules import Rules
from classifiers.outcomes.segments import parse_segments
from classifiers.outcomes.summaries import summarise, sums_by, valid_days
from classifiers.outcomes.tables import row_of, rows_of
from classifiers.outcomes.timeline import Timeline
from classifiers.outcomes.visit import Visit
from classifiers.signal.samples import Signal


@dataclass(frozen=True, eq=False)
class Result:
    """hours: arrays, with each hour's `start_s` and the index of its `day`.

    rows: of the other tables, by name. answers: stretches of the model's, each with its part's number.
    """

    visit: Row
    days: list[Row]
    hours: dict[str, Any]
    rows: dict[str, list[Row]]
    timeline: Timeline
    answers: list[tuple[int, Answers]]
    notes: list[Note]


def compute_outcome(visit: Visit, model: Model | None, rules: Rules) -> Result:
    """Without a model there are no classes and no intensity, but all else is measured."""
    visit, notes = joining.with_shared_wear(visit, model) if model and model.sensors else (visit, [])
    covered = spans.merge(np.concatenate([part.covered for part in visit.parts]))
    analysis = Analysis(visit, model, rules, calendar_of(covered, visit.origin, visit.zone, visit.dated))
    for kind in MEASURES:
        analysis.measures[kind] = kind(analysis)
    answers = [(part, stretch) for part in range(len(visit.parts)) for stretch in _read(analysis, part)]
    for measure in analysis.measures.values():
        measure.after_samples()
    for at, (part, stretch) in enumerate(answers):
        wear = analysis[Wear].worn[part]  # Only now is it final: sleep and non-wear are both still.
        answers[at] = part, (stretch := stretch.within(wear))
        worn = overlay(stretch.start_s, stretch.start_s + stretch.window_s, wear)
        for measure in analysis.measures.values():
            measure.add_answers(part, stretch, worn)
    result = _result(analysis, answers)
    return replace(result, notes=[*notes, *result.notes])


def _read(analysis: Analysis, number: int) -> list[Answers]:
    """Passes over one recording, and gives the model's answers."""
    model, part, wear = analysis.model, analysis.visit.parts[number], analysis[Wear]
    blocks = _blocks(analysis, number) if part.layout.kind != "features" else iter(())
    if model is None:
        for _ in blocks:
            pass
        return []
    if model.sensors:
        return list(
            decode(model, joining.joined_windows(analysis.visit, model, part, blocks), wear.worn[number])
        )
    windows = windows_for(model, part.layout, blocks) if model.features else part.read()
    # Non-wear breaks a model's sequence. Cut points have none, so they also answer for what may prove sleep.
    asked = part.covered if analysis.by_cut_points else wear.worn[number]
    return list(decode(model, (replace(w, start_s=w.start_s + part.offset_s) for w in windows), asked))


def _blocks(analysis: Analysis, number: int) -> Iterator[Signal]:
    """Shows each block to the measures on its way to the model.

    Measures get it calibrated whenever the study says so; a model only if its training data was.
    """
    part = analysis.visit.parts[number]
    calibration = part.calibration if analysis.visit.calibrate else None
    for block in part.read():
        calibrated = calibration.apply(block) if calibration else block
        for measure in analysis.measures.values():
            measure.add_samples(number, calibrated)
        yield calibrated if analysis.model and analysis.model.card.get("calibrated") else block


def _result(analysis: Analysis, answers: list[tuple[int, Answers]]) -> Result:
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
