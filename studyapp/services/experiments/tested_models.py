"""Loads the model of a test, and gives it its input as an application does."""

from collections.abc import Iterator
from dataclasses import replace

from classifiers import builtin
from classifiers.errors import InputError
from classifiers.evaluation.plan import Plan
from classifiers.features.windows import Windows, join_windows
from classifiers.model import Model
from classifiers.model_inputs import windows_for
from classifiers.sensors import grid_point_s, join_sensors
from studyapp.models import Evaluation, Recording, Study, TrainedModel
from studyapp.services.errors import Conflict
from studyapp.services.experiments import features, training
from studyapp.services.jobs import StepContext
from studyapp.services.recordings import samples


def find_model(study: Study, pk: int | None, builtin_name: str | None) -> tuple[Model, TrainedModel | None]:
    """Loads a built-in model, or one of the study's with its row."""
    if (pk is None) == (not builtin_name):
        raise InputError("Choose either a model of the study or a built-in one.")
    if pk is None:
        return builtin.builtin_model(builtin_name or ""), None
    if (trained := study.trained_models.filter(pk=pk).first()) is None:
        raise InputError(f"The study has no model {pk}.", field="model")
    # The stored card has been checked; the one in an uploaded file has not.
    return replace(training.load_model(trained), card=trained.card), trained


def is_deleted(evaluation: Evaluation) -> bool:
    pk = evaluation.tested_model.get("id")
    return pk is not None and not evaluation.study.trained_models.filter(pk=pk).exists()


def model_of(evaluation: Evaluation) -> Model:
    tested = evaluation.tested_model
    if is_deleted(evaluation):
        raise Conflict(f"The model {tested['title']} has been deleted.")
    model, _ = find_model(evaluation.study, tested["id"], tested["builtin"])
    return model.at_placement(evaluation.placement)


def model_windows(
    model: Model, context: StepContext | None, plan: Plan, placed: list[tuple[Recording, str, float]]
) -> Windows:
    """Cuts whole recordings as the model reads them. placed: each with its placement and its offset_s."""

    def cut(reader: Model, recording: Recording, offset_s: float) -> Iterator[Windows]:
        assert reader.features
        yield reader.features.extract([])
        grid_s = grid_point_s(offset_s, plan.window_s) if plan.sensors else None
        blocks = samples.read_signal(recording, plan.calibrate)
        for windows in windows_for(reader, recording.source, blocks, grid_s):
            if context:
                context.report()
            yield replace(windows, start_s=windows.start_s + offset_s)

    if not plan.sensors:
        [(recording, _, offset_s)] = placed
        if model.features is None:
            return features.windows_of(recording, None, False, offset_s)
        return join_windows(list(cut(model, recording, offset_s)))
    readers = dict(zip(plan.sensors, map(model.for_sensor, model.sensors), strict=True))
    parts: dict[str, list[Windows]] = {sensor: [] for sensor in plan.sensors}
    for recording, placement, offset_s in placed:
        parts[placement] += cut(readers[placement], recording, offset_s)
    return join_sensors(parts)
