from argparse import ArgumentParser
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from redis import RedisError

from studyapp.embedded import presence, workers
from studyapp.management.base import PlainCommand
from studyapp.services.site import backups


class Command(PlainCommand):
    help = "Loads a backup into an empty, stopped site."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="a file written by `backup`")
        parser.add_argument("--replace", action="store_true", help="discard the site's users and studies")

    def handle(self, *args: Any, file: Path, replace: bool, **options: Any) -> None:
        # A task that is under way would write its results into the restored studies.
        with suppress(RedisError):
            if any(map(presence.is_present, workers.ROLES)):
                raise CommandError("The site is running. Stop it, workers included, and try again.")
        contents = backups.restore(file, replace=replace)
        for name in contents.missing_files:
            self.stderr.write(f"Warning: the original file {name} was already missing from the backup.")
        self.stdout.write(
            f"Restored the database and {contents.files} stored file(s) as of {contents.taken_at}."
        )
