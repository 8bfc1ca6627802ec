"""What a site administrator watches: queues, workers, failures and storage."""

import shutil
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from django.conf import settings
from django.db import connection
from django.db.models import Count, Min, Q, Sum
from django.db.models.functions import Length
from redis import RedisError

from studyapp.embedded import presence
from studyapp.models import FeatureCache, Job, Recording, SampleBlock, Status, Step, Study, Subject
from studyapp.models.job import ACTIVE
from studyapp.services.jobs.kinds import COMPUTE, INGEST


@dataclass(frozen=True)
class Queue:
    """workers: the machines that take from it; None if Redis cannot say."""

    name: str
    waiting: int
    running: int
    oldest: datetime | None
    workers: list[str] | None


def queues() -> list[Queue]:
    states = []
    for name in (INGEST, COMPUTE):
        counts = Step.objects.filter(queue=name, status__in=ACTIVE).aggregate(
            waiting=Count("pk", filter=Q(status=Status.QUEUED)),
            running=Count("pk", filter=Q(status=Status.RUNNING)),
            oldest=Min("job__created_at", filter=Q(status=Status.QUEUED)),
        )
        states.append(Queue(name, workers=machines(name), **counts))
    return states


def machines(role: str) -> list[str] | None:
    try:
        return presence.machines(role)
    except RedisError:
        return None


def storage() -> dict[str, int]:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_database_size(current_database())")
        [database] = cursor.fetchone()
    originals = sum(_original_bytes(Study.objects.all()).values())
    return {"database": database, "originals": originals, "free": shutil.disk_usage(settings.HOME).free}


def usage(studies: Iterable[Study]) -> list[dict[str, object]]:
    """A row for each study. PostgreSQL knows a value's length without reading it."""
    chosen = list(studies)
    in_blocks = Sum(Length("data"))
    totals = {
        "subjects": (Subject.objects.all(), "study", Count("pk")),
        "recordings": (Recording.objects.all(), "study", Count("pk")),
        "failed": (Job.objects.filter(status=Status.FAILED), "study", Count("pk")),
        "samples": (SampleBlock.objects.all(), "recording__study", in_blocks),
        "features": (FeatureCache.objects.all(), "recording__study", in_blocks),
    }
    columns = {
        name: dict(rows.filter(**{f"{key}__in": chosen}).order_by().values_list(key).annotate(total=total))
        for name, (rows, key, total) in totals.items()
    }
    columns["originals"] = _original_bytes(chosen)
    return [{"study": s, **{name: values.get(s.pk, 0) for name, values in columns.items()}} for s in chosen]


def _original_bytes(studies: Iterable[Study]) -> dict[int, int]:
    """Sums the uploaded files' sizes by study, counting a feature table's shared file once."""
    files = Recording.objects.filter(study__in=studies).exclude(original="").order_by()
    totals: dict[int, int] = {}
    for study_id, _, size in files.values_list("study", "original", "size_bytes").distinct().iterator():
        totals[study_id] = totals.get(study_id, 0) + size
    return totals
