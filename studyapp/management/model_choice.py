"""What the commands' --model names."""

from pathlib import Path

from django.core.files import File
from django.core.management import CommandError

from classifiers import builtin
from studyapp.models import Study, TrainedModel
from studyapp.services import audit
from studyapp.services.experiments import training


def chosen_model(study: Study, user: audit.Actor, name: str) -> TrainedModel | str:
    """Gives the study's newest model of this name, or a built-in one's name, or else uploads the file."""
    ready = study.trained_models.filter(ready=True)
    if model := ready.filter(name=name).order_by("-version").first():
        return model
    if name in builtin.SITES:
        return name
    if not Path(name).is_file():
        known = ", ".join(sorted({*ready.values_list("name", flat=True), *builtin.SITES}))
        raise CommandError(f"{name} is neither a model file nor a model of {study.slug}, which has: {known}.")
    with File(Path(name).open("rb"), Path(name).name) as file:
        return training.upload(study, user, file)
