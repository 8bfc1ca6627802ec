"""Reads the audit trail."""

import json
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from django.db.models import QuerySet

from studyapp.formats.table_export import batches_of
from studyapp.models import AuditEvent, Study
from studyapp.services import audit
from studyapp.services.exports.evaluation_tables import Export

_COLUMNS = ["at", "username", "action", "target", "details"]


def matching(
    events: QuerySet[AuditEvent],
    zone: str,
    user: str = "",
    action: str = "",
    subject: str = "",
    text: str = "",
    since: date | None = None,
    until: date | None = None,
) -> QuerySet[AuditEvent]:
    """Filters events. action: a whole one, or its first word. Both dates are included, in this zone."""
    if action:
        events = (
            events.filter(action=action) if "." in action else events.filter(action__startswith=f"{action}.")
        )
    wanted = {
        "username": user,
        "subject__code": subject,
        "target__icontains": text,
        "at__gte": since and datetime.combine(since, time(), ZoneInfo(zone)),
        "at__lte": until and datetime.combine(until, time.max, ZoneInfo(zone)),
    }
    return events.filter(**{lookup: value for lookup, value in wanted.items() if value})


def export(study: Study | None, user: audit.Actor, events: QuerySet[AuditEvent]) -> Export:
    audit.record(study, user, "audit.exported", study or "the site")
    rows = events.values_list("study_slug", *_COLUMNS).iterator()
    batches = batches_of(
        ["study", *_COLUMNS], ([*row[:-1], json.dumps(row[-1], ensure_ascii=False)] for row in rows)
    )
    return f"{study.slug if study else 'site'}-audit", batches
