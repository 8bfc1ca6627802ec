from typing import Any

from django.db import models

from classifiers.notes import pack, unpack


class JSONWithNotes(models.JSONField):
    """JSON in which a Note, at any depth, keeps its code and parameters."""

    def get_prep_value(self, value: Any) -> Any:
        return super().get_prep_value(pack(value))

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        return unpack(super().from_db_value(value, expression, connection))
