"""Whether a trained model suits the recordings that it is to be applied to."""

from collections.abc import Collection, Iterator

import numpy as np

from classifiers import builtin
from classifiers.errors import InputError
from classifiers.features.base import ACTIGRAPH, SignalLayout
from classifiers.features.spec import KIND_NAMES
from classifiers.model import Model
from classifiers.model_inputs import needed_rate_hz
from classifiers.notes import Note, listed
from classifiers.outcomes.levels import classes_are_levels, estimates_mets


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


def applicability_warnings(model: Model, placement: str, layouts: Collection[SignalLayout]) -> list[Note]:
    """Says why the model's accuracy may not hold here, though it can give answers."""
    warnings, own, kind = [], model.card.get("placement"), model.card.get("kind", "")
    if not own:
        warnings.append(
            Note("unknown-placement", "The model does not say which placement it was trained on.")
        )
    elif own.lower() != placement.lower() and not builtin.fits(model, placement):
        text = "The model was trained on the placement ${own!r}, not ${placement!r}."
        warnings.append(Note("other-placement", text, own=own, placement=placement))
    for other in sorted({layout.kind for layout in layouts} - {kind}) if kind else ():
        text = "The model was trained on $own, not $other."
        warnings.append(Note("other-kind", text, own=KIND_NAMES[kind], other=KIND_NAMES[other]))
    # Counts that do not name their maker are taken for ActiGraph's, as those made from raw data are.
    maker = model.card.get("counts_maker") or ACTIGRAPH
    makers = {layout.counts_maker or ACTIGRAPH for layout in layouts if layout.kind == "counts"}
    if others := sorted(makers - {maker}):
        text = "The model was not trained on $others counts, and each maker's have a scale of their own."
        warnings.append(Note("other-maker", text, others=listed(others)))
    return warnings


def notes_on(model: Model) -> Iterator[Note]:
    """Gives what a reader of the model's outcomes should know."""
    warned = [note for note in model.notes if note in (model.card.get("warnings") or ())]
    yield from (Note("model-warning", "From the model's card: $text", text=str(note)) for note in warned)
    if model.method == "movelets" and model.parameters["reorient"]:
        yield Note("reoriented", "The sensor's angle is estimated anew for about every two hours.")
    own_mets = estimates_mets(model)
    by_activity = own_mets and model.method == "ensemble" and model.state and not model.state["mets"]
    if own_mets and not by_activity:
        return
    rated = {
        name: mets for name, mets in zip(model.classes, model.class_mets, strict=True) if np.isfinite(mets)
    }
    lacking = "MET-hours" if classes_are_levels(model.classes) else "intensity levels, MVPA or MET-hours"
    if not rated:
        text = "The model knows no METs, so there are no $lacking. Give the scheme METs and train again."
        yield Note("no-mets", text, lacking=lacking)
        return
    if unrated := [name for name in model.classes if name not in rated]:
        text = "These classes have no METs, so their time adds nothing to $lacking: $classes."
        yield Note("unrated-classes", text, lacking=lacking, classes=unrated)
    if by_activity:
        yield Note("activity-mets", "Each window has the METs of the likeliest activity of its class.")
        return
    text = "Each window has the mean METs of its class in training: $mets."
    yield Note("class-mets", text, mets=[f"{name} {mets:.1f}" for name, mets in rated.items()])
