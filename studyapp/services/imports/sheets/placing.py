"""Finds the visit and the instants of each row of a label or MET sheet."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import Any

from classifiers.errors import InputError
from classifiers.notes import Note
from studyapp.formats.errors import AmbiguousFile, FormatError, Problem
from studyapp.formats.sheets import Sheet, SheetSpan, resolve_spans
from studyapp.formats.sheets.doubts import Doubt, VisitClock, seconds_or_clock
from studyapp.models import Anchor, Study, Visit
from studyapp.models.job import ACTIVE
from studyapp.services.imports.sheets.owners import rows_by_owner
from studyapp.services.imports.sheets.people import loose_code
from studyapp.services.imports.sheets.report import Choices, SheetReport
from studyapp.services.imports.sheets.title_offsets import ReadTime, title_offset_warnings
from studyapp.services.recordings import timing
from studyapp.services.recordings.ingest import peek_start
from studyapp.services.studies.subjects import visit_named


@dataclass(frozen=True, slots=True)
class Placed:
    row: Any
    start: datetime
    end: datetime
    anchor: Anchor


def place_rows(
    study: Study, sheet: Sheet[Any], choices: Choices, report: SheetReport
) -> dict[Visit, list[Placed]]:
    """Gives each row its visit and instants. Raises FormatError with every row that cannot be placed."""
    known = known_visits(study)
    named = rows_by_owner(sheet, known, report)
    placed: dict[Visit, list[Placed]] = defaultdict(list)
    problems: list[Problem] = []
    for (code, name), rows in named.items():
        try:
            visit = find_visit(study, known, code, name, choices, report, rows[0].row)
            _require_start(visit, [row.span for row in rows])
        except InputError as error:
            others = f" ({len(rows) - 1:,} more rows have the same fault)" if len(rows) > 1 else ""
            problems.append(
                Problem(Note.from_json(str(error)).framed(after=others), rows[0].row, error.field)
            )
            continue
        report.warnings += _check_seconds(sheet.name, visit, [row.span for row in rows], choices)
        start = timing.true_start(visit) if all(row.span.kind == "clock" for row in rows) else visit.start
        recorded = _recorded(visit)
        resolved = resolve_spans([row.span for row in rows], start, visit.zone, recorded, sheet.options)
        for row, edges in zip(rows, resolved, strict=True):
            if isinstance(edges, Doubt):
                raise AmbiguousFile(sheet.name, edges.message, [edges.option], row=row.row)
            if isinstance(edges, Problem):
                problems.append(Problem(edges.message, row.row))
            else:
                placed[visit].append(Placed(row, *edges, _anchor(row.span)))
    if problems:
        raise FormatError(sheet.name, sorted(problems, key=lambda problem: problem.row or 0))
    for visit, spans in placed.items():
        report.warnings += _against_recordings(visit, spans)
        if not sheet.options.row_days:
            report.warnings += _steps_back(spans)
    report.warnings += title_offset_warnings(sheet, _dated_times(placed))
    return placed


def _dated_times(placed: dict[Visit, list[Placed]]) -> Iterator[ReadTime]:
    for visit, spans in placed.items():
        for span in spans:
            start, end = span.row.span.start, span.row.span.end
            if isinstance(start, datetime):
                yield span.row.row, span.start, start.tzinfo, visit.zone
                if end is not None:  # One without a date is in the start's offset.
                    read_at = end.tzinfo if isinstance(end, datetime) else start.tzinfo
                    yield span.row.row, span.end, read_at, visit.zone


def _recorded(visit: Visit) -> tuple[datetime, datetime] | None:
    ready = list(visit.recordings.filter(ready=True))
    return (min(r.origin for r in ready), max(r.end for r in ready)) if ready else None


def _check_seconds(name: str, visit: Visit, spans: list[SheetSpan], choices: Choices) -> list[Problem]:
    """Asks or warns about numbers that could be times of day."""
    if all(span.as_clock is None for span in spans):
        return []
    recorded = timing.recorded_span(visit)  # A folder's recordings are read through, but not yet ready.
    doubt = seconds_or_clock(spans, VisitClock.of(visit.start, visit.zone, recorded), choices.can_ask)
    if isinstance(doubt, Doubt):
        raise AmbiguousFile(name, doubt.message, [doubt.option], row=doubt.row)
    return [doubt] if doubt else []


def _steps_back(spans: list[Placed]) -> list[Problem]:
    """Points out the first undated row that was put before the row above it."""
    for above, span in pairwise(spans):
        if (
            span.row.span.kind == "clock"
            and span.row.span.track == above.row.span.track
            and span.start < above.start
        ):
            taken = "it starts before the row above, and was taken to be of the same day"
            return [
                Problem(
                    f"{taken}; if the rows cover several days, choose that or add a date column", span.row.row
                )
            ]
    return []


def known_visits(study: Study) -> dict[str, dict[str, Visit]]:
    """Gives the study's visits by subject code and name."""
    known: dict[str, dict[str, Visit]] = {code: {} for code in study.subjects.values_list("code", flat=True)}
    for visit in Visit.objects.filter(subject__study=study).select_related("subject__study"):
        known[visit.subject.code][visit.name] = visit
    return known


def find_visit(
    study: Study,
    known: dict[str, dict[str, Visit]],
    code: str,
    name: str | None,
    choices: Choices,
    report: SheetReport,
    row: int,
) -> Visit:
    visits = known.get(code, {})
    if not name and len(visits) > 1:
        text = "subject ${subject!r} has several visits; say which in a visit column"
        raise InputError(Note("several-visits", text, subject=code))
    name = name or next(iter(visits), "1")
    if name in visits:
        return visits[name]
    if code in known:
        missing = Note("no-visit", "subject ${subject!r} has no visit ${visit!r}", subject=code, visit=name)
    else:
        alike = next((other for other in known if loose_code(other) == loose_code(code)), None)
        text = "unknown subject ${subject!r}" + (" (is it ${subject_alike!r}?)" if alike else "")
        missing = Note("no-subject", text, subject=code, subject_alike=alike)
    if not choices.create_subjects and (visits or code not in known):
        remedy = "; correct it, upload the recording first, or choose to create subjects"
        raise InputError(missing.framed(after=remedy))
    report.warnings.append(Problem(missing.framed(after=", so it is created"), row))
    known.setdefault(code, visits)[name] = visit_named(study, code, name)
    return visits[name]


def peek_at_start(visit: Visit) -> None:
    """Dates a visit that has no date yet, if a file that waits to be read gives one."""
    if visit.dated:
        return
    for recording in visit.recordings.filter(job__status__in=ACTIVE):
        with suppress(InputError):  # Its own job reports why.
            peek_start(recording)
    timing.settle(visit)


def _require_start(visit: Visit, spans: list[SheetSpan]) -> None:
    """Refuses times of day in a visit without a date."""
    if visit.dated or all(span.kind != "clock" for span in spans):
        return
    peek_at_start(visit)
    if not visit.dated:
        note = Note("undated", "times of day cannot be placed, because $visit has no date", visit=str(visit))
        raise InputError(
            note.framed(after="; upload a recording that has a clock, or give the visit a start")
        )


def _anchor(span: SheetSpan) -> Anchor:
    if span.kind == "seconds":
        return Anchor.VISIT
    return Anchor.UTC if isinstance(span.start, datetime) and span.start.tzinfo else Anchor.WALL


def _against_recordings(visit: Visit, spans: list[Placed]) -> list[Problem]:
    recordings = list(visit.recordings.filter(ready=True))
    if not recordings:
        return []
    first, last = min(r.origin for r in recordings), max(r.end for r in recordings)
    warnings = []

    def warn(span: Placed, code: str, text: str, **parameters: Any) -> None:
        warnings.append(Problem(Note(code, text, visit=str(visit), **parameters), span.row.row))

    for span in spans:
        early_s, late_s = (first - span.start).total_seconds(), (span.end - last).total_seconds()
        if span.end <= first or span.start >= last:
            warn(span, "outside-recordings", "it lies outside the recordings of $visit")
        elif (by_s := max(early_s, late_s)) > 1:
            side = "starts before" if early_s > late_s else "ends after"
            warn(span, "overhang", f"it {side} the recordings of $visit, by ${{by_s:duration}}", by_s=by_s)
    if on_the_clock := [span for span in spans if span.anchor == Anchor.WALL]:
        notes = [note for recording in recordings if (note := recording.zone_warning)]
        first_row, advice = on_the_clock[0].row.row, " Do so before you import times without a date."
        warnings += [Problem(note.framed(after=advice), first_row) for note in notes]
    clocked = [r for r in recordings if r.clock != "relative"]
    in_seconds = [span for span in spans if span.anchor == Anchor.VISIT]
    if in_seconds and any(abs(visit.seconds(r.start or visit.start)) > 1 for r in clocked):
        text = "seconds count from $start, the start of $visit, which is not when every sensor began"
        warn(in_seconds[0], "seconds-origin", text, start=f"{visit.start.astimezone(visit.zone):%F %T}")
    return warnings
