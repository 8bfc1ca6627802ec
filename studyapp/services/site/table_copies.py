"""Copies the site's tables out of and into PostgreSQL.

COPY is used instead of pg_dump: it needs no client programs and no superuser, moves between server
versions in both directions, and puts no SQL into a backup. The schema comes from the migrations.
"""

from collections.abc import Iterator
from typing import IO

from django.core.management.sql import emit_post_migrate_signal
from django.db import connection, models
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

Migrations = set[tuple[str, str]]  # (app, name)
Model = type[models.Model]


def applied_migrations() -> Migrations:
    return set(MigrationLoader(connection).applied_migrations)


def known_migrations() -> Migrations:
    loader = MigrationLoader(None)
    return {*loader.disk_migrations, *(key for m in loader.disk_migrations.values() for key in m.replaces)}


def models_after(migrations: Migrations) -> list[Model]:
    """The models as those migrations left them, which may not be as the installed code has them."""
    loader = MigrationLoader(connection)
    state = loader.project_state([key for key in loader.graph.nodes if key in migrations])
    every_model = state.apps.get_models(include_auto_created=True)
    return [model for model in every_model if model._meta.managed and not model._meta.proxy]


def migrate_to_empty_tables(migrations: Migrations) -> None:
    current = applied_migrations()
    if not current <= migrations:  # not every migration can be reversed, so start over
        _execute(f"DROP TABLE django_migrations, {_tables(models_after(current))} CASCADE")
    executor = MigrationExecutor(connection)
    plan = executor.migration_plan(executor.loader.graph.leaf_nodes())
    executor.migrate([], plan=[step for step in plan if (step[0].app_label, step[0].name) in migrations])
    connection.check_constraints()  # TRUNCATE refuses while checks are pending
    _execute(f"TRUNCATE {_tables(models_after(migrations))}")


def migrate_to_newest() -> None:
    """Applies the remaining migrations within one transaction. PostgreSQL refuses to alter a table
    whose deferred checks are pending, so they are run between the migrations."""
    executor = MigrationExecutor(connection, lambda *_: connection.check_constraints())
    executor.migrate(executor.loader.graph.leaf_nodes())
    emit_post_migrate_signal(0, False, connection.alias)  # adds the permissions of new models


def columns(model: Model) -> list[str]:
    fields = model._meta.local_fields
    return sorted(field.column for field in fields if field.column and not getattr(field, "generated", False))


def copy_out(model: Model, target: IO[bytes]) -> None:
    sql = f"COPY {_table_with_columns(model)} TO STDOUT (FORMAT binary)"
    with connection.cursor() as cursor, connection.wrap_database_errors, cursor.copy(sql) as copy:
        for chunk in copy:
            target.write(chunk)


def copy_in(model: Model, source: IO[bytes]) -> None:
    sql = f"COPY {_table_with_columns(model)} FROM STDIN (FORMAT binary)"
    with connection.cursor() as cursor, connection.wrap_database_errors, cursor.copy(sql) as copy:
        while chunk := source.read(2**20):
            copy.write(chunk)


def last_id(model: Model) -> int | None:
    """Reads the last id given out, so that a restore never reuses one that the audit trail may name."""
    if field := model._meta.auto_field:
        sql = "SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))"
        return _execute(sql, _tables([model]), field.column)
    return None


def set_last_id(model: Model, value: int | None) -> None:
    if value is not None and (field := model._meta.auto_field):
        # A sequence is not rolled back with a failed restore, so it may only move forwards.
        value = max(value, last_id(model) or 0)
        _execute("SELECT setval(pg_get_serial_sequence(%s, %s), %s)", _tables([model]), field.column, value)


def file_names(tables: list[Model]) -> Iterator[str]:
    for model in tables:
        for field in model._meta.local_fields:
            if isinstance(field, models.FileField):
                yield from filter(None, model._base_manager.values_list(field.name, flat=True))


def _tables(tables: list[Model]) -> str:
    return ", ".join(connection.ops.quote_name(model._meta.db_table) for model in tables)


def _table_with_columns(model: Model) -> str:
    return f"{_tables([model])} ({', '.join(map(connection.ops.quote_name, columns(model)))})"


def _execute(sql: str, *parameters: str | int | None) -> int | None:
    with connection.cursor() as cursor:
        cursor.execute(sql, parameters)
        return cursor.fetchone()[0] if cursor.description else None
