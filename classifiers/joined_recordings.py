"""Chooses a notebook's recordings by placement, and joins those of one visit."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from classifiers import spans
from classifiers.errors import InputError
from classifiers.evaluation.plan import Plan
from classifiers.evaluation.truth import Observation
from classifiers.features.windows import Windows
from classifiers.methods.registry import method_named
from classifiers.model import Model
from classifiers.model_inputs import needed_rate_hz
from classifiers.notes import Note, listed
from classifiers.recording import Recording, observation_of, source_of, windows_of
from classifiers.sensors import JOINER, join_sensors, lacking_note, split_placement


def at_placement(
    recordings: Iterable[Recording], placement: str | None
) -> tuple[list[Recording], tuple[str, ...]]:
    """Gives the recordings to use, each placement spelt one way, and the placements to join, if several."""
    given = list(recordings)
    spelling = {str(r.placement).lower(): str(r.placement) for r in reversed(given)}
    if not placement and len(spelling) < 2:
        return given, ()
    known = sorted(filter(None, spelling.values()))
    if not (named := split_placement(placement or "", known)):
        lead = f"There is no placement {placement!r}." if placement else "There are several placements."
        remedy = f"Set placement to one of {listed(known)}, or join several with {JOINER}."
        raise InputError(f"{lead} {remedy if known else 'Give each recording its placement.'}")
    spelt = [replace(r, placement=spelling[str(r.placement).lower()]) for r in given]
    return [r for r in spelt if r.placement in named], named if len(named) > 1 else ()


def joined_observations(plan: Plan, recordings: list[Recording]) -> tuple[list[Observation], list[Note]]:
    """Gives an observation for each visit, with the labels and METs of all its recordings."""
    visits: dict[tuple[str, str], list[Recording]] = {}
    for recording in recordings:
        visits.setdefault((str(recording.subject), str(recording.visit)), []).append(recording)
    any_sensor = method_named(plan.method).missing_sensors
    observations, lacking, lacking_s = [], [], 0.0
    for visit, own in visits.items():
        seen = [observation_of(r, windows_of(r, plan.features, plan.calibrate, on_grid=True)) for r in own]
        labels = sorted({label for observation in seen for label in observation.labels})
        energy = np.unique(np.concatenate([observation.energy for observation in seen]), axis=0)
        if absent := [name for name in plan.sensors if all(r.placement != name for r in own)]:
            lacking.append((*visit, absent))
            lacking_s += float(np.diff(spans.merge([label[:2] for label in labels])).sum())
        if any_sensor or not absent:
            windows = _joined(plan.sensors, own, [observation.windows for observation in seen])
            observations.append(Observation(*visit, windows, labels, energy))
    if len(lacking) == len(visits):
        raise InputError(f"No visit has a recording at each of {listed(plan.sensors)}.")
    return observations, [lacking_note(lacking, lacking_s, plan.method, any_sensor)] if lacking else []


def windows_for_model(model: Model, recordings: list[Recording]) -> Windows:
    """Joins one visit's recordings, each at the rate that the model's sensor had in training."""
    spelling = {name.lower(): name for name in model.sensors}
    own = [replace(r, placement=spelling.get(str(r.placement).lower(), "")) for r in recordings]
    if not own or not all(r.placement for r in own):
        raise InputError(
            f"The model reads {listed(model.sensors)}. Give each recording one of these placements."
        )
    if len({(str(r.subject), str(r.visit)) for r in own}) > 1:
        raise InputError("The recordings must be of one subject and one visit.")
    absent = [name for name in model.sensors if all(r.placement != name for r in own)]
    if absent and not method_named(model.method).missing_sensors:
        raise InputError(f"{model.method} needs every sensor, and there is no recording at {listed(absent)}.")
    calibrate = bool(model.card.get("calibrated"))
    rates_hz = [needed_rate_hz(model.for_sensor(r.placement), source_of(r)) for r in own]
    cut = [
        windows_of(r, model.features, calibrate, hz, on_grid=True)
        for r, hz in zip(own, rates_hz, strict=True)
    ]
    return _joined(model.sensors, own, cut)


def _joined(sensors: Sequence[str], recordings: list[Recording], cut: list[Windows]) -> Windows:
    parts: dict[str, list[Windows]] = {sensor: [] for sensor in sensors}
    for recording, windows in zip(recordings, cut, strict=True):
        parts[recording.placement].append(windows)
    for sensor, own in parts.items():
        reaches = sorted((windows.start_s[0], windows.start_s[-1]) for windows in own if len(windows))
        if any(later[0] < earlier[1] for earlier, later in pairwise(reaches)):
            whose = f"Subject {recordings[0].subject}, visit {recordings[0].visit}"
            raise InputError(f"{whose}: two {sensor} recordings cover the same time.")
    return join_sensors(parts)
