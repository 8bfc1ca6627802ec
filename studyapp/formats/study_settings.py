"""A study folder's study.json: the settings, and the schemes that schemes.csv cannot hold."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any

from studyapp.formats.errors import FormatError

NAME, VERSION = "study.json", 1
MAX_BYTES = 10**7


@dataclass(frozen=True)
class StudySettings:
    """settings: by the API's names. schemes: each with name, track, classes and mets."""

    settings: dict[str, Any] = field(default_factory=dict)
    schemes: list[dict[str, Any]] = field(default_factory=list)
    simulated: bool = False


def write_settings(found: StudySettings) -> bytes:
    return json.dumps({"version": VERSION, **asdict(found)}, indent=1, ensure_ascii=False).encode()


def read_settings(data: bytes) -> StudySettings:
    try:
        stated = json.loads(data)
        if stated.pop("version") != VERSION:
            raise FormatError(NAME, "a later version of ActiStudy wrote it; upgrade this site")
        found = StudySettings(**stated)
        json.dumps(stated, allow_nan=False, ensure_ascii=False).encode()  # PostgreSQL could store neither
        whole = _holds(found.settings, str | int | float) and isinstance(found.simulated, bool)
        whole = whole and isinstance(found.schemes, list) and all(map(_is_scheme, found.schemes))
    except FormatError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        whole = False
    if not whole:
        raise FormatError(
            NAME, "it is not as ActiStudy exports it; export the study again, or remove this file"
        )
    return found


def _is_scheme(scheme: Any) -> bool:
    named = set(scheme) == {"name", "track", "classes", "mets"} and isinstance(scheme["name"], str)
    return (
        named
        and isinstance(scheme["track"], str)
        and _holds(scheme["classes"], str)
        and _holds(scheme["mets"], int | float)
    )


def _holds(mapping: Any, kind: Any) -> bool:
    return isinstance(mapping, dict) and all(isinstance(value, kind) for value in mapping.values())
