"""Stores a feature table: a recording for each visit in it, and its text columns as label tracks."""

from datetime import timedelta
from itertools import groupby

import numpy as np

from classifiers import spans
from classifiers.notes import Note
from studyapp.formats.devices import Chunk
from studyapp.formats.errors import FormatError
from studyapp.formats.feature_table import FeatureTable, TablePart
from studyapp.models import Anchor, Label, Recording, Visit
from studyapp.services.errors import check
from studyapp.services.recordings import samples
from studyapp.services.recordings.recordings import refuse_overlap

DEFAULT_WINDOW_S = 12.8
LONGEST_S = 50 * 365 * 86400


def store_part(recording: Recording, table: FeatureTable, part: TablePart, window_s: float) -> bool:
    """Stores one visit's rows, or gives False if they are stored. recording: unsaved, with its visit."""
    visit = recording.visit
    same = visit.recordings.filter(placement=recording.placement, sha256=recording.sha256).first()
    if same and same.rate_hz == 1 / window_s:
        return False
    if float(np.abs(part.positions).max()) * window_s > LONGEST_S:
        text = "the window numbers of $visit span over 50 years; count from 0"
        raise FormatError(recording.file_name, Note("window-numbers", text, visit=str(visit)))
    time_us = np.round(part.positions * (window_s * 1e6)).astype(np.int64)
    recording.kind, recording.format, recording.clock = Recording.Kind.FEATURES, "feature_table", "relative"
    recording.columns = list(table.feature_names)
    recording.rate_hz, recording.samples = 1 / window_s, len(time_us)
    recording.first_time_us = int(time_us[0])
    recording.start = visit.start + timedelta(microseconds=recording.first_time_us)
    time_us -= time_us[0]
    recording.duration_s, recording.ready = int(time_us[-1]) / 1e6 + window_s, True
    check(recording)
    recording.save()
    refuse_overlap(recording)
    for block in samples.into_blocks([Chunk(time_us, part.values)]):
        samples.write_block(recording, block)
    covered, none = spans.merge(time_us[:, None] / 1e6 + [0, window_s]), np.empty((0, 2))
    samples.write_spans(recording, samples.Spans(covered, none, none, none))
    for track in table.tracks:
        _store_track(visit, track, part, window_s, recording.file_name)
    return True


def _store_track(visit: Visit, track: str, part: TablePart, window_s: float, file_name: str) -> None:
    runs = []
    # Within a run of neighbouring windows, position minus row number stays the same.
    for (_, activity), run in groupby(
        zip(part.positions.tolist(), range(len(part.positions)), part.labels[track], strict=True),
        key=lambda window: (window[0] - window[1], window[2]),
    ):
        positions = [position for position, _, _ in run]
        edges = (positions[0], positions[-1] + 1)
        if activity:
            runs.append((*(visit.start + timedelta(seconds=edge * window_s) for edge in edges), activity))
    stored = list(visit.labels.filter(track=track).values_list("start", "end", "activity"))
    if stored and runs and stored != runs:
        text = (
            "$visit already has other ${track!r} labels, and all sensors of a visit share its labels. "
            "Import this table into a study of its own, or give it a visit column"
        )
        raise FormatError(file_name, Note("other-labels", text, visit=str(visit), track=track))
    if not stored:
        Label.objects.bulk_create(
            Label(visit=visit, track=track, start=start, end=end, activity=activity, anchor=Anchor.VISIT)
            for start, end, activity in runs
        )
