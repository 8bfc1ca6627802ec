"""Stores a sleep diary or a sheet of corrections, and computes again the outcomes that it changes."""

from collections import defaultdict
from datetime import datetime

from classifiers.errors import InputError
from classifiers.notes import Note
from studyapp.formats.errors import AmbiguousFile, FormatError, Problem
from studyapp.formats.sheets import CorrectionRow, DiaryRow, Sheet
from studyapp.formats.sheets.diary_dates import VisitDiary, date_diaries
from studyapp.models import Anchor, Study, Visit, VisitEntry
from studyapp.services import audit
from studyapp.services.imports.sheets.placing import find_visit, known_visits, peek_at_start, place_rows
from studyapp.services.imports.sheets.report import PREVIEW_ROWS, Choices, SheetReport
from studyapp.services.imports.sheets.title_offsets import title_offset_warnings
from studyapp.services.outcomes import automatic, entries
from studyapp.services.recordings import timing

# The number of a row, and what it says.
Wanted = dict[Visit, list[tuple[int, entries.Fields]]]
Kind = VisitEntry.Kind


def store_diary(study: Study, user: audit.Actor, sheet: Sheet[DiaryRow], choices: Choices) -> SheetReport:
    report = SheetReport(sheet.name, len(sheet.rows), ["Row", "Subject", "Visit", "Bed", "Waking", "Hours"])
    visits = _rows_by_visit(study, sheet, choices, report)
    diaries = []
    for visit, rows in visits.items():
        peek_at_start(visit)
        start, recorded = (
            (timing.true_start(visit), timing.recorded_span(visit)) if visit.dated else (None, None)
        )
        diaries.append(VisitDiary(rows, visit.zone, start, recorded))
    placed, warnings = date_diaries(sheet.name, diaries)
    edges = (
        (night.row.row, instant, read_at, diary.zone)
        for diary, nights in zip(diaries, placed, strict=True)
        for night in nights
        for instant, read_at in zip((night.start, night.end), night.row.zones, strict=True)
    )
    report.warnings += warnings + title_offset_warnings(sheet, edges)
    wanted: Wanted = defaultdict(list)
    for visit, diary, nights in zip(visits, diaries, placed, strict=True):
        if not visit.dated and visit.recordings.exists():
            text = "$visit has no date, so its diary cannot be used until you give the visit a start"
            report.warnings.append(Problem(Note("diary-undated", text, visit=str(visit)), diary.rows[0].row))
        for night in nights:
            row, anchor = night.row.row, Anchor.UTC if any(night.row.zones) else Anchor.WALL
            wanted[visit].append((row, entries.Fields(Kind.DIARY, night.start, night.end, anchor=anchor)))
            times = [_shown(visit, night.start), _shown(visit, night.end)]
            if diary.recorded and (night.end <= diary.recorded[0] or night.start >= diary.recorded[1]):
                text = "the sleep from $start lies outside the recordings of $visit"
                note = Note("diary-outside", text, start=times[0], visit=str(visit))
                report.warnings.append(Problem(note, row))
            hours = round((night.end - night.start).total_seconds() / 3600, 1)
            report.preview.append([row, visit.subject.code, visit.name, *times, hours])
    _store(wanted, [Kind.DIARY], choices, report)
    return report


def store_corrections(
    study: Study, user: audit.Actor, sheet: Sheet[CorrectionRow], choices: Choices
) -> SheetReport:
    report = SheetReport(sheet.name, len(sheet.rows), ["Row", "Subject", "Visit", "Start", "End", "Kind"])
    wanted: Wanted = defaultdict(list)
    for visit, spans in place_rows(study, sheet, choices, report).items():
        for span in spans:
            row, times = span.row, [_shown(visit, span.start), _shown(visit, span.end)]
            if row.placement and not visit.recordings.filter(placement__iexact=row.placement).exists():
                report.warnings.append(Problem(f"the visit has no recording at {row.placement!r}", row.row))
            said = (row.night, row.placement, row.reason, span.anchor)
            wanted[visit].append((row.row, entries.Fields(row.kind, span.start, span.end, *said)))
            report.preview.append([row.row, visit.subject.code, visit.name, *times, row.kind])
    _store(wanted, [*VisitEntry.CORRECTIONS, Kind.EXCLUDED], choices, report)
    return report


def _rows_by_visit(
    study: Study, sheet: Sheet[DiaryRow], choices: Choices, report: SheetReport
) -> dict[Visit, list[DiaryRow]]:
    known, named = known_visits(study), defaultdict(list)
    for row in sheet.rows:
        named[row.subject or sheet.options.subject or "", row.visit or sheet.options.visit].append(row)
    if len(known) != 1 and not all(code for code, _ in named):
        question = "the diary does not say whose it is; add a subject column, or give the subject's code"
        raise AmbiguousFile(sheet.name, question, ["subject"], row=sheet.rows[0].row)
    visits: dict[Visit, list[DiaryRow]] = defaultdict(list)
    problems = []
    for (code, name), rows in named.items():
        try:
            visit = find_visit(study, known, code or next(iter(known)), name, choices, report, rows[0].row)
            visits[visit] += rows
        except InputError as error:
            problems.append(Problem(Note.from_json(str(error)), rows[0].row))
    if problems and not (choices.skip_strangers and visits):
        raise FormatError(sheet.name, problems)
    report.warnings += [Problem(p.note.framed("it was left out: "), p.row) for p in problems]
    return visits


def _store(wanted: Wanted, kinds: list[VisitEntry.Kind], choices: Choices, report: SheetReport) -> None:
    """Adds the rows that are not stored yet. With `replace`, the visits' other entries of these kinds go."""
    problems = []
    for visit, rows in wanted.items():
        new, changes = {}, report.added + report.removed
        for row, fields in rows:
            try:
                entry = entries.new_entry(visit, fields)
                new[_content(entry)] = (row, entry)
            except InputError as error:
                problems.append(Problem(str(error), row))
        for stored in visit.entries.filter(kind__in=kinds):
            if not new.pop(_content(stored), None) and choices.replace:
                report.removed += stored.delete()[0]
        for row, entry in new.values():
            try:
                entries.save_entry(entry)
                report.added += 1
            except InputError as error:
                problems.append(Problem(f"{error} Or choose to replace what is stored.", row))
        if report.added + report.removed > changes:
            automatic.recompute(visit)
    if problems:
        raise FormatError(report.file, sorted(problems, key=lambda problem: problem.row or 0))
    report.preview = sorted(report.preview, key=lambda cells: cells[0])[:PREVIEW_ROWS]


def _content(entry: VisitEntry) -> tuple[object, ...]:
    return entry.kind, entry.start, entry.end, entry.night, entry.placement, entry.reason


def _shown(visit: Visit, instant: datetime) -> str:
    return f"{instant.astimezone(visit.zone):%a %Y-%m-%d %H:%M}"
