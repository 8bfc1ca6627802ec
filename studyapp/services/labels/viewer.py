"""Applies the edits that the viewer sends."""

from dataclasses import dataclass, replace
from datetime import datetime

from django.db import transaction

from studyapp.models import Label, Recording, Visit
from studyapp.services import audit
from studyapp.services.errors import Conflict
from studyapp.services.labels import labels
from studyapp.services.recordings import recordings, timing


@dataclass(frozen=True)
class Edit:
    """Without an id it creates a label, and without fields it deletes one."""

    id: int | None
    version: int
    fields: labels.Fields | None


@transaction.atomic
def apply_edits(visit: Visit, user: audit.Actor, seen_start: datetime, edits: list[Edit]) -> list[int | None]:
    """Applies all edits or none, since a boundary is two labels'. Gives each label's id, if it remains.

    seen_start: the visit's start that the edits' seconds count from.
    """
    labels.lock_visit(visit)
    if visit.start != seen_start:
        raise Conflict("The visit's start has changed since you loaded it. Nothing was saved.")
    drawn = timing.drawn_anchor(visit)
    ids: list[int | None] = []
    for edit in edits:
        fields = edit.fields
        if fields and (fields.start is not None or fields.end is not None):
            fields = replace(fields, anchor=fields.anchor or drawn)
        if edit.id is None:
            ids.append(labels.create_label(visit, user, fields or labels.Fields()).pk)
        elif fields:
            ids.append(labels.change_label(Label(pk=edit.id, visit=visit), user, edit.version, fields).pk)
        else:
            labels.delete_label(Label(pk=edit.id, visit=visit), user, edit.version)
            ids.append(None)
    return ids


@transaction.atomic
def shift_clock(recording: Recording, user: audit.Actor, seen_s: float, clock_offset_s: float) -> None:
    """Sets a clock's offset, unless it is no longer the seen_s that the user had before them."""
    audit.lock_and_bump_revision(recording.study)
    stored = Recording.objects.filter(pk=recording.pk).values_list("clock_offset_s", flat=True).first()
    if stored != seen_s:
        raise Conflict("Someone has shifted this clock since you loaded it. Nothing was saved.")
    recordings.update_recording(recording, user, clock_offset_s=clock_offset_s)
