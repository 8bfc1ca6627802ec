"""Stores a study folder. Every file is read through first, so a fault anywhere stores nothing."""

import hashlib
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from django.core.files import File

from classifiers.errors import InputError
from classifiers.notes import Note
from studyapp.formats.errors import AmbiguousFile, FormatError, in_file
from studyapp.formats.feature_table import FeatureTable, read_feature_table
from studyapp.formats.sheets import ManifestRow, SheetOptions
from studyapp.formats.study_folder import StudyFolder
from studyapp.models import Job, Recording, Study, Visit
from studyapp.services import audit
from studyapp.services.imports import carried_settings, feature_tables
from studyapp.services.imports.sheets import Choices, store_sheet, whole_file
from studyapp.services.imports.sheets.title_offsets import title_offset_warnings
from studyapp.services.recordings import ingest, originals, recordings, timing
from studyapp.services.studies import subjects, withdrawn_codes

SHEETS = ("subjects", "labels", "energy", "schemes")
ENTRY_SHEETS = ("diary", "corrections")


@dataclass
class ImportReport:
    """Counts of what was added."""

    recordings: int = 0
    already_stored: int = 0
    rows: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def fingerprints(folder: StudyFolder) -> tuple[str, str]:
    """Hashes the content, with the subjects' groups and without. A folder and its zip have the same.

    The first release kept no groups, so the second hash is the one that it gave.
    """
    digest = hashlib.sha256()
    for name in ("manifest", *SHEETS):
        sheet = getattr(folder, name)
        digest.update(repr(sheet.rows if sheet else None).encode())
    for name in ENTRY_SHEETS:  # Without them, a folder keeps the hash that the first release gave it.
        if sheet := getattr(folder, name):
            digest.update(repr(sheet.rows).encode())
    digest.update(repr(folder.settings).encode())
    if folder.settings and folder.settings.schedule:
        digest.update(repr(folder.settings.schedule).encode())
    for row in folder.manifest.rows:
        with folder.file(row).open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    without_groups = digest.hexdigest()
    for person in folder.subjects.rows if folder.subjects else ():
        digest.update(repr((person.row, person.groups)).encode() if any(person.groups.values()) else b"")
    return digest.hexdigest(), without_groups


def store_folder(
    study: Study,
    user: audit.Actor,
    folder: StudyFolder,
    store: originals.Store,
    parent: Job | None,
    progress: Callable[[float], None],
) -> ImportReport:
    """Stores the folder, within the caller's transaction. Each new recording gets its own ingest job."""
    rows = _with_visits_zones(folder.manifest.rows)
    withdrawn_codes.refuse_rows(study, folder.manifest.name, ((row.subject, row.row) for row in rows))
    unsaved = []
    table_files: dict[str, Recording] = {}
    for done, row in enumerate(rows):
        progress(done / len(rows))
        if row.window_s and row.file in table_files:  # Many rows may name one feature table.
            unsaved.append(copy(table_files[row.file]))
            unsaved[-1].clock_offset_s = row.clock_offset_s or 0
        else:
            unsaved.append(_read_through(study, row, folder.file(row), store))
            table_files |= {row.file: unsaved[-1]} if row.window_s else {}
    audit.lock_and_bump_revision(study)
    report, tables = ImportReport(), _Tables(folder)
    if folder.settings:
        report.warnings += carried_settings.adopt(study, user, folder.settings)
    for row, recording in zip(rows, unsaved, strict=True):
        try:
            recording.visit = _visit(study, user, row)
            recording.placement = recordings.known_placement(study, row.placement)
            added = tables.add(recording, row) if row.window_s else _add(recording, row, user, parent)
        except InputError as error:
            raise FormatError(folder.manifest.name, str(error), row.row) from error
        if not added and not row.window_s:
            report.warnings += _unapplied_offset(recording, row, folder.manifest.name)
        report.recordings += added
        report.already_stored += not added
    originals.discard(store.names)
    starts = (
        (row.row, row.visit_start, row.visit_start.tzinfo, recording.visit.zone)
        for row, recording in zip(rows, unsaved, strict=True)
        if row.visit_start
    )
    problems = [*title_offset_warnings(folder.manifest, starts), *folder.manifest.warnings]
    report.warnings += [in_file(folder.manifest.name, problem) for problem in problems]
    for kind in (*SHEETS, *ENTRY_SHEETS):
        if sheet := getattr(folder, kind):
            stored = store_sheet(study, user, kind, sheet, Choices(create_subjects=True, can_ask=False))
            report.rows[kind] = stored.added
            report.warnings += [in_file(sheet.name, problem) for problem in stored.shown_warnings]
    return report


def _with_visits_zones(rows: list[ManifestRow]) -> list[ManifestRow]:
    """Gives each row the zone that any row of its visit states. Set later, it would move a given start."""
    zones = {(row.subject, row.visit): row.time_zone for row in rows if row.time_zone}
    return [replace(row, time_zone=zones.get((row.subject, row.visit))) for row in rows]


def _unapplied_offset(recording: Recording, row: ManifestRow, manifest: str) -> list[str]:
    stored = recordings.stored_as(recording.study, recording.sha256)
    if stored is None or row.clock_offset_s in (None, stored.clock_offset_s):
        return []
    kept = f"{row.file} is already stored and keeps its clock offset of {stored.clock_offset_s:g} s"
    return [f"{manifest}: row {row.row}: {kept}; change it on the recording's page"]


def _read_through(study: Study, row: ManifestRow, path: Path, store: originals.Store) -> Recording:
    """An unsaved recording whose file is stored and is known to be readable."""
    recording = Recording(
        study=study,
        visit=Visit(time_zone=row.time_zone or _zone_of(study, row)),
        file_name=originals.shown_name(row.file),
        size_bytes=path.stat().st_size,
        clock_offset_s=row.clock_offset_s or 0,
        read_options=row.options,
    )
    with File(path.open("rb")) as file:
        recording.sha256 = originals.sha256_of(file)
        if not row.window_s and recordings.stored_as(study, recording.sha256):
            return recording
        recording.original = store.save(file)
    if not row.window_s:
        ingest.recall_answers(recording, path)
        try:
            _scan(recording, path)
        except AmbiguousFile as question:
            if not row.sample_rate_hz or "rate_hz" not in question.options:
                raise
            recording.read_options = {"rate_hz": row.sample_rate_hz} | recording.read_options
            _scan(recording, path)
    recording.file_name = originals.shown_name(PurePosixPath(row.file).name)
    return recording


def _zone_of(study: Study, row: ManifestRow) -> str:
    own = Visit.objects.filter(subject__study=study, subject__code=row.subject, name=row.visit)
    return own.values_list("time_zone", flat=True).first() or study.time_zone


def _scan(recording: Recording, path: Path) -> None:
    for chunk in ingest.open_recording(recording, path).chunks():
        if recording.first_time_us is None:
            recording.first_time_us = int(chunk.time_us[0])
        recording.duration_s = (int(chunk.time_us[-1]) - recording.first_time_us) / 1e6


def _visit(study: Study, user: audit.Actor, row: ManifestRow) -> Visit:
    visit = subjects.visit_named(study, row.subject, row.visit)
    subjects.adopt_timing(visit, user, row.time_zone, row.visit_start)
    return visit


class _Tables:
    """Reads a feature table once for the neighbouring rows that name it."""

    def __init__(self, folder: StudyFolder) -> None:
        self._folder = folder
        self._last: tuple[object, FeatureTable] | None = None

    def add(self, recording: Recording, row: ManifestRow) -> bool:
        assert row.window_s
        if not self._last or self._last[0] != (row.file, row.options):
            with File(self._folder.file(row).open("rb")) as file:
                read = read_feature_table(
                    whole_file(file, row.file), row.file, SheetOptions.from_json(row.options)
                )
            withdrawn_codes.refuse_rows(
                recording.study, row.file, ((part.subject, None) for part in read.parts)
            )
            self._last = ((row.file, row.options), read)
        table = self._last[1]
        for part in table.parts:
            if (part.subject, part.visit) == (row.subject, row.visit):
                return feature_tables.store_part(recording, table, part, row.window_s)
        visit = str(recording.visit)
        raise InputError(Note("no-rows", "$file has no rows of $visit", file=row.file, visit=visit))


def _add(recording: Recording, row: ManifestRow, user: audit.Actor, parent: Job | None) -> bool:
    if same := recordings.already_stored(recording):
        if not same.ready and not (same.job and same.job.active):
            recordings.read_again(same, user, row.options or same.read_options)
        return False
    recordings.enqueue(recording, user, parent)
    timing.settle(recording.visit)
    recording.refresh_from_db(fields=["start"])
    recordings.refuse_overlap(recording)
    return True
