"""Settles which places a device's clock: the UTC offset that its file states, or its visit's zone."""

from typing import Any

from django.db.models import F, QuerySet

from classifiers.notes import Note
from studyapp.models import Anchor, Recording, Study, Visit
from studyapp.services.errors import Conflict, check
from studyapp.services.recordings import timing

_DRAWN = (
    "$file would move in time, and $visit has labels that were drawn on its signal or given with an offset. "
)


def choose_for_file(recording: Recording, offset_from: str, move_labels: bool | None) -> None:
    """Stores the choice, and places the visit anew. Call it under the study's lock.

    move_labels: whether labels that are anchored as drawn ones are go with the signal. Those that were
        given as instants look the same and should stay, so where there are any it must be said.
    """
    visit, before = recording.visit, recording.start
    drawn = _drawn_spans(visit) if _leads(recording) else []
    as_instants = timing.drawn_anchor(visit) == Anchor.UTC
    if recording.utc_offset_s is None and offset_from:
        raise Conflict("This file states no UTC offset, so there is nothing to choose.", field="offset_from")
    recording.offset_from = offset_from
    check(recording)
    recording.save(update_fields=["offset_from"])
    timing.settle(visit)
    recording.refresh_from_db(fields=["start"])
    if not (before and recording.start and (shift := recording.start - before)):
        return
    if move_labels is None and as_instants and any(spans.exists() for spans in drawn):
        text = _DRAWN + "Say whether they move with it."
        note = Note("drawn-labels", text, file=recording.file_name, visit=str(visit))
        raise Conflict(note, field="move_labels")
    for spans in drawn if move_labels else []:
        spans.update(start=F("start") + shift, end=F("end") + shift, anchor=timing.drawn_anchor(visit))


def follow_study(study: Study) -> list[Recording]:
    """Places anew the recordings that follow the study's choice, and gives those that moved."""
    following = study.recordings.in_order().filter(offset_from="", utc_offset_s__isnull=False)
    moving = [r for r in following.exclude(start=None) if r.start != timing.first_instant(r, r.visit)]
    for recording in moving:
        visit = recording.visit
        from_file = recording.applied_offset_s is None  # it has just left its file's offset
        if from_file and _leads(recording) and any(spans.exists() for spans in _spans(visit, Anchor.UTC)):
            text = _DRAWN + "Choose for that file on its own page first."
            note = Note("drawn-labels", text, file=recording.file_name, visit=str(visit))
            raise Conflict(note, field="offset_from")
    for visit in {recording.visit_id: recording.visit for recording in moving}.values():
        timing.settle(visit)
    return list(study.recordings.in_order().filter(pk__in=[r.pk for r in moving], ready=True))


def _leads(recording: Recording) -> bool:
    """Whether drawn labels follow this recording."""
    return timing.first_clocked(recording.visit) == recording


def _drawn_spans(visit: Visit) -> list[QuerySet[Any]]:
    return _spans(visit, timing.drawn_anchor(visit))


def _spans(visit: Visit, anchor: Anchor) -> list[QuerySet[Any]]:
    return [spans.filter(anchor=anchor) for spans in (visit.labels, visit.energy, visit.entries)]
