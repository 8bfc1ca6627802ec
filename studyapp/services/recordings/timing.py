"""Places a visit's recordings and spans in time. docs/time.md gives the rules."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from django.db.models import F

from studyapp.models import Anchor, EnergyMeasurement, Label, Recording, Visit, VisitEntry
from studyapp.services.recordings import dates, rereading

_EPOCH = datetime(1970, 1, 1)


def settle(
    visit: Visit,
    given_start: datetime | None = None,
    former_zone: ZoneInfo | None = None,
    vouched_for: bool = False,
) -> None:
    """Places a visit in time anew. Call it under the lock when its recordings, start or zone change.

    Unless it was given, a visit starts with the first uploaded recording that has a clock. So the start
    does not depend on which worker finishes first, and a sensor that is added later moves nothing.
    The subject's dates are then checked; `dates.review` explains vouched_for.
    """
    recordings = list(visit.recordings.read_or_queued().filter(first_time_us__isnull=False))
    clocked = [recording for recording in recordings if recording.clock != Recording.Clock.RELATIVE]
    before = visit.start
    if given_start:
        visit.start, visit.start_source = given_start.astimezone(UTC), Visit.StartSource.GIVEN
    elif visit.start_source == Visit.StartSource.GIVEN:
        if former_zone:
            visit.start = _same_wall_clock(visit, before, former_zone)
    elif clocked:
        visit.start, visit.start_source = first_instant(clocked[0], visit), Visit.StartSource.RECORDING
    else:
        visit.start, visit.start_source = visit.instant(Visit.UNDATED), Visit.StartSource.NONE
    visit.save(update_fields=["start", "start_source"])
    for recording in recordings:
        if recording.start != (start := first_instant(recording, visit)):
            Recording.objects.filter(pk=recording.pk).update(start=start)
        if former_zone:
            rereading.after_zone_change(recording, former_zone, visit.zone)
    _move_spans(visit, visit.start - before, former_zone)
    dates.review(visit.subject, vouched_for)


def keep_start(visit: Visit, coming_or_going: Recording) -> None:
    """Pins the visit's start. Call it before a recording joins or leaves other than by an upload.

    If the visit's start would pass to another sensor, whatever is timed in seconds would slide against the
    signal, so the start is fixed. A first recording that shares no time with the rest was misfiled, and
    then the start should pass on.
    """
    if visit.start_source != Visit.StartSource.RECORDING or not coming_or_going.ready:
        return
    ready = list(visit.recordings.filter(ready=True).exclude(pk=coming_or_going.pk))
    clocked = [recording for recording in ready if recording.clock != Recording.Clock.RELATIVE]
    if not clocked or coming_or_going.clock == Recording.Clock.RELATIVE or coming_or_going.pk > clocked[0].pk:
        return
    together = any(r.origin < coming_or_going.end and coming_or_going.origin < r.end for r in clocked)
    timed = (visit.labels, visit.energy, visit.entries)
    in_seconds = any(spans.filter(anchor=Anchor.VISIT).exists() for spans in timed)
    if (in_seconds or len(clocked) < len(ready)) and (together or coming_or_going.visit_id != visit.pk):
        visit.start_source = Visit.StartSource.GIVEN
        visit.save(update_fields=["start_source"])


def true_start(visit: Visit) -> datetime:
    """The start with the clock offset of the sensor that gave it, which is what dates a time of day."""
    if visit.start_source != Visit.StartSource.RECORDING:
        return visit.start
    offset_s = visit.recordings.filter(start=visit.start).values_list("clock_offset_s", flat=True).first()
    return visit.start + timedelta(seconds=offset_s or 0)


def recorded_span(visit: Visit) -> tuple[datetime, datetime] | None:
    """Gives the first and the last instant of the visit's recordings whose times are known."""
    timed = list(visit.recordings.filter(start__isnull=False, duration_s__gt=0))
    return (min(r.origin for r in timed), max(r.end for r in timed)) if timed else None


def first_instant(recording: Recording, visit: Visit) -> datetime:
    """Dates the first sample. A clock keeps one offset: the file's own, or the visit's at the start."""
    elapsed = timedelta(microseconds=recording.first_time_us or 0)
    if recording.clock == Recording.Clock.RELATIVE:
        return visit.start + elapsed
    if recording.clock == Recording.Clock.UTC:
        return (_EPOCH + elapsed).replace(tzinfo=UTC)
    if (offset_s := recording.applied_offset_s) is None:
        return visit.instant(_EPOCH + elapsed)
    return (_EPOCH + elapsed - timedelta(seconds=offset_s)).replace(tzinfo=UTC)


def first_clocked(visit: Visit) -> Recording | None:
    return visit.recordings.filter(ready=True).exclude(clock=Recording.Clock.RELATIVE).first()


def drawn_anchor(visit: Visit) -> Anchor:
    """Picks the anchor with which a span that is drawn on the signal moves as that signal does."""
    first = first_clocked(visit)
    if first is None:
        return Anchor.VISIT
    return (
        Anchor.WALL if first.clock == Recording.Clock.WALL and first.applied_offset_s is None else Anchor.UTC
    )


def _move_spans(visit: Visit, shift: timedelta, former_zone: ZoneInfo | None) -> None:
    for model in (Label, EnergyMeasurement, VisitEntry):
        own = model.objects.filter(visit=visit)
        if shift:
            own.filter(anchor=Anchor.VISIT).update(start=F("start") + shift, end=F("end") + shift)
        if former_zone:
            for span in own.filter(anchor=Anchor.WALL):
                start, end = (_same_wall_clock(visit, at, former_zone) for at in (span.start, span.end))
                # A span that now lies across a skipped hour keeps its length.
                end = end if end > start else start + (span.end - span.start)
                own.filter(pk=span.pk).update(start=start, end=end)


def _same_wall_clock(visit: Visit, instant: datetime, former_zone: ZoneInfo) -> datetime:
    return visit.instant(instant.astimezone(former_zone))
