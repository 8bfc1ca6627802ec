"""Computes an outcome: one pass over a visit's samples feeds the model and every measure."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from classifiers import spans
from classifiers.model import Model
from classifiers.model_inputs import windows_for
from classifiers.notes import Note
from classifiers.outcomes.days import calendar_of
from classifiers.outcomes.decoding import Answers, decode
from classifiers.outcomes.measures.base import Analysis, Row
from classifiers.outcomes.measures.registry import MEASURES
from classifiers.outcomes.measures.wear import Wear
from classifiers.outcomes.pieces import overlay
from classifiers.outcomes.rules import Rules
from classifiers.outcomes.summaries import summarise, sums_by
from classifiers.outcomes.tables import row_of, rows_of
from classifiers.outcomes.timeline import Timeline
from classifiers.outcomes.visit import Visit
from classifiers.signal.samples import Signal

# Is given a part's number and its next answers, which are too many to hold.
KeepAnswers = Callable[[int, Answers], None]


@dataclass(frozen=True, eq=False)
class Result:
    """hours: arrays, with each hour's `start_s` and the index of its `day`."""

    visit: Row
    days: list[Row]
    hours: dict[str, Any]
    timeline: Timeline
    notes: list[Note]


def compute_outcome(visit: Visit, model: Model, rules: Rules, keep: KeepAnswers | None = None) -> Result:
    covered = spans.merge(np.concatenate([part.covered for part in visit.parts]))
    analysis = Analysis(visit, model, rules, calendar_of(covered, visit.origin, visit.zone))
    for kind in MEASURES:
        analysis.measures[kind] = kind(analysis)
    for number, (part, wear) in enumerate(zip(visit.parts, analysis[Wear].worn, strict=True)):
        windows = (
            windows_for(model, part.layout, _blocks(analysis, number)) if model.features else part.read()
        )
        for answers in decode(model, (replace(w, start_s=w.start_s + part.offset_s) for w in windows), wear):
            worn = overlay(answers.start_s, answers.start_s + answers.window_s, wear)
            for measure in analysis.measures.values():
                measure.add_answers(number, answers, worn)
            if keep:
                keep(number, answers)
    return _result(analysis)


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
        yield calibrated if analysis.model.card.get("calibrated") else block


def _result(analysis: Analysis) -> Result:
    measures, calendar, classes = analysis.measures.values(), analysis.calendar, analysis.model.classes
    minutes = {name: values for measure in measures for name, values in measure.by_minute().items()}
    days, totals = summarise(minutes, calendar.day, analysis.rules)
    for measure in measures:
        totals |= measure.by_visit(totals)
    days["day"] = np.array([(date - calendar.dates[0]).days + 1 for date in calendar.dates])
    days["date"] = np.array([date.isoformat() if analysis.visit.dated else None for date in calendar.dates])
    first = np.unique(calendar.hour, return_index=True)[1]
    hours = {
        "start_s": calendar.minutes[first, 0],
        "day": calendar.day[first],
        **sums_by(minutes, calendar.hour),
    }
    visit = row_of("visit", classes, totals)
    timeline = Timeline.of(runs for measure in measures for runs in measure.runs())
    notes = list(dict.fromkeys(note for measure in measures for note in measure.notes(visit)))
    return Result(visit, rows_of("day", classes, days), hours, timeline, notes)
