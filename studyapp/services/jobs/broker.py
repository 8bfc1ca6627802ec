"""Talks to the broker. Nothing here is the record: a lost message is sent again by the sweep."""

import logging
from collections.abc import Iterable

import redis
from django.db import connection
from kombu.exceptions import KombuError

from studyapp.celery import app
from studyapp.models import Step

logger = logging.getLogger(__name__)


def send(steps: Iterable[Step]) -> None:
    sent = []
    try:
        for step in steps:
            app.send_task("studyapp.run_step", [step.pk], queue=step.queue)
            sent.append(step.pk)
    except (KombuError, redis.RedisError, OSError) as error:
        logger.warning("The broker cannot be reached, so the work waits for the sweep: %s", error)
    # Skipping locked rows keeps a sender from ever waiting on, or deadlocking with, a worker.
    table = Step._meta.db_table
    free = f"SELECT id FROM {table} WHERE id = ANY(%s::bigint[]) FOR NO KEY UPDATE SKIP LOCKED"
    with connection.cursor() as cursor:
        cursor.execute(f"UPDATE {table} SET sent_at = statement_timestamp() WHERE id IN ({free})", [sent])


def waiting_messages(queue: str) -> int | None:
    """Counts a queue's messages; None if the broker cannot be reached."""
    try:
        with app.connection_for_read() as connection:
            connection.ensure_connection(max_retries=0, timeout=2)
            return int(connection.default_channel.client.llen(queue))
    except (KombuError, redis.RedisError, OSError):
        return None
