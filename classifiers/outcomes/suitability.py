"""Whether a trained model suits the recordings that it is to be applied to."""

from collections.abc import Iterable

import numpy as np

from classifiers.errors import InputError
from classifiers.features.base import SignalLayout
from classifiers.features.spec import KIND_NAMES
from classifiers.model import Model
from classifiers.notes import listed
from classifiers.outcomes.energy import classes_are_levels, estimates_mets
from classifiers.outcomes.inputs import needed_rate_hz


def check_source(model: Model, source: SignalLayout) -> None:
    """Raises InputError if the model cannot read such a recording at all."""
    if model.features:
        rate_hz = needed_rate_hz(model, source) or source.rate_hz
        model.features.check(SignalLayout(source.kind, rate_hz, source.columns))
    elif source.kind != "features":
        raise InputError(
            f"The model was trained on a feature table, and cannot read {KIND_NAMES[source.kind]}."
        )
    elif missing := [name for name in model.feature_names if name not in source.columns]:
        raise InputError(f"The model needs features that this table lacks: {listed(missing)}.")
    elif abs(1 / source.rate_hz - model.window_s) > 1e-6:
        raise InputError(f"The model reads {model.window_s:g} s windows, not {1 / source.rate_hz:g} s.")


def doubts_about(model: Model, placement: str, sources: Iterable[SignalLayout]) -> list[str]:
    """Why its accuracy may not hold here, though it can give answers."""
    doubts, own, kind = [], model.card.get("placement"), model.card.get("kind", "")
    if not own:
        doubts.append("The model does not say which placement it was trained on.")
    elif own.lower() != placement.lower():
        doubts.append(f"The model was trained on the placement {own!r}, not {placement!r}.")
    for other in sorted({source.kind for source in sources} - {kind}) if kind else ():
        doubts.append(f"The model was trained on {KIND_NAMES[kind]}, not {KIND_NAMES[other]}.")
    return doubts


def notes_on(model: Model) -> list[str]:
    """What a reader of its outcomes should know."""
    notes = []
    if model.method == "movelets" and model.parameters["reorient"]:
        notes.append("The sensor's angle is estimated anew for about every two hours.")
    if estimates_mets(model):
        return notes
    unrated = [name for name, mets in zip(model.classes, model.class_mets, strict=True) if np.isnan(mets)]
    lacking = "MET-hours" if classes_are_levels(model.classes) else "intensity levels, MVPA or MET-hours"
    if len(unrated) == len(model.classes):
        return [
            *notes,
            f"The model knows no METs, so there are no {lacking}. Give the scheme METs and train again.",
        ]
    if unrated:
        notes.append(
            f"These classes have no METs, so their time adds nothing to {lacking}: {listed(unrated)}."
        )
    rated = listed(
        [f"{n} {m:.1f}" for n, m in zip(model.classes, model.class_mets, strict=True) if n not in unrated]
    )
    return [*notes, f"Each window has the mean METs of its class in training: {rated}."]
