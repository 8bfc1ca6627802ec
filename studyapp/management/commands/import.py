from argparse import ArgumentParser
from dataclasses import asdict
from pathlib import Path
from typing import Any

from django.utils import timezone

from studyapp.embedded import workers_available
from studyapp.management import loading
from studyapp.management.base import PlainCommand


class Command(PlainCommand):
    help = "Loads a study folder, a zip of one, or a feature table. Loading it again adds nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("path", type=Path)
        parser.add_argument("--study", metavar="SLUG", help="Add to this study, creating it if need be.")
        parser.add_argument("--placement", help="Of a feature table, if its name does not say.")
        parser.add_argument(
            "--window", type=float, metavar="SECONDS", help="Of a feature table. Default: 12.8."
        )
        loading.add_import_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        began = timezone.now()
        study, report = loading.load(options["path"], options["study"], options)
        if reading := loading.reading_jobs(study, began):
            with workers_available():
                loading.wait_for("Reading recordings", reading)
        if options["json"]:
            self.print_json({"study": study.slug, **asdict(report)})
        else:
            rows = "".join(f", {count} rows of {kind}" for kind, count in report.rows.items())
            stored = (
                f" {report.already_stored} recordings were already stored." if report.already_stored else ""
            )
            self.stdout.write(f"Study {study.slug}: added {report.recordings} recordings{rows}.{stored}")
