"""Django's command runner, with the database made ready and failures made plain."""

import gc
import os
import sys
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import BaseCommand, CommandError, ManagementUtility, get_commands
from django.db import OperationalError

from studyapp.embedded import StartupError, processes
from studyapp.embedded.database import database_available, usable_home
from studyapp.management.plain import describe_fault
from studyapp.storage import STORAGE_DOWN, is_storage_down

# `up` starts the database itself, once it knows that it has its port.
WITHOUT_DATABASE = {"up", "inspect", "check", "makemigrations", "diffsettings", "spectacular"}
WITHOUT_DATABASE |= {"collectstatic", "findstatic"}
# A backup must be possible between installing a new version and its first migration.
WITHOUT_MIGRATING = {"backup", "restore", "migrate", "showmigrations", "sqlmigrate", "dbshell"}


class Runner(ManagementUtility):
    def fetch_command(self, subcommand: str) -> BaseCommand:
        if subcommand == "test":  # Django's runner would find none, and report success
            sys.exit("The tests are written for pytest. In a checkout, run `make test` or `pytest PATH`.")
        command = super().fetch_command(subcommand)
        if get_commands()[subcommand] == "studyapp" and subcommand != "runserver":
            command.requires_system_checks = []  # they would import every page on each start
        # Wrapping `execute` means that --help and wrong arguments are answered before anything starts.
        command.execute = partial(_execute, subcommand, command.execute)  # type: ignore[method-assign]
        return command


def _execute(name: str, execute: Callable[..., Any], /, *arguments: Any, **options: Any) -> Any:
    """Runs a command with the database that it needs, and turns a failure into one line."""
    gc.freeze()
    gc.enable()
    processes.interrupt_on_termination()
    try:
        with _database_for(name):
            return execute(*arguments, **options)
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        sys.exit(130)
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except Exception as error:
        if options.get("traceback"):
            raise
        print(_plain_message(error), file=sys.stderr)
        sys.exit(error.returncode if isinstance(error, CommandError) else 1)


def _database_for(name: str) -> AbstractContextManager[object]:
    if name in WITHOUT_DATABASE:
        warnings.filterwarnings("ignore", "Got an error checking a consistent migration history")
        return nullcontext()
    if os.environ.get(processes.SUPERVISED):
        return nullcontext(usable_home())
    return database_available(migrated=name not in WITHOUT_MIGRATING)


def _plain_message(error: Exception) -> str:
    if isinstance(error, CommandError | StartupError | ImproperlyConfigured):
        return str(error)
    if isinstance(error, OperationalError):
        return "The database is not available: " + str(error).partition("\n")[0]
    return STORAGE_DOWN if is_storage_down(error) else describe_fault(error)


def run(arguments: list[str]) -> None:
    # What is imported stays for good, so looking for garbage in it only slows the start. See `_execute`.
    gc.disable()
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "studyapp.settings")
    try:
        settings.INSTALLED_APPS  # noqa: B018  # Django's runner would hide why the settings failed to load
    except ImproperlyConfigured as error:
        sys.exit(str(error))
    Runner(["actistudy", *arguments]).execute()
