"""Visits for the tests of outcomes, made as an upload makes them but without a database."""

import sys
from datetime import UTC, datetime, timedelta, timezone
from unittest.mock import patch

import numpy as np

from classifiers.features.base import SignalLayout
from classifiers.outcomes.rules import Rules
from classifiers.outcomes.standard import standard_outcome
from classifiers.outcomes.visit import Part, Visit
from classifiers.signal.calibration import Calibration
from classifiers.signal.quality import QualityScan
from classifiers.signal.samples import Signal, join_signals
from studyapp.formats.devices import open_device
from tests.reference import reference_data

MONDAY = datetime(2024, 1, 1, tzinfo=UTC)


def part_of(signal, **stated):
    scan = QualityScan(signal.kind, signal.rate_hz, signal.columns)
    scan.add(signal)
    quality, layout = scan.finish(), SignalLayout(signal.kind, signal.rate_hz, signal.columns)
    blocks = [signal[first : first + 500_000] for first in range(0, len(signal), 500_000)]
    calibration = Calibration.from_report(quality.report)
    return Part(
        layout,
        0,
        quality.covered,
        quality.nonwear,
        lambda: blocks,
        calibration,
        short_wear=quality.short_wear,
        **stated,
    )


def of_counts(counts, start=MONDAY, epoch_s=60, placement="hip", age=None, column="axis1", **stated):
    values = np.reshape(counts, (-1, 1))
    signal = Signal(np.arange(len(values)) * epoch_s, values, 1 / epoch_s, "counts", (column,))
    return Visit([part_of(signal, **stated)], start, start.tzinfo, placement=placement, age=age)


def of_raw(values, rate_hz, start=MONDAY, placement="wrist", age=None, **stated):
    signal = Signal(np.arange(len(values)) / rate_hz, values, rate_hz)
    return Visit([part_of(signal, **stated)], start, start.tzinfo, placement=placement, age=age)


def of_file(path, placement):
    device = open_device(path)
    header, chunks = device.header, list(device.chunks())
    first_us, rate_hz = int(chunks[0].time_us[0]), header.sample_rate_hz or 1 / header.epoch_s
    blocks = [
        Signal((c.time_us - first_us) / 1e6, c.values, rate_hz, header.kind, header.columns, c.held)
        for c in chunks
    ]
    zone = timezone(timedelta(seconds=header.utc_offset_s or 0))
    start = datetime(1970, 1, 1, tzinfo=zone) + timedelta(microseconds=first_us)
    return Visit([part_of(join_signals(blocks))], start, zone, placement=placement)


def stitched_week(seed):
    """The reference data's built week, as its script would store it, and what it holds."""
    script = reference_data("peer-outcomes/stitch.py")
    names = {"__file__": str(script)}
    with patch.object(sys, "argv", ["", str(seed)]):
        exec(script.read_text().partition("header = [")[0], names)  # All but the writing of the file.
    return of_raw(names["stored"], names["HZ"], names["START"].replace(tzinfo=UTC)), names["truth"]


def standard(visit, rules=None):
    return standard_outcome(visit, rules or Rules())


def codes(result):
    return {note.code for note in result.notes}
