"""Stores a subject sheet. An empty cell leaves what is known as it is."""

from classifiers.errors import InputError
from classifiers.notes import Note
from studyapp.formats.errors import FormatError, Problem
from studyapp.formats.sheets import Sheet, SubjectRow
from studyapp.models import Study, Subject
from studyapp.services import audit
from studyapp.services.errors import check
from studyapp.services.imports.sheets import group_values
from studyapp.services.imports.sheets.report import PREVIEW_ROWS, Choices, SheetReport


def store_subjects(
    study: Study, user: audit.Actor, sheet: Sheet[SubjectRow], choices: Choices
) -> SheetReport:
    report = SheetReport(
        sheet.name, len(sheet.rows), ["Row", "Subject", "Age", "Sex", "Height (cm)", "Weight (kg)"]
    )
    columns = group_values.prepare(study, user, sheet.rows, choices, report)
    known = {subject.code: subject for subject in study.subjects.all()}
    alike = {loose_code(code): code for code in known}
    new: dict[str, str] = {}  # Within one sheet only case counts: 1-11 and 11-1 are two people.
    problems = []
    # In the order of codes: ids are public, and would give away the arms of a sheet that is sorted by them.
    for row in sorted(sheet.rows, key=lambda row: row.subject):
        subject = known.get(row.subject) or Subject(study=study, code=row.subject)
        other = alike.get(loose_code(row.subject)) or new.setdefault(row.subject.casefold(), row.subject)
        if not subject.pk and other != row.subject:
            text = (
                "subject ${subject!r} is new, but looks like ${subject_alike!r}; "
                "if they are one person, spell them alike or merge them"
            )
            note = Note("subject-alike", text, subject=row.subject, subject_alike=other)
            report.warnings.append(Problem(note, row.row))
        given = {name: getattr(row, name) for name in Subject.TRAITS if getattr(row, name) not in (None, "")}
        given["groups"] = group_values.updated(subject, user, columns, report)
        if audit.assign(subject, given) or not subject.pk:
            try:
                check(subject, "study")
            except InputError as error:
                problems.append(Problem(str(error), row.row, error.field))
                continue
            subject.save()
            known[subject.code] = subject
            report.added += 1
    if problems:
        raise FormatError(sheet.name, sorted(problems, key=lambda problem: problem.row or 0))
    for row in sheet.rows[:PREVIEW_ROWS]:
        groups = [column.values.get(row.subject) for column in columns]
        report.preview.append(
            [row.row, row.subject, *(getattr(row, name) for name in Subject.TRAITS), *groups]
        )
    report.groups = [column.name for column in columns]
    report.header += report.groups
    return report


def loose_code(code: str) -> str:
    """Reduces a code to what neither a spreadsheet nor a hasty hand would change."""
    return "".join(filter(str.isalnum, code.casefold())).lstrip("0")
