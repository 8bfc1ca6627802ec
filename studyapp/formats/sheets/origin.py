"""What an export says of a row's source, by which the study can tell its subject and visit."""

from dataclasses import dataclass
from functools import cache

from studyapp.formats.sheets.cells import as_code
from studyapp.formats.sheets.table import Table


@dataclass(frozen=True, slots=True)
class Origin:
    """observation: the tool's name for what was coded, or its file's.
    participant: ELAN's, which may be a person's name and is never shown.
    is_event: the row's visit is a REDCap event.
    """

    observation: str = ""
    participant: str = ""
    is_event: bool = False


def read_origins(table: Table) -> list[Origin]:
    shared, is_event = cache(Origin), "event" in table.cells
    return [
        shared(*said, is_event)
        for said in zip(table.text("observation"), table.text("participant"), strict=True)
    ]


def read_subject_codes(table: Table) -> list[str]:
    """Gives each row's subject, which is empty where a tool's export names nobody."""
    return table.read(
        "subject", lambda text: as_code(text) if text or not table.may_omit_subjects else "", ""
    )
