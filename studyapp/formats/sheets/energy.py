"""Reads measured energy expenditure, in METs over spans of a visit."""

from dataclasses import dataclass, field

from studyapp.formats.numbers import as_small_number
from studyapp.formats.sheets.cells import is_missing
from studyapp.formats.sheets.columns import SheetKind
from studyapp.formats.sheets.layouts import open_spans
from studyapp.formats.sheets.limits import HIGHEST_METS
from studyapp.formats.sheets.options import SheetOptions
from studyapp.formats.sheets.origin import Origin, read_origins, read_subject_codes
from studyapp.formats.sheets.span import SheetSpan
from studyapp.formats.sheets.span_columns import SPAN_FIELDS, SPAN_REQUIRED, read_spans
from studyapp.formats.sheets.table import Sheet

KIND = SheetKind(
    "energy", ("subject", "visit", *SPAN_FIELDS, "met"), (("subject",), *SPAN_REQUIRED, ("met",))
)


@dataclass(frozen=True, slots=True)
class EnergyRow:
    row: int
    subject: str
    visit: str | None
    span: SheetSpan
    met: float
    origin: Origin = field(default=Origin(), repr=False)


def read_energy(data: bytes, name: str, options: SheetOptions | None = None) -> Sheet[EnergyRow]:
    """Reads an energy sheet. A row without METs, as when a breath is lost, is left out with a warning."""
    table = open_spans(data, name, KIND, options)
    subjects, visits = read_subject_codes(table), table.visits()
    mets = table.read("met", as_met, None)
    spans = read_spans(table, [""] * len(table.rows))
    rows = []
    for row, subject, visit, span, met, origin in zip(
        table.rows, subjects, visits, spans, mets, read_origins(table), strict=True
    ):
        if met is None:
            table.warn("there is no MET value, so the row was left out", row)
        else:
            rows.append(EnergyRow(row, subject, visit, span, met, origin))
    if table.rows and not rows:
        table.fault("no row has a MET value; fill in the column", table.header_row)
    return table.sheet(rows)


def as_met(text: str) -> float | None:
    if is_missing(text):
        return None
    met = as_small_number(text)
    if not 0 <= met <= HIGHEST_METS:
        raise ValueError(f"is not between 0 and {HIGHEST_METS} METs; check its unit")
    return met
