"""Writes the audit trail, and notes that a study's results may be out of date."""

import json
from typing import Any

from django.contrib.auth.models import User
from django.db import models

from classifiers.notes import pack
from studyapp.models import AuditEvent, Study, Subject

# Who acts; None is the command line.
Actor = User | None


def record(
    study: Study | None,
    user: Actor,
    action: str,
    target: object,
    subject: Subject | None = None,
    /,
    **details: Any,
) -> None:
    """Adds an event to the trail. Call it inside the transaction that makes the change."""
    AuditEvent.objects.create(
        study=study,
        study_slug=study.slug if study else "",
        user=user,
        username=user.get_username() if user else "",
        action=action,
        target=str(target)[:400],
        subject=subject,
        details=json.loads(json.dumps(pack(details), default=lambda value: pack(str(value)))),
    )


def lock_and_bump_revision(study: Study) -> None:
    """Raises the study's revision and locks its row, so that changes take turns.

    Call it first in a transaction that changes recordings, labels, METs or schemes.
    """
    Study.objects.filter(pk=study.pk).update(revision=models.F("revision") + 1)
    study.refresh_from_db(fields=["revision", "time_zone", "offset_from", "read_options"])


def assign(instance: models.Model, changes: dict[str, Any]) -> dict[str, list[Any]]:
    """Sets the fields, and gives [before, after] of those that differ."""
    paired = {name: [getattr(instance, name), new] for name, new in changes.items()}
    differing = {name: [old, new] for name, (old, new) in paired.items() if old != new}
    for name, (_, new) in differing.items():
        setattr(instance, name, new)
    return differing
