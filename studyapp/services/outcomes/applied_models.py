"""The model of an application: choosing it, loading it again, and what must be confirmed about it."""

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from classifiers import builtin
from classifiers.errors import InputError
from classifiers.evaluation.plan import Plan
from classifiers.features.base import SignalLayout
from classifiers.methods.cut_points import all_own
from classifiers.model import Model
from classifiers.model_file import model_from_bytes
from classifiers.notes import Note
from classifiers.outcomes import cut_points, suitability
from classifiers.sensors import in_model_order
from studyapp.models import Application, Recording, TrainedModel
from studyapp.services.errors import Conflict
from studyapp.services.experiments import training


class ModelDeleted(Conflict):
    def __init__(self, application: Application) -> None:
        super().__init__(f"The model {application.title} has been deleted. Apply another.")


def use_model(application: Application, trained: TrainedModel) -> Model:
    """Writes on the application which model it is, and gives that model. So do the next two."""
    content = training.model_content(trained)
    model = model_from_bytes(content).at_placement(application.placement)
    application.model, application.model_sha256 = trained, hashlib.sha256(content).hexdigest()
    application.title, application.notes = str(trained), list(suitability.notes_on(model))
    if model.method == "cut-points":
        application.notes += cut_points.applicability_warnings(model, application.placement)
    return _with_card(model, trained)


def use_builtin(application: Application, name: str) -> Model:
    application.builtin, application.title = name, builtin.title_of(name)
    application.model_sha256 = hashlib.sha256(builtin.path_of(name).read_bytes()).hexdigest()
    return builtin.builtin_model(name)


def use_cut_points(
    application: Application,
    sources: Collection[SignalLayout],
    features: str | None,
    window_s: float | None,
    parameters: Mapping[str, Any] | None,
) -> Model:
    placement = application.placement
    plan = cut_points.plan_cut_points(placement, sources, features, window_s, parameters)
    model = cut_points.model_of(plan, placement)
    application.title, application.plan = cut_points.title_of(model), plan.to_json()
    application.notes = [cut_points.note_on_mets(model, sources)]
    return model


def _with_card(model: Model, trained: TrainedModel) -> Model:
    """Gives the model its stored card, which has been checked; the one in an uploaded file has not."""
    return replace(model, card=trained.card)


def model_for(application: Application, recordings: list[Recording]) -> Model:
    """Loads the application's model. A later upload may be of a kind that nobody has confirmed."""
    if application.plan:
        model = cut_points.model_of(Plan.from_json(application.plan), application.placement)
    elif application.builtin:
        model = builtin.builtin_model(application.builtin)
    elif application.model:
        model = _with_card(training.load_model(application.model), application.model).at_placement(
            application.placement
        )
    else:
        raise ModelDeleted(application)
    confirmed = {note.code for note in application.notes}
    for recording in recordings:
        try:
            warnings = applicability_warnings(application, model, [recording])
            if unconfirmed := [warning for warning in warnings if warning.code not in confirmed]:
                raise InputError(" ".join(unconfirmed))
        except InputError as error:
            raise InputError(f"Recording {recording.pk} is stored, but has no outcome. {error}") from error
    return cut_points.for_layouts(model, [recording.source for recording in recordings])


def applicability_warnings(
    application: Application, model: Model, recordings: Collection[Recording]
) -> list[Note]:
    """Gives what a user must confirm. Raises InputError if such recordings cannot be used at all."""
    placements = in_model_order(model.sensors, application.sensors) or [application.placement]
    warnings: list[Note] = []
    for placement, own in zip(placements, [*map(model.for_sensor, model.sensors)] or [model], strict=True):
        sources = {r.source for r in recordings if r.placement == placement or not model.sensors}
        for source in sources:
            suitability.check_source(own, source)
        warnings += suitability.applicability_warnings(own, placement, sources)
    if application.plan:
        makers = (
            [] if all_own(model.parameters) else cut_points.maker_warnings([r.source for r in recordings])
        )
        return [*cut_points.applicability_warnings(model, application.placement), *makers]
    if model.card.get("simulated") and not application.study.simulated:
        warnings.append(Note("simulated", "The model was trained on simulated data."))
    return warnings
