"""The job that reads a stored file into samples and a quality report: all of it, or nothing."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from classifiers.signal.quality import QualityScan
from studyapp.formats.devices import Chunk, DeviceFile, ReadOptions, layout_key, open_device
from studyapp.models import Recording, Study
from studyapp.services import audit
from studyapp.services.jobs.kinds import INGEST, Cancelled, JobKind, Stage, StepContext
from studyapp.services.outcomes import automatic
from studyapp.services.recordings import originals, samples, tiles, timing
from studyapp.services.recordings.recordings import refuse_overlap

# What reading fills in. The rest of the row may be edited meanwhile.
_FINDINGS = [
    *("ready", "kind", "format", "serial", "columns", "rate_hz", "samples", "warnings", "quality"),
    *("clock", "first_time_us", "utc_offset_s", "duration_s", "read_options"),
]


def open_recording(recording: Recording, path: Path) -> DeviceFile:
    """Opens the file with the recording's answers, and copies what its header says to the recording."""
    options = {"time_zone": recording.visit.zone.key} | recording.read_options
    device = open_device(path, recording.file_name, ReadOptions.from_json(options))
    header = device.header
    recording.kind, recording.format = header.kind, header.format
    recording.serial = (header.serial or "")[:64]
    recording.columns = list(header.columns)
    recording.rate_hz = 1 / header.epoch_s if header.epoch_s else header.sample_rate_hz
    recording.clock, recording.utc_offset_s = header.clock, header.utc_offset_s
    return device


def recall_answers(recording: Recording, path: Path) -> list[str]:
    """Gives a file without answers those that the study gave for its layout, and says so."""
    known = recording.study.read_options
    if recording.read_options or not known or not (answers := known.get(layout_key(path))):
        return []
    recording.read_options = answers
    listed = ", ".join(f"{name} = {value}" for name, value in answers.items())
    return [f"Read with the answers that this study gave for files of this layout: {listed}."]


def peek_start(recording: Recording) -> None:
    """Notes when a file that still waits to be read begins, so that labels can be placed against it."""
    with originals.local_path(recording.original.name or "") as path:
        recall_answers(recording, path)
        recording.first_time_us = int(next(open_recording(recording, path).chunks()).time_us[0])
    recording.save(update_fields=["clock", "utc_offset_s", "first_time_us"])


def _read(context: StepContext) -> None:
    recording = Recording.objects.filter(job=context.job).select_related("visit__subject__study").first()
    if recording is None:
        raise Cancelled
    with originals.local_path(recording.original.name or "") as path:
        recalled = recall_answers(recording, path)
        device = open_recording(recording, path)
        _store_samples(recording, device, context)
        layout = layout_key(path) if recording.format.startswith("generic") and not recalled else ""
    recording.warnings, recording.ready = [*recalled, *device.warnings], True

    audit.lock_and_bump_revision(recording.study)
    if not Recording.objects.filter(pk=recording.pk).update(
        **{name: getattr(recording, name) for name in _FINDINGS}
    ):
        raise Cancelled
    recording.refresh_from_db()
    timing.settle(recording.visit, vouched_for=recording.dates_confirmed)
    recording.refresh_from_db()
    refuse_overlap(recording)
    _remember(recording.study, layout, recording.read_options)
    automatic.apply_to_upload(recording)


def _store_samples(recording: Recording, device: DeviceFile, context: StepContext) -> None:
    assert recording.rate_hz
    scan = QualityScan(device.header.kind, recording.rate_hz, device.header.columns, device.header.range_g)
    drawing = tiles.TileWriter(recording)
    first_us = None
    for read in samples.into_blocks(device.chunks(), recording.kind):
        first_us = int(read.time_us[0]) if first_us is None else first_us
        block: Chunk = replace(read, time_us=read.time_us - first_us)
        samples.write_block(recording, block)
        scan.add(samples.as_signal(recording, block))
        drawing.add(block)
        recording.samples += len(block)
        recording.duration_s = int(block.time_us[-1]) / 1e6 + 1 / recording.rate_hz
        context.report()
    drawing.finish()
    quality = scan.finish()
    stated = {name: getattr(device.header, name) for name in ("range_g", "counts_filter", "counts_maker")}
    recording.first_time_us, recording.quality = first_us, quality.report | stated
    samples.write_spans(recording, samples.Spans.of(quality))


def _remember(study: Study, layout: str, options: dict[str, Any]) -> None:
    """Keeps the answers for files of this layout, but for those that are true of one file only."""
    own = ("start", "bad_rows", "sensor")
    answers = {name: value for name, value in options.items() if name not in own}
    if layout and answers:
        study.refresh_from_db(fields=["read_options"])
        study.read_options[layout] = answers
        study.save(update_fields=["read_options"])


JOB = JobKind((Stage("read", "Reading the file", _read, queue=INGEST),))
