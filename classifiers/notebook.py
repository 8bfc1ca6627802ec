"""The functions of the public interface: the steps that the workers run, on arrays in one process."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from classifiers.errors import InputError
from classifiers.evaluation.plan import Plan, make_plan
from classifiers.evaluation.run import final_model, run_evaluation
from classifiers.evaluation.truth import Dataset, Scheme, build_dataset
from classifiers.features.registry import feature_set
from classifiers.features.spec import FeatureSpec
from classifiers.features.windows import Windows
from classifiers.joined_recordings import at_placement, joined_observations, windows_for_model
from classifiers.methods.registry import METHODS
from classifiers.model import Model
from classifiers.model_file import model_from_bytes, model_to_bytes
from classifiers.model_inputs import needed_rate_hz, usual_layouts
from classifiers.notes import Note
from classifiers.parameters import Values
from classifiers.placements import body_site
from classifiers.recording import Recording, observation_of, source_of, windows_of
from classifiers.sensors import JOINER, answerable, present

Columns = dict[str, NDArray[Any]]


def list_methods() -> dict[str, dict[str, Any]]:
    """By name: each method's title, feature sets, targets and validations (defaults first) and parameters."""
    return {
        name: {
            "title": method.title,
            "features": list(method.features),
            "targets": list(method.targets),
            "validations": list(method.validations),
            "parameters": [asdict(parameter) for parameter in method.parameters],
        }
        for name, method in METHODS.items()
    }


def extract_features(
    recording: Recording,
    features: str,
    *,
    window_s: float | None = None,
    parameters: Values | None = None,
    calibrate: bool = True,
) -> Columns:
    """Columns with a row for each window: `start_s`, `end_s`, then each feature by name."""
    spec = FeatureSpec.make(features, window_s, parameters)
    windows = windows_of(recording, spec, calibrate and feature_set(features).calibrated)
    columns = dict(zip(windows.names, windows.values.T, strict=True))
    return {"start_s": windows.start_s, "end_s": windows.end_s, **columns}


def evaluate(
    recordings: Iterable[Recording],
    method: str,
    *,
    scheme: Mapping[str, str] | None = None,
    mets: Mapping[str, float] | None = None,
    features: str | None = None,
    window_s: float | None = None,
    validation: str | None = None,
    target: str | None = None,
    parameters: Values | None = None,
    placement: str | None = None,
) -> dict[str, Any]:
    """The evaluation result of docs/evaluation.md. Give each subject's first visit first.

    scheme: the class of each activity; by default each is its own. mets: the METs of each activity.
    parameters: those of the method, of its feature set and of the evaluation, by name.
    placement: whose recordings to use, if they name several; "thigh+lower-back" joins two sensors.
    """
    given, sensors = at_placement(recordings, placement)
    choices = (features, window_s, validation, target, parameters)
    plan = make_plan(method, map(source_of, given), *choices, _site(given), sensors)
    return run_evaluation(plan, _dataset(plan, given, scheme, mets))


def fit(
    recordings: Iterable[Recording],
    method: str,
    *,
    scheme: Mapping[str, str] | None = None,
    mets: Mapping[str, float] | None = None,
    features: str | None = None,
    window_s: float | None = None,
    target: str | None = None,
    parameters: Values | None = None,
    placement: str | None = None,
) -> Model:
    """A model of all these recordings. Of its attributes, `method`, `classes` and `notes` are public."""
    given, sensors = at_placement(recordings, placement)
    choices = (features, window_s, None, target, parameters)
    plan = make_plan(method, map(source_of, given), *choices, _site(given), sensors)
    # A fixed rule needs no labels.
    dataset = Dataset((), (), ()) if METHODS[method].fixed_classes else _dataset(plan, given, scheme, mets)
    card: dict[str, Any] = {
        "calibrated": plan.calibrate,
        "kind": given[0].kind,
        "rate_hz": float(given[0].rate_hz),
    }
    if placed := JOINER.join(sensors) or given[0].placement:
        card["placement"] = placed
    if sensors:
        card["sensors"] = usual_layouts((recording.placement, source_of(recording)) for recording in given)
    model = final_model(plan, dataset)
    return replace(model, card=model.card | card)


def predict(model: Model, recording: Recording | Iterable[Recording]) -> Columns:
    """Columns with a row for each window: `start_s`, `end_s`, `class` (None for unknown), `confidence`
    and `mets` (NaN where the model has none). The recording's labels are not read, and it is
    resampled if the model was trained at another rate.

    A model of several sensors takes one visit's recordings. The column `sensors` then counts those that
    each window has, and the class is None where the method cannot do without the others.
    """
    given = [recording] if isinstance(recording, Recording) else list(recording)
    if model.sensors:
        joined = windows_for_model(model, given)
        usable = answerable(joined, len(model.sensors), METHODS[model.method].missing_sensors)
        answers, rows = _answers(model, usable), np.isin(joined.start_s, usable.start_s)
        columns: Columns = {"start_s": joined.start_s, "end_s": joined.end_s}
        for name, blank in (("class", None), ("confidence", np.nan), ("mets", np.nan)):
            columns[name] = np.full(len(joined), blank)
            columns[name][rows] = answers[name]
        return columns | {"sensors": present(joined, len(model.sensors)).sum(axis=1)}
    if len(given) != 1:
        raise InputError("The model reads one sensor, so it takes one recording at a time.")
    rate_hz = needed_rate_hz(model, source_of(given[0]))
    return _answers(model, windows_of(given[0], model.features, bool(model.card.get("calibrated")), rate_hz))


def _answers(model: Model, windows: Windows) -> Columns:
    prediction = model.predict(windows)
    return {
        "start_s": windows.start_s,
        "end_s": windows.end_s,
        "class": np.array([*model.classes, None], dtype=object)[prediction.classes],
        "confidence": prediction.confidence,
        "mets": np.full(len(windows), np.nan) if prediction.mets is None else prediction.mets,
    }


def save_model(model: Model, path: str | PathLike[str]) -> None:
    """Writes a model in the format that the site downloads and uploads."""
    Path(path).write_bytes(model_to_bytes(model))


def load_model(path: str | PathLike[str]) -> Model:
    """Reads a model. It runs no code from the file, and raises InputError if it is damaged."""
    return model_from_bytes(Path(path).read_bytes())


def _site(recordings: list[Recording]) -> str:
    """Gives the site on the body, if the placement names one. Cut points depend on it."""
    return (body_site(str(recordings[0].placement)) if recordings else None) or ""


def _dataset(
    plan: Plan,
    recordings: list[Recording],
    scheme: Mapping[str, str] | None,
    mets: Mapping[str, float] | None,
) -> Dataset:
    if plan.ankle_correction:
        raise InputError("The ankle correction needs a study, which knows the other sensors of a visit.")
    notes: list[Note] = []
    if plan.sensors:
        seen, notes = joined_observations(plan, recordings)
    else:
        seen = [observation_of(r, windows_of(r, plan.features, plan.calibrate)) for r in recordings]
    if scheme is None:
        scheme = {name: name for observation in seen for _, _, name in observation.labels}
    classes = {str(activity): str(name) for activity, name in scheme.items() if name not in (None, "")}
    rated = {str(activity): float(value) for activity, value in (mets or {}).items()}
    if not all(0 < value < np.inf for value in rated.values()):
        raise InputError("The METs of an activity must be a number above zero.")
    dataset = build_dataset(plan, seen, Scheme(classes, rated))
    return replace(dataset, notes=(*dataset.notes, *notes))
