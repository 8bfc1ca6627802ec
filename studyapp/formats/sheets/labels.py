"""Reads an observer's sheet: who did what, from when to when."""

from collections import defaultdict
from dataclasses import dataclass

from studyapp.formats.sheets.cells import as_code, as_name
from studyapp.formats.sheets.columns import SheetKind
from studyapp.formats.sheets.near_duplicates import warn_of_near_duplicates
from studyapp.formats.sheets.options import SheetOptions
from studyapp.formats.sheets.span import SheetSpan
from studyapp.formats.sheets.span_columns import SPAN_FIELDS, SPAN_REQUIRED, read_spans
from studyapp.formats.sheets.table import Sheet, Table

DEFAULT_TRACK = "activity"
_KIND = SheetKind(
    "label",
    ("subject", "visit", *SPAN_FIELDS, "activity", "track"),
    (("subject",), *SPAN_REQUIRED, ("activity",)),
)


@dataclass(frozen=True, slots=True)
class LabelRow:
    row: int
    subject: str
    visit: str | None
    span: SheetSpan
    track: str
    activity: str


def read_labels(data: bytes, name: str, options: SheetOptions | None = None) -> Sheet[LabelRow]:
    table = Table(data, name, _KIND, options)
    subjects, visits = table.read("subject", as_code, ""), table.visits()
    tracks = table.read("track", _as_track, DEFAULT_TRACK)
    activities = table.read("activity", as_name, "")
    spans = read_spans(table, tracks)
    rows = list(map(LabelRow, table.rows, subjects, visits, spans, tracks, activities))
    warn_of_near_duplicates(table, "track", table.rows, tracks)
    by_track: dict[str, dict[int, str]] = defaultdict(dict)
    for row in rows:
        by_track[row.track][row.row] = row.activity
    for group in by_track.values():
        warn_of_near_duplicates(table, "activity", list(group), list(group.values()))
    return table.sheet(rows)


def _as_track(text: str) -> str:
    return DEFAULT_TRACK if text.lower() in ("", DEFAULT_TRACK) else as_name(text)
