"""Reads the staff's corrected nights and excluded stretches, as a study's export writes them."""

from dataclasses import dataclass
from datetime import date

from studyapp.formats.sheets.cells import as_code
from studyapp.formats.sheets.columns import SheetKind, fold
from studyapp.formats.sheets.moments import parse_day
from studyapp.formats.sheets.options import SheetOptions
from studyapp.formats.sheets.span import SheetSpan
from studyapp.formats.sheets.span_columns import SPAN_FIELDS, SPAN_REQUIRED, read_spans
from studyapp.formats.sheets.table import Sheet, Table

LONGEST_REASON = 200
_KINDS = {fold(kind): kind for kind in ("night", "no-sleep", "excluded")}
_KIND = SheetKind(
    "correction",
    ("subject", "visit", *SPAN_FIELDS, "kind", "night", "placement", "reason"),
    (("subject",), *SPAN_REQUIRED, ("kind",)),
)


@dataclass(frozen=True, slots=True)
class CorrectionRow:
    row: int
    subject: str
    visit: str | None
    span: SheetSpan
    kind: str
    night: date | None
    placement: str
    reason: str


def read_corrections(data: bytes, name: str, options: SheetOptions | None = None) -> Sheet[CorrectionRow]:
    table = Table(data, name, _KIND, options)
    subjects, visits = table.read("subject", as_code, ""), table.visits()
    kinds, nights = table.read("kind", _as_kind, ""), table.read("night", _as_night, None)
    placements = table.read("placement", lambda text: text and as_code(text), "")
    reasons = table.read("reason", lambda text: text and as_code(text, LONGEST_REASON), "")
    spans = read_spans(table, kinds)
    columns = (table.rows, subjects, visits, spans, kinds, nights, placements, reasons)
    return table.sheet([CorrectionRow(*cells) for cells in zip(*columns, strict=True)])


def _as_kind(text: str) -> str:
    if fold(text) not in _KINDS:
        raise ValueError("is not night, no-sleep or excluded; write one of these")
    return _KINDS[fold(text)]


def _as_night(text: str) -> date | None:
    written = parse_day(text, None)
    if written and len(set(written.days.values())) > 1:
        raise ValueError("could be more than one date; write it like 2024-03-01")
    return next(iter(written.days.values())) if written else None
