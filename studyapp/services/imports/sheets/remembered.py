"""Remembers which column is which, for a study's next sheet of the same layout."""

from dataclasses import replace

from studyapp.formats.errors import Problem
from studyapp.formats.sheets import SheetOptions, sheet_columns
from studyapp.models import Study

# True of a layout, unlike whose sheet it is or which day it begins on.
_ALSO_KEPT = ("time_format", "duration_unit", "date_order", "frame_rate")


def recall(
    study: Study, kind: str, data: bytes, name: str, given: SheetOptions
) -> tuple[SheetOptions, list[Problem]]:
    """Adds the study's answers for this layout to those given, and says so."""
    if not any(key.startswith(f"{kind} ") for key in study.read_options):
        return given, []
    answers = study.read_options.get(_key(kind, data, name, given), {})
    said = given.column_answers()
    # A column that is now given another role no longer has its old one.
    added = {
        key: value
        for key, value in answers.items()
        if getattr(given, key) is None and value not in said.values()
    }
    if not added:
        return given, []
    listed = ", ".join(f"{key} = {value}" for key, value in added.items())
    return replace(given, **added), [
        Problem(f"it was read with this study's answers for sheets of this layout: {listed}")
    ]


def remember(study: Study, kind: str, data: bytes, name: str, options: SheetOptions) -> None:
    """Keeps the answers, if they name a column. The caller has locked the study."""
    if (columns := options.column_answers()) and (key := _key(kind, data, name, options)):
        study.read_options[key] = columns | {k: v for k, v in options.to_json().items() if k in _ALSO_KEPT}
        study.save(update_fields=["read_options"])


def _key(kind: str, data: bytes, name: str, options: SheetOptions) -> str:
    grid = sheet_columns(kind, data, name, options)
    return f"{kind} {grid.key}" if grid else ""
