"""Loads a study folder or a feature table: from a path on this machine, or as a job from an upload."""

import hashlib
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from itertools import chain, count
from pathlib import Path
from typing import Any

from django.core.files import File
from django.db import transaction
from django.utils.text import slugify

from classifiers.errors import InputError
from classifiers.features.spec import WINDOW
from studyapp.formats.errors import in_file
from studyapp.formats.feature_table import read_feature_table
from studyapp.formats.file_names import propose
from studyapp.formats.sheets import SheetOptions
from studyapp.formats.study_folder import StudyFolder, is_study_folder, open_study_folder
from studyapp.models import Job, Recording, Study
from studyapp.services import audit, jobs
from studyapp.services.imports import feature_tables, folder_dates, folders
from studyapp.services.imports.folders import ImportReport
from studyapp.services.imports.sheets import whole_file
from studyapp.services.jobs.kinds import INGEST, JobKind, Stage, StepContext
from studyapp.services.recordings import originals, recordings
from studyapp.services.studies import studies, withdrawn_codes
from studyapp.services.studies.subjects import visit_named

Progress = Callable[[float], None]
_EDITS = (
    r"^(activity|corrections|diary|energy|exclusion|group|import|labels?|night|placement|recording|schedule"
    r"|scheme|study|subjects?|visits?)"
    r"\.(?!downloaded|exported|dates_confirmed)"
)


@dataclass(frozen=True)
class ImportChoices:
    """placement and window_s describe a feature table. options: answers about reading the sheets.
    confirm_dates: every file belongs to its visit, whatever its dates."""

    placement: str | None = None
    window_s: float | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    confirm_dates: bool = False


def import_path(
    path: Path,
    slug: str | None,
    user: audit.Actor,
    choices: ImportChoices,
    progress: Progress,
    time_zone: str = "UTC",
    variant: str = "",
) -> tuple[Study, ImportReport]:
    """Imports into the study `slug`, or one named after the path. If other content has that name, it gets
    a new one: merging two folders that happen to share a name would quietly change results. So does each
    `variant` of the same content."""
    if not path.exists():
        raise InputError(f"{path} does not exist.")
    name = originals.shown_name(path.resolve().name)
    with _opened(path, name, choices) as folder, transaction.atomic():
        source = ""
        if not slug:
            contents = folders.fingerprints(folder) if folder else [_table_fingerprint(path, name, choices)]
            sources = [
                hashlib.sha256(f"{each} {time_zone}{variant}".encode()).hexdigest() for each in contents
            ]
            source = sources[0]
            known = Study.objects.visible_to(user) if user else Study.objects.all()
            if same := known.filter(source_sha256__in=sources).first():
                warnings = _edits(same, name)
                if same.source_sha256 != source:
                    advice = f"To add or update them, import it with --study {same.slug}."
                    warnings.append(f"The study {same.slug} was made without the groups in {name}. {advice}")
                warnings += folder_dates.settle(same, user, folder, choices.confirm_dates) if folder else []
                return same, ImportReport(already_stored=same.recordings.count(), warnings=warnings)
            slug = free_slug(name)
        study = Study.objects.filter(slug=slug).first() or studies.create_study(
            user, name=slug, slug=slug, time_zone=time_zone, source_sha256=source
        )
        return study, _store(study, user, path, name, folder, choices, None, progress)


def _edits(study: Study, name: str) -> list[str]:
    imported = study.events.filter(action="import.stored").last()
    later = study.events.filter(pk__gt=imported.pk if imported else 0, action__regex=_EDITS)
    changed = f"The study {study.slug} has been changed since {name} was imported, and is used as it is now."
    return [f"{changed} For a fresh copy, import it with --study and a new name."] if later.exists() else []


def start_import(study: Study, user: audit.Actor, file: File, choices: ImportChoices) -> Job:
    """Queues the import of a zipped study folder or a feature table."""
    name = originals.shown_name(file.name)
    SheetOptions.from_json(choices.options)
    with originals.storing(study) as store:
        stored = store.save(file)
        with transaction.atomic():
            audit.record(study, user, "import.uploaded", name)
            return jobs.start(
                study, user, "import", f"Import {name}", file=stored, name=name, choices=asdict(choices)
            )


def import_in_job(context: StepContext, path: Path, name: str, choices: ImportChoices) -> None:
    job = context.job
    with _opened(path, name, choices) as folder:
        context.details = asdict(
            _store(job.study, job.created_by, path, name, folder, choices, job, context.report)
        )


@contextmanager
def _opened(path: Path, name: str, choices: ImportChoices) -> Iterator[StudyFolder | None]:
    if path.is_dir() or name.lower().endswith(".zip") or is_study_folder(path):
        with open_study_folder(path, name, SheetOptions.from_json(choices.options)) as folder:
            yield folder
    else:
        yield None


def _store(
    study: Study,
    user: audit.Actor,
    path: Path,
    name: str,
    folder: StudyFolder | None,
    choices: ImportChoices,
    parent: Job | None,
    progress: Progress,
) -> ImportReport:
    with originals.storing(study, in_transaction=True) as store:
        if folder:
            report = folders.store_folder(study, user, folder, store, parent, progress)
            report.warnings[:0] = folder_dates.settle(study, user, folder, choices.confirm_dates)
        else:
            report = _store_table(study, path, name, choices, store)
        if report.recordings:
            audit.record(study, user, "import.stored", name, recordings=report.recordings)
        return report


def _store_table(
    study: Study, path: Path, name: str, choices: ImportChoices, store: originals.Store
) -> ImportReport:
    placement, window_s = _table_choices(name, choices)
    with File(path.open("rb")) as file:
        table = read_feature_table(whole_file(file, name), name, SheetOptions.from_json(choices.options))
        withdrawn_codes.refuse_rows(study, name, ((part.subject, None) for part in table.parts))
        stored = {"size_bytes": file.size, "sha256": originals.sha256_of(file), "original": store.save(file)}
    audit.lock_and_bump_revision(study)
    placement = recordings.known_placement(study, placement)
    report = ImportReport(warnings=[in_file(name, problem) for problem in table.warnings])
    for part in table.parts:
        visit = visit_named(study, part.subject, part.visit)
        recording = Recording(study=study, visit=visit, placement=placement, file_name=name, **stored)
        added = feature_tables.store_part(recording, table, part, window_s)
        report.recordings += added
        report.already_stored += not added
    originals.discard(store.names)
    return report


def _table_choices(name: str, choices: ImportChoices) -> tuple[str, float]:
    window_s = feature_tables.DEFAULT_WINDOW_S if choices.window_s is None else WINDOW.parse(choices.window_s)
    return choices.placement or propose(name).placement or "unspecified", float(window_s)


def _table_fingerprint(path: Path, name: str, choices: ImportChoices) -> str:
    with File(path.open("rb")) as file:
        identity = (originals.sha256_of(file), _table_choices(name, choices), sorted(choices.options.items()))
    return hashlib.sha256(repr(identity).encode()).hexdigest()


def free_slug(name: str) -> str:
    stem = re.sub(r"(\.(csv|tsv|txt|xlsx|gz|zip))+$", "", name, flags=re.IGNORECASE)
    base = slugify(stem)[:56] or "study"
    taken = set(Study.objects.filter(slug__startswith=base).values_list("slug", flat=True))
    return next(slug for slug in chain([base], (f"{base}-{n}" for n in count(2))) if slug not in taken)


def _unpack(context: StepContext) -> None:
    arguments = context.job.arguments
    with originals.local_path(arguments["file"]) as path:
        import_in_job(context, path, arguments["name"], ImportChoices(**arguments["choices"]))


JOB = JobKind(
    (Stage("import", "Checking and reading the files", _unpack, queue=INGEST),),
    ended=lambda job: originals.discard([job.arguments["file"]]),
    retryable=False,
)
