"""Adds, moves and removes recordings."""

from collections.abc import Mapping
from typing import Any

from django.core.files import File
from django.db import transaction
from django.db.models import Q

from classifiers.notes import Note
from studyapp.formats.devices import ReadOptions
from studyapp.formats.errors import FormatError
from studyapp.models import Recording, Study, Subject, Visit, VisitEntry
from studyapp.models.job import Status
from studyapp.services import audit, jobs
from studyapp.services.errors import Conflict, check
from studyapp.services.experiments.predictions import made_from
from studyapp.services.outcomes.automatic import apply_to_upload
from studyapp.services.recordings import clock_offsets, dates, originals, rereading, timing, zones
from studyapp.services.studies import withdrawn_codes
from studyapp.services.studies.subjects import visit_named
from studyapp.services.trail import scrubbing


def add_recording(
    study: Study,
    user: audit.Actor,
    file: File,
    subject: str,
    visit: str,
    placement: str,
    options: Mapping[str, Any] | None = None,
    confirm_dates: bool = False,
) -> tuple[Recording, bool]:
    """Stores the file and queues its reading. Gives the recording, and whether the file is new.

    confirm_dates: it belongs to this visit, whatever its dates.
    """
    name = originals.shown_name(file.name)
    answers = ReadOptions.from_json(options).to_json()
    if not file.size:
        raise FormatError(name, "The file is empty.")
    withdrawn_codes.refuse(study, subject)  # Before the file is copied, and again under the lock.
    size_bytes, sha256 = file.size, originals.sha256_of(file)
    with originals.storing(study) as store:
        # Copying can take minutes, so it comes before the study is locked.
        original = "" if stored_as(study, sha256) else store.save(file)
        with transaction.atomic():
            audit.lock_and_bump_revision(study)
            recording = Recording(
                study=study,
                visit=visit_named(study, subject, visit),
                placement=known_placement(study, placement),
                original=original,
                file_name=name,
                size_bytes=size_bytes,
                sha256=sha256,
                read_options=answers,
                dates_confirmed=confirm_dates,
            )
            if same := already_stored(recording):
                originals.discard([original])
                if not same.ready and not (same.job and same.job.active):
                    read_again(same, user, answers or same.read_options)
                if confirm_dates:
                    update_recording(same, user, confirm_dates=True)
                return same, False
            recording.original = original or store.save(file)
            return enqueue(recording, user), True


def stored_as(study: Study, sha256: str) -> Recording | None:
    return study.recordings.exclude(kind=Recording.Kind.FEATURES).filter(sha256=sha256).first()


def already_stored(recording: Recording) -> Recording | None:
    """Finds the file's earlier upload. Refuses another subject's, which would be on both sides of a fold."""
    same = stored_as(recording.study, recording.sha256)
    if same is None or (same.visit_id, same.placement) == (recording.visit_id, recording.placement):
        return same
    text = (
        "$file is the same file as $other, which is stored for $place. If that is wrong, move that recording."
    )
    raise Conflict(Note("same-file", text, file=recording.file_name, other=same.file_name, place=str(same)))


def enqueue(recording: Recording, user: audit.Actor, parent: Any = None) -> Recording:
    """Saves a new recording, in place of any earlier upload of that name that could not be read."""
    check(recording)
    earlier = recording.visit.recordings.filter(
        ready=False, placement=recording.placement, file_name=recording.file_name
    )
    for failed in earlier.filter(job__status__in=(Status.FAILED, Status.CANCELLED)):
        delete_recording(failed, user)
    recording.job = jobs.start(recording.study, user, "ingest", f"Read {recording.file_name}", parent)
    recording.save()
    details = {"file": recording.file_name, "sha256": recording.sha256}
    details |= {"dates_confirmed": "yes"} if recording.dates_confirmed else {}
    audit.record(recording.study, user, "recording.uploaded", recording, recording.visit.subject, **details)
    return recording


def known_placement(study: Study, placement: str) -> str:
    """The study's own spelling, so that Wrist and wrist are one placement."""
    known = study.recordings.filter(placement__iexact=placement).values_list("placement", flat=True).first()
    if known:
        return known
    planned = (name for names in study.schedule.values_list("placements", flat=True) for name in names)
    return next((name for name in planned if name.lower() == placement.lower()), placement)


@transaction.atomic
def read_again(recording: Recording, user: audit.Actor, options: Mapping[str, Any] | None) -> Recording:
    """Tries a file that could not be read once more, with the user's answers."""
    audit.lock_and_bump_revision(recording.study)
    recording.refresh_from_db()
    if recording.ready or (recording.job and recording.job.active):
        raise Conflict("This file has been read, or is being read. To read it another way, remove it first.")
    recording.read_options = ReadOptions.from_json(options).to_json()
    if recording.job:
        recording.job = jobs.retry(recording.job, user)
    else:
        recording.job = jobs.start(recording.study, user, "ingest", f"Read {recording.file_name}")
    recording.save(update_fields=["read_options", "job"])
    subject = recording.visit.subject
    audit.record(recording.study, user, "recording.answered", recording, subject, **recording.read_options)
    return recording


@transaction.atomic
def update_recording(
    recording: Recording,
    user: audit.Actor,
    subject: str | None = None,
    visit: str | None = None,
    placement: str | None = None,
    clock_offset_s: float | None = None,
    offset_from: str | None = None,
    move_labels: bool | None = None,
    confirm_dates: bool | None = None,
) -> Recording:
    """Moves a recording, shifts its clock, confirms its dates, or says which offset holds.

    Labels stay with their visit, and so does a confirmation. A file that had failed is read again.
    """
    study = recording.study
    audit.lock_and_bump_revision(study)
    recording.refresh_from_db()
    chosen: dict[str, list[Any]] = {}
    if offset_from is not None and offset_from != recording.offset_from:
        chosen["offset_from"] = [recording.offset_from, offset_from]
        zones.choose_for_file(recording, offset_from, move_labels)
    former, former_placement = recording.visit, recording.placement
    excluded = _exclusions_of(recording)
    target = visit_named(study, subject or former.subject.code, visit or former.name)
    if target != former:
        timing.keep_start(former, recording)
        timing.keep_start(target, recording)
    placement = known_placement(study, placement or recording.placement)
    offset_s = recording.clock_offset_s if clock_offset_s is None else clock_offset_s
    changed = audit.assign(recording, {"visit": target, "placement": placement, "clock_offset_s": offset_s})
    check(recording)
    was_confirmed = recording.dates_confirmed
    recording.dates_confirmed = was_confirmed and target == former if confirm_dates is None else confirm_dates
    recording.save(update_fields=[*changed, "dates_confirmed"])
    if target == former and not former.recordings.filter(placement=former_placement).exists():
        former.entries.filter(placement=former_placement).update(placement=placement)  # Its exclusions.
    if "visit" in changed:
        dates.note_moved(recording)
        timing.settle(former, vouched_for=bool(confirm_dates))
        timing.settle(recording.visit, vouched_for=bool(confirm_dates))
    else:
        dates.review(target.subject, vouched_for=bool(confirm_dates))
    recording.refresh_from_db()
    if recording.ready:
        refuse_overlap(recording)
    for entry in excluded if target != former else ():
        entry.pk, entry.visit, entry.placement = None, recording.visit, placement
        entry.save()
    if target.subject != former.subject:
        _hand_over(recording, former.subject, former_placement)
    rereading.after_zone_change(recording, former.zone, target.zone)
    if recording.ready and changed.keys() & {"visit", "placement"}:
        apply_to_upload(recording)
    failed = not recording.ready and recording.job and recording.job.status == Status.FAILED
    if changed := changed | chosen:
        audit.record(study, user, "recording.changed", recording, recording.visit.subject, **changed)
    if changed and failed and recording.job:
        recording.job = jobs.retry(recording.job, user)
    if confirm_dates is not None and confirm_dates != (was_confirmed and target == former):
        action = "recording.dates_confirmed" if confirm_dates else "recording.dates_unconfirmed"
        audit.record(study, user, action, recording, recording.visit.subject, file=recording.file_name)
    return recording


@transaction.atomic
def accept_clock_offset(recording: Recording, user: audit.Actor, reference: int | None = None) -> Recording:
    """Gives the recording the offset that is proposed now. Accepting it again changes nothing."""
    audit.lock_and_bump_revision(recording.study)
    recording.refresh_from_db()
    proposal = clock_offsets.propose(recording, reference)
    if proposal.clock_offset_s is None:
        raise Conflict(proposal.notes[0])
    return update_recording(recording, user, clock_offset_s=proposal.clock_offset_s)


def _exclusions_of(recording: Recording) -> list[VisitEntry]:
    """Finds the stretches that staff excluded from it, which stay excluded in another visit."""
    if not recording.ready:
        return []
    own = recording.visit.entries.filter(
        kind=VisitEntry.Kind.EXCLUDED, placement__in=("", recording.placement)
    )
    return list(own.filter(start__lt=recording.end, end__gt=recording.origin))


def _hand_over(recording: Recording, former: Subject, placement: str) -> None:
    """Gives what was derived from the recording to its true wearer, so that a withdrawal reaches it."""
    wearer = recording.visit.subject
    made_from([recording.pk]).update(subject=wearer)
    scrubbing.follow_files(former)
    former.outcomes.filter(recordings__contains=[{"id": recording.pk}]).delete()
    there = Q(placement=placement) | Q(plan__sensors__contains=[placement])
    wearer.trained_models.add(*former.trained_models.filter(there, created_at__gt=recording.created_at))


@transaction.atomic
def delete_recording(recording: Recording, user: audit.Actor) -> None:
    """Deletes a recording. Earlier results keep their figures and become out of date."""
    audit.lock_and_bump_revision(recording.study)
    recording.refresh_from_db()
    visit: Visit = recording.visit
    if recording.job and recording.job.active:
        jobs.cancel(recording.job, user)
    audit.record(
        recording.study, user, "recording.removed", recording, visit.subject, file=recording.file_name
    )
    originals.discard([recording.original.name or ""])
    timing.keep_start(visit, recording)
    recording.delete()
    timing.settle(visit)


def refuse_overlap(recording: Recording) -> None:
    """Refuses two recordings of one placement at one time, which would count that time twice."""
    for other in (
        recording.visit.recordings.timed().filter(placement=recording.placement).exclude(pk=recording.pk)
    ):
        shared_s = (min(other.end, recording.end) - max(other.origin, recording.origin)).total_seconds()
        # The last sample of one part may reach a little into the next.
        if shared_s > 1:
            text = (
                "$file covers the same time as $other, also at $visit, $placement. "
                "Give it another visit or placement, or remove one of the two."
            )
            where = {"visit": str(recording.visit), "placement": recording.placement}
            raise Conflict(Note("overlap", text, file=recording.file_name, other=other.file_name, **where))


def export_original(recording: Recording, user: audit.Actor) -> tuple[str | None, str]:
    """Records the download of the uploaded file, and gives its name in the storage and its own name."""
    audit.record(recording.study, user, "recording.downloaded", recording, recording.visit.subject)
    return recording.original.name, recording.file_name
