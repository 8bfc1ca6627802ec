"""JSON that PostgreSQL can store: no NUL, no half characters, no infinity and no deep nesting."""

import json
import math
from typing import Any

from rest_framework.exceptions import ParseError
from rest_framework.parsers import JSONParser

MOST_LEVELS = 16
_TOO_DEEP = f"JSON may be nested at most {MOST_LEVELS} levels deep."


class StorableJSONParser(JSONParser):
    def parse(self, *args: Any, **kwargs: Any) -> Any:
        try:
            return _storable(super().parse(*args, **kwargs))
        except RecursionError:
            raise ParseError(_TOO_DEEP) from None


def storable_json(text: str) -> Any:
    """Parses JSON that arrives as a field of a form. Raises ValueError or ParseError."""
    try:
        return _storable(json.loads(text))
    except RecursionError:
        raise ParseError(_TOO_DEEP) from None


def _storable(value: Any, level: int = 0) -> Any:
    if level > MOST_LEVELS:
        raise ParseError(_TOO_DEEP)
    if isinstance(value, str) and ("\x00" in value or value.encode(errors="replace").decode() != value):
        raise ParseError("Text may not hold a NUL or half of a character.")
    if isinstance(value, float) and not math.isfinite(value):
        raise ParseError("A number is too large.")
    if isinstance(value, dict | list):
        for part in [*value, *value.values()] if isinstance(value, dict) else value:
            _storable(part, level + 1)
    return value
