"""Reads one recording for an outcome: from its stored summaries, and from its samples for any it lacks."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from classifiers.arrays import Floats
from classifiers.features.registry import feature_set
from classifiers.features.windows import Windows, join_windows
from classifiers.model import Model
from classifiers.model_inputs import windows_for
from classifiers.outcomes import joining, levels_beside
from classifiers.outcomes.decoding import Answers, decode
from classifiers.outcomes.measures.base import Analysis, Measure
from classifiers.outcomes.measures.wear import Wear
from classifiers.outcomes.sample_summaries import Scan, Table, digest, in_parts, joined
from classifiers.signal.samples import Signal


def read_part(analysis: Analysis, number: int) -> tuple[Iterator[Answers], Iterator[Answers]]:
    """Shows a recording to the measures. Gives the answers of the model, and of any cut points beside it."""
    reading, model, limits = _Reading(analysis, number), analysis.model, analysis.limits
    part = reading.part
    asked = part.covered if analysis.answers_nonwear else analysis[Wear].worn[number]
    own_asked = asked - part.offset_s

    def shifted(answers: Iterable[Answers]) -> Iterator[Answers]:
        return (replace(own, start_s=own.start_s + part.offset_s) for own in answers)

    classified: Iterator[Answers] = iter(())
    if limits:
        reading.ask_for_amounts(limits)
    if model and model is not limits:
        if model.sensors:  # Its answers depend on other recordings too, so they are not kept.
            windows = joining.joined_windows(analysis.visit, model, part, reading.blocks())
            classified = iter(list(decode(model, windows, asked)))
        elif model.features:
            classified = shifted(reading.answers(model, own_asked))
        else:
            classified = shifted(decode(model, part.read(), own_asked))
    reading.finish()
    rated = shifted(decode(limits, reading.amounts, own_asked) if limits else ())
    return (rated, iter(())) if model and model is limits else (classified, rated)


class _Reading:
    """One pass over the samples feeds whatever is not stored. With everything stored there is no pass.

    Measures get the samples calibrated whenever the study says so; a model only if its training data was.
    amounts: the windows that cut points judge.
    """

    def __init__(self, analysis: Analysis, number: int) -> None:
        self.part, self._number = analysis.visit.parts[number], number
        self.amounts: list[Windows] = []
        self._measures: list[Measure] = list(analysis.measures.values())
        # Counts and feature tables are summaries already.
        self._store = self.part.summaries if self.part.layout.kind == "raw" else None
        self._calibration = self.part.calibration if analysis.visit.calibrate else None
        reader = analysis.model or analysis.limits
        self._model_calibration = self._calibration if reader and reader.card.get("calibrated") else None
        self._uncut: Model | None = None
        self._scans: list[tuple[Measure, Scan]] = []
        for measure in self._measures if self.part.layout.kind == "raw" else ():
            if scan := measure.scan(number):
                if stored := self._load(scan.name, self._calibration, scan.inputs):
                    measure.add_summary(number, joined(stored))
                else:
                    self._scans.append((measure, scan))
        self._unseen = bool(self._scans) or self.part.layout.kind == "counts"

    def ask_for_amounts(self, limits: Model) -> None:
        stored = self._load(*self._amounts_key(limits))
        self.amounts += [
            Windows(own["start_s"], limits.window_s, own["amount"][:, None], limits.feature_names)
            for own in stored or ()
        ]
        self._uncut = None if stored else limits

    def answers(self, model: Model, asked: Floats) -> Iterator[Answers]:
        """Gives the model's answers. Time that it is not asked about breaks its sequence, and so matters."""
        assert model.features
        version, asked_us = feature_set(model.features.name).version, np.rint(asked * 1e6).astype(np.int64)
        name, inputs = f"answers of {digest(model)}", (self._model_calibration, version, asked_us)
        tables = self._load(name, *inputs)
        if not tables:
            answers = decode(model, windows_for(model, self.part.layout, self.blocks()), asked)
            tables = self._save(map(_arrays_of, answers), name, *inputs)
        return (Answers(window_s=model.window_s, **table) for table in tables)

    def blocks(self) -> Iterator[Signal]:
        """Gives a model its samples, and cuts the amounts on the way.

        Not so counts from raw data: they come only at the end, so all the samples would have to wait.
        """
        limits = self._uncut
        if limits and limits.features and limits.features.name == "enmo":
            cut = partial(windows_for, limits, self.part.layout)
            yield from levels_beside.cut_in_passing(self._samples(), cut, self.amounts)
            self._keep_amounts(limits)
        else:
            yield from self._samples()

    def finish(self) -> None:
        """Passes over the samples for whatever still needs them."""
        if limits := self._uncut:
            self.amounts += windows_for(limits, self.part.layout, self._samples())
            self._keep_amounts(limits)
        if self._unseen:
            deque(self._samples(), maxlen=0)

    def _samples(self) -> Iterator[Signal]:
        """Reads the blocks. The first time, it shows each to the measures."""
        first, scans = self._unseen, self._scans
        self._unseen, self._scans = False, []
        for block in self.part.read():
            calibrated = self._calibration.apply(block) if self._calibration else block
            for _, scan in scans:
                scan.add(calibrated)
            for measure in self._measures if first and block.kind == "counts" else ():
                measure.add_counts(self._number, block)
            yield calibrated if self._model_calibration else block
        for measure, scan in scans:
            table = scan.finish()
            self._save(in_parts(table), scan.name, self._calibration, scan.inputs)
            measure.add_summary(self._number, table)

    def _amounts_key(self, limits: Model) -> tuple[str, object]:
        assert limits.features
        version = feature_set(limits.features.name).version
        return f"windows of {digest(limits.features)}", (self._model_calibration, version)

    def _keep_amounts(self, limits: Model) -> None:
        self._uncut = None
        if self.amounts:
            whole = join_windows(self.amounts)
            self.amounts = [whole]
            table = {"start_s": whole.start_s, "amount": whole.values[:, 0]}
            self._save(in_parts(table), *self._amounts_key(limits))

    def _load(self, name: str, *inputs: object) -> Iterator[Table] | None:
        return self._store.load(name, digest(self.part.layout, *inputs)) if self._store else None

    def _save(self, tables: Iterable[Table], name: str, *inputs: object) -> Iterator[Table]:
        if self._store:
            return self._store.save(name, digest(self.part.layout, *inputs), tables)
        return iter(list(tables))


def _arrays_of(answers: Answers) -> Table:
    return {name: value for name, value in vars(answers).items() if isinstance(value, np.ndarray)}
