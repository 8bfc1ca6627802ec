"""Makes the database of the current settings ready for a command."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings
from django.core.management import call_command
from django.db import connection, connections
from django.db.migrations.executor import MigrationExecutor

from studyapp.embedded import servers
from studyapp.embedded.errors import StartupError
from studyapp.embedded.home import Home

MIGRATION_LOCK = int.from_bytes(b"actistdy")


def usable_home() -> Home:
    if settings.HOME_PROBLEM:
        raise StartupError(settings.HOME_PROBLEM)
    home = Home(settings.HOME)
    home.discard_abandoned_files()
    # Unpacked archives and downloads from S3 are large, and /tmp is often held in memory.
    tempfile.tempdir = str(home.temporary)
    return home


@contextmanager
def database_available(*, migrated: bool = True) -> Iterator[None]:
    with servers.running(usable_home(), settings.EMBEDDED_SERVERS):
        try:
            if migrated:
                _migrate_under_lock()
            yield
        finally:
            connections.close_all()


def _migrate_under_lock() -> None:
    """Migrates if need be, under the database's own lock: other commands may start on other machines."""
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
        executor = MigrationExecutor(connection)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            call_command("migrate", interactive=False, verbosity=0)
    finally:
        connection.close()  # frees the lock, and leaves no connection for a fork to inherit
