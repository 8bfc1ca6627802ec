"""How services say no."""

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models

from classifiers.errors import InputError


class Conflict(InputError):
    """The request is well formed, but clashes with what is stored."""


def check(instance: models.Model, *skipped: str) -> None:
    """Runs the model's own validation, and words a failure as an InputError."""
    try:
        instance.full_clean(exclude=skipped)
    except ValidationError as error:
        first, *others = [
            InputError(message, None if name == NON_FIELD_ERRORS else name)
            for name, messages in error.message_dict.items()
            for message in messages
        ]
        raise InputError(" ".join([first.message, *map(str, others)]), first.field) from error
