"""How services say no."""

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models

from classifiers.errors import InputError
from classifiers.notes import Note


class Conflict(InputError):
    """The request is well formed, but clashes with what is stored."""


def check(instance: models.Model, *skipped: str) -> None:
    """Runs the model's own validation, and raises an InputError whose field is the first at fault."""
    try:
        instance.full_clean(exclude=skipped)
    except ValidationError as error:
        name, [first, *_] = next(iter(error.error_dict.items()))
        sentences = [
            message if field == NON_FIELD_ERRORS or (field, at) == (name, 0) else f"{field}: {message}"
            for field, messages in error.message_dict.items()
            for at, message in enumerate(messages)
        ]
        note = Note((first.code or "invalid").replace("_", "-"), "${faults: }", faults=sentences)
        raise InputError(note, None if name == NON_FIELD_ERRORS else name) from error
