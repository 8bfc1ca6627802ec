from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.template.defaultfilters import filesizeformat

from studyapp.management.base import PlainCommand
from studyapp.services.site import backups


class Command(PlainCommand):
    help = "Writes the database and the original files into one file. The site may go on running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="the backup to create, such as site.zip")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        contents = backups.back_up(file)
        for name in contents.missing_files:
            self.stderr.write(f"Warning: the original file {name} is missing from the storage.")
        size = filesizeformat(file.stat().st_size)
        self.stdout.write(f"Wrote {file} ({size}): the database and {contents.files} stored file(s).")
