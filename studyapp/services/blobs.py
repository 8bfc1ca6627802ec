"""Moves large bytea values in PostgreSQL's binary protocol. Django's own path spells them in hex,
which doubles their size and costs more than packing them."""

from typing import Any

import psycopg
from django.db import connection, models


def insert(model: type[models.Model], **values: Any) -> None:
    """values: by column name."""
    names = ", ".join(map(connection.ops.quote_name, values))
    places = ", ".join(["%s"] * len(values))
    _execute(f"INSERT INTO {model._meta.db_table} ({names}) VALUES ({places})", list(values.values()))


def fetch(model: type[models.Model], pk: int) -> bytes | None:
    """The row's `data`; None if the row is gone."""
    row = _execute(f"SELECT data FROM {model._meta.db_table} WHERE id = %s", [pk])
    return row[0] if row else None


def _execute(statement: str, values: list[Any]) -> Any:
    connection.ensure_connection()
    with connection.wrap_database_errors, psycopg.Cursor(connection.connection) as cursor:
        cursor.execute(statement, values, binary=True)
        return cursor.fetchone() if cursor.description else None
