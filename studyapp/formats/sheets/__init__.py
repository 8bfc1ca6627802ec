"""Reads labels, METs, diaries, subjects, schemes and manifests as people save them (docs/sheets.md)."""

from studyapp.formats.sheets import energy, labels
from studyapp.formats.sheets.corrections import CorrectionRow, read_corrections
from studyapp.formats.sheets.diary import DiaryRow, read_diary
from studyapp.formats.sheets.energy import EnergyRow, read_energy
from studyapp.formats.sheets.labels import LabelRow, read_labels
from studyapp.formats.sheets.layouts import Grid, sheet_grid
from studyapp.formats.sheets.manifest import ManifestRow, read_manifest
from studyapp.formats.sheets.near_duplicates import near_duplicates
from studyapp.formats.sheets.options import SheetOptions
from studyapp.formats.sheets.resolve import find_overlaps, resolve_spans
from studyapp.formats.sheets.schemes import SchemeRow, read_schemes
from studyapp.formats.sheets.span import SheetSpan
from studyapp.formats.sheets.subjects import SubjectRow, read_subjects
from studyapp.formats.sheets.table import Sheet

__all__ = [
    "CHOOSABLE",
    "CorrectionRow",
    "DiaryRow",
    "EnergyRow",
    "LabelRow",
    "ManifestRow",
    "SchemeRow",
    "Sheet",
    "SheetOptions",
    "SheetSpan",
    "SubjectRow",
    "find_overlaps",
    "near_duplicates",
    "read_corrections",
    "read_diary",
    "read_energy",
    "read_labels",
    "read_manifest",
    "read_schemes",
    "read_subjects",
    "resolve_spans",
    "sheet_columns",
]
# The kinds of sheet for which a coordinator can say which column is which.
CHOOSABLE = {"labels": labels.KIND, "energy": energy.KIND}


def sheet_columns(kind: str, data: bytes, name: str, options: SheetOptions) -> Grid | None:
    """Finds the columns to choose from; None for a kind of sheet that has no such choice."""
    return sheet_grid(data, name, CHOOSABLE[kind], options) if kind in CHOOSABLE else None
