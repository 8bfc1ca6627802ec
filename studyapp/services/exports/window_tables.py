"""Columns for the tables that have a row per window."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pyarrow as pa

from classifiers.arrays import Floats, Ints
from classifiers.features.spec import FeatureSpec
from classifiers.features.windows import Windows
from studyapp.formats.table_export import Batch
from studyapp.models import Recording
from studyapp.services.experiments import features


def named(names: Sequence[str], indices: Ints) -> pa.Array:
    """Turns indices into names; -1 gives an empty cell."""
    return pa.array(names, pa.string()).take(pa.array(indices, mask=indices < 0))


def when(subject: str, visit: str, visit_start: datetime | None, start_s: Floats) -> dict[str, Any]:
    """Gives the columns that place each window. start_s: from the visit's start, None if undated."""
    origin = np.datetime64(visit_start.astimezone(UTC).replace(tzinfo=None) if visit_start else "NaT", "us")
    return {
        "subject": pa.repeat(subject, len(start_s)),
        "visit": pa.repeat(visit, len(start_s)),
        "start_s": start_s.round(6),
        "start_utc": origin + (start_s * 1e6).round().astype("timedelta64[us]"),
    }


def feature_batches(
    recording: Recording,
    spec: FeatureSpec | None,
    calibrate: bool,
    subject: str,
    visit: str,
    visit_start: datetime | None,
    offset_s: float,
) -> Iterator[Batch]:
    for windows in features.stream_windows(recording, spec, calibrate):
        timed = replace(windows, start_s=windows.start_s + offset_s)
        yield feature_batch(timed, recording.placement, subject, visit, visit_start)


def feature_batch(
    windows: Windows, placement: str, subject: str, visit: str, visit_start: datetime | None
) -> Batch:
    placed = when(subject, visit, visit_start, windows.start_s)
    placed["placement"] = pa.repeat(placement, len(windows))
    # A feature table may use one of these titles for a feature.
    titles = [f"feature:{name}" if name in placed else name for name in windows.names]
    return placed | dict(zip(titles, np.ascontiguousarray(windows.values.T), strict=True))
