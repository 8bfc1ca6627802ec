import sys
from argparse import ArgumentParser
from datetime import datetime
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from django.core.files import File
from django.core.management import CommandError
from django.db.models import Q, QuerySet
from django.utils import timezone

from classifiers import builtin
from classifiers.outcomes.rules import RULE_SETS
from classifiers.sensors import JOINER
from studyapp.embedded import workers_available
from studyapp.formats.devices import ReadOptions
from studyapp.formats.errors import in_file
from studyapp.formats.sheets import SheetOptions
from studyapp.formats.study_folder import is_study_folder
from studyapp.formats.table_export import table_bytes
from studyapp.management import loading
from studyapp.management.base import PlainCommand
from studyapp.management.model_choice import chosen_model
from studyapp.management.printed_outcome import lines_of
from studyapp.models import Job, Outcome, Study, TrainedModel
from studyapp.models.job import ACTIVE
from studyapp.models.outcome import STANDARD_METHOD
from studyapp.services import audit
from studyapp.services.exports import exports, group_tables
from studyapp.services.imports import device_files, sheets
from studyapp.services.outcomes import applications, outcomes, tables
from studyapp.services.recordings import dates, recordings
from studyapp.services.studies import studies

# A model of the study, the name of a built-in one, or None for the standard outcomes.
Chosen = TrainedModel | str | None
_PRINTED = {"visits": "visit", "days": "day", "nights": "night", "naps": "nap", "segments": "segment"}


class Command(PlainCommand):
    help = (
        "Computes wear, sleep, sedentary time and activity for a device file, a folder of them, a study "
        "folder or a study. The pages show them too."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("source", metavar="PATH_OR_SLUG")
        parser.add_argument(
            "--placement", help="Where device files were worn, such as wrist. Of a study: only this one."
        )
        parser.add_argument(
            "--rules",
            choices=RULE_SETS,
            help="Default: a study's own, or recommended. An existing study takes them on.",
        )
        parser.add_argument(
            "--model",
            metavar="NAME",
            help="A model of the study, a model file, or a built-in one: thigh, trunk or wrist. "
            "Default: the placement's built-in model, beside cut points.",
        )
        parser.add_argument(
            "--confirm", action="store_true", help="Apply a model that was made for other data."
        )
        parser.add_argument(
            "--diary", type=Path, metavar="FILE", help="A sleep diary. It replaces any that its visits have."
        )
        parser.add_argument("--out", type=Path, metavar="FOLDER", help="Write the tables there as CSV.")
        loading.add_import_arguments(parser, zone_default="that of a device file's own clock, or UTC")
        parser.set_defaults(window=None, time_zone=None)

    def handle(self, *args: Any, **options: Any) -> None:
        began, self.warnings = timezone.now(), list[str]()
        if options["diary"] and not options["diary"].is_file():
            raise CommandError(f"There is no diary file {options['diary']}.")
        if options["out"]:
            _make_folder(options["out"])
        study = self._study(options)
        user = loading.acting_user(options, study.slug)
        model = chosen_model(study, user, options["model"]) if options["model"] else None
        with workers_available():
            self._wait("Reading recordings", loading.reading_jobs(study, began))
            self._check_dates(study, user, options)
            if options["diary"]:
                self._add_diary(study, user, options)
            sensors = applications.joined_sensors(study, options["placement"], _trained(model))
            placements = (
                [JOINER.join(sensors)]
                if sensors
                else _placements(study, options["placement"], model, self.warnings)
            )
            launched = [
                _launch(study, user, sensors or [placement], model, options["confirm"])
                for placement in placements
            ]
            self._wait("Computing outcomes", [job.pk for job in launched if job])
            study.refresh_from_db()
            computed = _up_to_date(study, model).filter(placement__in=placements)
            if not computed.exists():
                raise CommandError(self.warnings[-1] if self.warnings else "No outcome could be computed.")
            self._warn_of_files(study, began)
            self._report(study, user, computed, options)

    def _check_dates(self, study: Study, user: User | None, options: dict[str, Any]) -> None:
        """Warns of each file that is left out for its dates, unless they are all to be confirmed."""
        for recording in dates.questioned(study):
            if options["confirm_dates"]:
                recordings.update_recording(recording, user, confirm_dates=True)
            else:
                self._warn(f"{recording.date_warning} To use it where it is, give --confirm-dates.")
        if options["confirm_dates"]:
            running = study.jobs.filter(kind="application", status__in=ACTIVE)
            self._wait("Adding the confirmed files", list(running.values_list("pk", flat=True)))

    def _warn_of_files(self, study: Study, since: datetime) -> None:
        """Tells how the new files were read, and of every file whose offset is not its visit's zone's."""
        for recording in study.recordings.in_order().filter(ready=True):
            for text in recording.warnings if recording.created_at >= since else []:
                self._warn(f"{recording.file_name}: {text}")
            if recording.zone_warning:
                self._warn(recording.zone_warning)

    def _warn(self, text: str) -> None:
        self.warnings.append(text)
        print(f"Warning: {text}", file=sys.stderr)

    def _add_diary(self, study: Study, user: User | None, options: dict[str, Any]) -> None:
        """Stores the diary, and waits for the outcomes that it changes. It may hold other people's rows."""
        path, choices = options["diary"], sheets.Choices(replace=True, skip_strangers=True)
        answers = {name: value for name, value in options["option"] if _is_sheet_option(name)}
        with File(path.open("rb"), path.name) as file:
            report = sheets.import_sheet(study, user, "diary", file, answers, choices)
        for problem in report.shown_warnings:
            self._warn(in_file(report.file, problem))
        running = study.jobs.filter(kind="application", status__in=ACTIVE)
        self._wait("Applying the diary", list(running.values_list("pk", flat=True)))

    def _study(self, options: dict[str, Any]) -> Study:
        path, rule_set = Path(options["source"]), options["rules"]
        if path.exists() and not is_study_folder(path):
            # GGIR, too, takes a sensor for the wrist's unless it is told.
            usual = "wrist" if rule_set == "ggir" else device_files.UNKNOWN_PLACEMENT
            usual = options["model"] if options["model"] in builtin.SITES else usual
            choices = device_files.FileChoices(
                options["placement"],
                usual,
                options["time_zone"],
                rule_set or "recommended",
                {name: value for name, value in options["option"] if not _is_for_diary(name, options)},
            )
            study = device_files.import_device_files(
                path, loading.acting_user(options, None), choices, self._warn
            )
        elif path.exists():
            study = loading.load(
                path, None, options | {"time_zone": options["time_zone"] or "UTC"}, rule_set or ""
            )[0]
        elif named := Study.objects.filter(slug=options["source"]).first():
            study = named
            if options["time_zone"] not in (None, study.time_zone):
                raise CommandError(f"{study.slug} is in {study.time_zone}. Change that in its settings.")
        else:
            raise CommandError(f"{options['source']} is neither a file, a folder nor the slug of a study.")
        if rule_set and rule_set != study.rule_set:
            user = loading.acting_user(options, study.slug)
            if not study.is_managed_by(user):
                raise CommandError(f"Only an investigator may change the rules of {study.slug}.")
            studies.update_study(study, user, rule_set=rule_set)
            print(f"The study {study.slug} now has the rules {rule_set}.", file=sys.stderr)
        return study

    def _wait(self, title: str, job_ids: list[int]) -> None:
        """One file's failure is a warning, and does not stop the others."""
        for error in loading.errors_after(title, job_ids):
            self._warn(error)

    def _report(
        self, study: Study, user: User | None, computed: QuerySet[Outcome], options: dict[str, Any]
    ) -> None:
        audit.record(study, user, "table.exported", "outcomes")
        if folder := options["out"]:
            files = {
                f"outcomes-{level}": group_tables.with_groups(
                    tables.table(study, level, computed), study, user
                )
                for level in tables.LEVELS_OF_DETAIL
            }
            for name, batches in (
                files | {"dictionary": exports.OFFERS["dictionary"].batches(exports.Asked(study, user))}
            ).items():
                with (folder / f"{name}.csv").open("wb") as file:
                    file.writelines(table_bytes(batches, "csv"))
        rows = {
            key: group_tables.rows_with_groups(tables.rows(study, level, computed), study, user)
            for key, level in _PRINTED.items()
        }
        if options["json"]:
            self.print_json({"study": study.slug, "rules": study.rule_set, **rows, "warnings": self.warnings})
            return
        for visit in rows["visits"]:
            own = {key: [row for row in rows[key] if row["outcome"] == visit["outcome"]] for key in rows}
            self.stdout.write("\n".join(lines_of(visit, own["days"], own["nights"], own["naps"])))
        self.stdout.write(
            f"Page: {study.get_absolute_url()}outcomes/" + (f"\nTables: {folder}" if folder else "")
        )


def _is_sheet_option(name: str) -> bool:
    return name in SheetOptions.__dataclass_fields__


def _is_for_diary(name: str, options: dict[str, Any]) -> bool:
    """Whether only the diary, and no device file, takes this reading option."""
    return bool(options["diary"]) and _is_sheet_option(name) and name not in ReadOptions.__dataclass_fields__


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CommandError(f"The tables cannot be written to {folder}: {error.strerror}.") from error


def _trained(model: Chosen) -> TrainedModel | None:
    return model if isinstance(model, TrainedModel) else None


def _placements(study: Study, asked: str | None, model: Chosen, warnings: list[str]) -> list[str]:
    known = sorted(set(study.recordings.usable().values_list("placement", flat=True)))
    if not known:
        raise CommandError(warnings[-1] if warnings else f"{study.slug} has no recording that could be read.")
    if isinstance(model, str) and not asked:
        return [name for name in known if builtin.name_for(name) == model] or known
    wanted = asked or (model.placement if isinstance(model, TrainedModel) else "")
    matching = [name for name in known if name.lower() == wanted.lower()]
    if asked and not matching:
        raise CommandError(f"There is no placement {asked!r}. Choose from: {', '.join(known)}.")
    return matching or known


def _up_to_date(study: Study, model: Chosen) -> QuerySet[Outcome]:
    if isinstance(model, str):
        made_by = Q(application__builtin=model)
    else:
        made_by = Q(application__model=model) if model else Q(application__method=STANDARD_METHOD)
    return outcomes.current(study).filter(made_by, Q(outdated=False))


def _launch(study: Study, user: User | None, sensors: list[str], model: Chosen, confirm: bool) -> Job | None:
    """Queues the visits that lack such an outcome, so that running the command again costs nothing."""
    placement = JOINER.join(sensors)
    done = _up_to_date(study, model).filter(placement=placement).values("visit")
    wanted = list(
        study.recordings.usable()
        .filter(placement__in=sensors)
        .exclude(visit__in=done)
        .values_list("pk", flat=True)
    )
    request = applications.Request(
        model.pk if isinstance(model, TrainedModel) else None,
        placement,
        recordings=wanted,
        confirm=confirm,
        standard=not model,
        builtin=model if isinstance(model, str) else None,
    )
    return applications.launch(study, user, request).job if wanted else None
