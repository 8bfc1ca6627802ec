from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from studyapp.formats.devices import ReadOptions, inspect_file
from studyapp.management.base import PlainCommand, add_pairs


class Command(PlainCommand):
    help = "Reads a device file and describes it. Needs no database."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        add_pairs(parser, "--option", "An answer about reading the file, such as unit=mg.")
        parser.add_argument("--json", action="store_true", help="Print one JSON object.")

    def handle(self, *args: Any, **options: Any) -> None:
        summary = inspect_file(options["file"], ReadOptions.from_json(dict(options["option"])))
        if options["json"]:
            self.print_json(summary)
            return
        for name, value in summary.items():
            if name != "warnings" and value is not None:
                self.stdout.write(f"{name:<18}{value}")
        for warning in summary["warnings"]:
            self.stdout.write(f"Warning: {warning}")
