"""Builds a fixture once in each process, and afterwards restores the rows and files that it left."""

import io
from copy import deepcopy
from functools import wraps
from pathlib import Path

from django.apps import apps
from django.core.files.storage import default_storage
from django.db import connection, models, transaction

from studyapp.services.site import table_copies

# Every service writes to the trail, so these ids tell one state from another. A flush renews the permissions.
STATE = """SELECT ARRAY(SELECT id FROM studyapp_auditevent ORDER BY id)::text,
    ARRAY(SELECT id FROM auth_user ORDER BY id)::text, (SELECT min(id) FROM auth_permission)"""


def built_once(build):
    """Decorates a fixture that only fills the database, and whose arguments are fixtures that do the same.

    It is built again whenever it starts from a state that it has not met.
    """
    known = {}

    @wraps(build)
    def fixture(**given):
        with connection.cursor() as cursor:
            cursor.execute(STATE)
            state = cursor.fetchone()
        if state not in known:
            result = build(**given)
            known[state] = Snapshot(), deepcopy((given, result))
            return result
        snapshot, (first_given, result) = known[state]
        snapshot.restore()
        for value in given.values():
            if isinstance(value, models.Model):
                value.refresh_from_db()
        # Where the result was an argument or held one, it now has this test's.
        return deepcopy(result, {id(first_given[name]): value for name, value in given.items()})

    return fixture


class Snapshot:
    """The users, and the application's tables and files."""

    def __init__(self):
        user = apps.get_model("auth.User")
        own = apps.get_app_config("studyapp").get_models(include_auto_created=True)
        every = [user, user.user_permissions.through, *own]
        self.emptying = "".join(f"DELETE FROM {model._meta.db_table};" for model in every)
        # Imports record deletions on another connection, so earlier tests' rows outlive their rollback.
        kept = [model for model in every if model.__name__ != "FileDeletion"]
        self.tables = {model: io.BytesIO() for model in kept if model._base_manager.exists()}
        for model, rows in self.tables.items():
            table_copies.copy_out(model, rows)
        paths = (Path(default_storage.path(name)) for name in table_copies.file_names(list(self.tables)))
        self.files = {path: path.read_bytes() for path in paths}

    @transaction.atomic
    def restore(self):
        with connection.cursor() as cursor:
            cursor.execute(self.emptying)
        for model, rows in self.tables.items():
            rows.seek(0)
            table_copies.copy_in(model, rows)
        for path, content in self.files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
