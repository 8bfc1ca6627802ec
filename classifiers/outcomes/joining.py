"""Applies a model of several sensors. The outcome's wear, sleep and ENMO are those of one, which leads."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from classifiers import spans
from classifiers.arrays import Floats
from classifiers.features.windows import Windows
from classifiers.methods.registry import method_named
from classifiers.model import Model
from classifiers.model_inputs import windows_for
from classifiers.notes import Note
from classifiers.outcomes.visit import Part, Visit
from classifiers.sensors import answerable, grid_point_s, join_sensors
from classifiers.signal.coverage import total_s
from classifiers.signal.samples import Signal


def with_shared_wear(visit: Visit, model: Model) -> tuple[Visit, list[Note]]:
    """Says how long each sensor is missing. If the model needs them all, that time becomes non-wear:
    as wear without a class, it would make a valid day on which the person seemed to do nothing."""
    any_sensor, leading = method_named(model.method).missing_sensors, _worn(visit.parts)
    text = "Wear, sleep, steps and ENMO are those of the $placement sensor. The model reads $placements."
    notes = [Note("leading-sensor", text, placement=visit.placement, placements=list(visit.joined))]
    others = {name: _worn(own) for name, own in visit.joined.items() if name != visit.placement}
    gaps = {name: spans.without(leading, worn) for name, worn in others.items()}
    for name, gap in gaps.items():
        if seconds := total_s(gap):
            text = "The $placement sensor was absent or not worn for ${minutes:,.1f} min "
            text += "(${share:.1%}) of the wear. " + (
                "There the classes come from the other sensors."
                if any_sensor
                else "The model needs every sensor, so that time counts as non-wear."
            )
            amount = {"minutes": seconds / 60, "share": seconds / total_s(leading)}
            notes.append(Note("sensor-missing", text, placement=name, **amount))
    if seconds := total_s(spans.without(spans.union(others.values()), leading)):
        text = (
            "For ${minutes:,.1f} min another sensor was worn and the $placement sensor was absent or not "
            "worn. That time counts as missing or non-wear."
        )
        notes.append(Note("leading-sensor-missing", text, placement=visit.placement, minutes=seconds / 60))
    if any_sensor:
        return visit, notes
    lost = spans.union(gaps.values())
    parts = [
        replace(
            part, nonwear=spans.union([part.nonwear, spans.intersect(lost, part.covered)]), unanswered=lost
        )
        for part in visit.parts
    ]
    return replace(visit, parts=parts), notes


def sensor_models(visit: Visit, model: Model) -> dict[str, Model]:
    """Gives, for each of the visit's placements, the model with the card of the sensor that it stands for."""
    return dict(zip(visit.joined, map(model.for_sensor, model.sensors), strict=True))


def joined_windows(visit: Visit, model: Model, part: Part, blocks: Iterable[Signal]) -> Iterator[Windows]:
    """Streams the windows of one of the leading sensor's recordings, with the other sensors' beside them.

    They are timed from the visit's origin. A sensor that was not worn is missing, like one without data.
    """
    models, any_sensor = sensor_models(visit, model), method_named(model.method).missing_sensors
    streams = {
        name: _worn_windows(
            models[name], [p for p in own if len(spans.intersect(p.covered, part.covered))], visit.calibrate
        )
        for name, own in visit.joined.items()
        if name != visit.placement
    }
    waiting: dict[str, list[Windows]] = {name: [] for name in visit.joined}
    for leading in filter(len, _on_grid(models[visit.placement], part, blocks)):
        for name, stream in streams.items():
            waiting[name] = _reaching(leading, waiting[name], stream)
        joined = join_sensors(waiting | {visit.placement: [leading]}, leading.start_s)
        yield answerable(replace(joined, names=model.feature_names), len(models), any_sensor)


def _worn(parts: Iterable[Part]) -> Floats:
    """Gives the time that these recordings were worn, before sleep is told from non-wear."""
    return spans.union(
        spans.without(part.covered, np.concatenate([part.nonwear, part.excluded])) for part in parts
    )


def _on_grid(model: Model, part: Part, blocks: Iterable[Signal]) -> Iterator[Windows]:
    for windows in windows_for(model, part.layout, blocks, grid_point_s(part.offset_s, model.window_s)):
        yield replace(windows, start_s=windows.start_s + part.offset_s)


def _worn_windows(model: Model, parts: list[Part], calibrate: bool) -> Iterator[Windows]:
    for part in parts:
        calibration = part.calibration if calibrate and model.card.get("calibrated") else None
        blocks, worn = map(calibration.apply, part.read()) if calibration else part.read(), _worn([part])
        for windows in _on_grid(model, part, blocks):
            yield windows[spans.touches(worn, windows.start_s, windows.end_s)]


def _reaching(leading: Windows, waiting: list[Windows], stream: Iterator[Windows]) -> list[Windows]:
    """Drops the blocks that end before the leading windows, and reads on until one reaches past them."""
    kept: list[Windows] = []
    for block in chain(waiting, stream):
        if len(block) and block.end_s[-1] > leading.start_s[0]:
            kept.append(block)
            if block.start_s[-1] >= leading.start_s[-1]:
                break
    return kept
