"""Reads an observer's sheet: who did what, from when to when."""

from collections import defaultdict
from dataclasses import dataclass, field

from studyapp.formats.sheets.cells import as_name
from studyapp.formats.sheets.columns import SheetKind
from studyapp.formats.sheets.layouts import open_spans
from studyapp.formats.sheets.near_duplicates import warn_of_near_duplicates
from studyapp.formats.sheets.options import SheetOptions
from studyapp.formats.sheets.origin import Origin, read_origins, read_subject_codes
from studyapp.formats.sheets.span import SheetSpan
from studyapp.formats.sheets.span_columns import SPAN_FIELDS, SPAN_REQUIRED, read_spans
from studyapp.formats.sheets.table import Sheet

DEFAULT_TRACK = "activity"
KIND = SheetKind(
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
    origin: Origin = field(default=Origin(), repr=False)


def read_labels(data: bytes, name: str, options: SheetOptions | None = None) -> Sheet[LabelRow]:
    table = open_spans(data, name, KIND, options)
    subjects, visits = read_subject_codes(table), table.visits()
    tracks = table.read("track", _as_track, DEFAULT_TRACK)
    activities = table.read("activity", as_name, "")
    spans = read_spans(table, tracks)
    rows = list(map(LabelRow, table.rows, subjects, visits, spans, tracks, activities, read_origins(table)))
    warn_of_near_duplicates(table, "track", table.rows, tracks)
    by_track: dict[str, list[LabelRow]] = defaultdict(list)
    for row in rows:
        by_track[row.track].append(row)
    for group in by_track.values():
        warn_of_near_duplicates(
            table, "activity", [row.row for row in group], [row.activity for row in group]
        )
    return table.sheet(rows)


def _as_track(text: str) -> str:
    return DEFAULT_TRACK if text.lower() in ("", DEFAULT_TRACK) else as_name(text)
