"""Says whose rows they are, and of which visit, where an export does not."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from classifiers.notes import Note
from studyapp.formats.errors import AmbiguousFile, Problem
from studyapp.formats.sheets import Sheet
from studyapp.formats.sheets.origin import Origin
from studyapp.models import Visit
from studyapp.services.imports.sheets.people import loose_code
from studyapp.services.imports.sheets.report import SheetReport

Known = dict[str, dict[str, Visit]]


def rows_by_owner(
    sheet: Sheet[Any], known: Known, report: SheetReport
) -> dict[tuple[str, str | None], list[Any]]:
    """Groups the rows by subject code and visit name. Raises AmbiguousFile if nothing says whose they are."""
    groups = defaultdict(list)
    for row in sheet.rows:
        groups[row.subject, row.visit, getattr(row, "origin", Origin())].append(row)
    named = {code for code, _, _ in groups}
    subjects, told = {}, set()
    for key, rows in groups.items():
        code, why = _subject(sheet, known, rows[0], named)
        subjects[key] = code
        if why and code not in told:
            told.add(code)
            note = Note("subject-inferred", "rows were given to subject ${subject!r}, " + why, subject=code)
            report.warnings.append(Problem(note, rows[0].row))
    # Each observation's times count from its own start, so two of them cannot share a visit unasked.
    observations = defaultdict(set)
    for key, rows in groups.items():
        if rows[0].span.kind == "seconds":
            observations[subjects[key], key[1]].add(key[2].observation)
    one_event = len({name for _, name, _ in groups}) == 1
    owners = defaultdict(list)
    for key, rows in groups.items():
        (_, name, origin), code = key, subjects[key]
        visits = known.get(code, {})
        if name and origin.is_event:
            name = _visit_of_event(name, visits, one_event, report, rows[0].row)
        if (
            not name
            and not sheet.options.visit
            and (origin.observation in visits or len(observations[code, key[1]]) > 1)
        ):
            name = origin.observation[:64].strip()
        name = name or sheet.options.visit
        if not name and len(visits) > 1 and len(groups) == 1:
            text = "subject ${subject!r} has several visits; say which in a visit column, or choose the visit"
            raise AmbiguousFile(
                sheet.name, Note("several-visits", text, subject=code), ["visit"], row=rows[0].row
            )
        owners[code, name].extend(rows)
    return {owner: sorted(rows, key=lambda row: row.row) for owner, rows in owners.items()}


def _subject(sheet: Sheet[Any], known: Known, row: Any, named: set[str]) -> tuple[str, str]:
    """Gives a row's subject, and the reason if the row itself does not name them."""
    chosen = sheet.options.subject or ""
    if chosen and row.subject not in ("", chosen) and len(named) == 1 and row.subject not in known:
        return chosen, "as you chose, although the sheet calls them something else"
    if row.subject or chosen:
        return row.subject or chosen, ""
    clues = {"the participant": row.origin.participant, "the observation's name": row.origin.observation}
    if len(named) == 1:
        for source, clue in (clues | {"the file's name": sheet.name.rpartition(".")[0]}).items():
            if code := _code_in(clue, known):
                return code, f"whose code is in {source}"
        if len(known) == 1:
            return next(iter(known)), "the only one in the study"
    question = "it does not say whose it is; give the subject's code, or choose the column that has it"
    raise AmbiguousFile(sheet.name, question, ["subject", "subject_column"], row=row.row)


def _code_in(text: str, codes: Iterable[str]) -> str | None:
    """Finds the one code that is a word of `text`. A 1 or a 12 could be anything, unless it is all of it."""
    words = " ".join(["", *re.findall(r"[^\W_]+", text.casefold()), ""])
    fitting = []
    for code in codes:
        own = " ".join(["", *re.findall(r"[^\W_]+", code.casefold()), ""])
        if own.strip() and (own == words or (own in words and not re.fullmatch(r" (\d\d?|20\d\d|\w) ", own))):
            fitting.append(code)
    return fitting[0] if len(fitting) == 1 else None


def _visit_of_event(event: str, visits: dict[str, Visit], alone: bool, report: SheetReport, row: int) -> str:
    """Finds the visit of a REDCap event: `visit_2_arm_1` is the study's `Visit 2`, or its `2`."""
    if event in visits:
        return event
    bare = re.sub(r"(?i)_arm_\d+[a-z]?$| \(arm \d+.*\)$", "", event)
    for spelling in (bare, re.sub(r"(?i)^(visit|session|event|v)[_ ]?(?=\d+$)", "", bare)):
        if len(alike := [name for name in visits if loose_code(name) == loose_code(spelling)]) == 1:
            return alike[0]
    if alone and len(visits) == 1:
        [visit] = visits.values()
        note = Note(
            "event-as-visit", "the event ${event!r} was taken for $visit", event=event, visit=str(visit)
        )
        report.warnings.append(Problem(note, row))
        return visit.name
    return event
