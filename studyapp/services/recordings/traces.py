"""What a stretch of a recording looks like on a screen: single samples, or each pixel's extremes."""

from dataclasses import replace
from typing import Any

import numpy as np
from django.db.models import Max

from classifiers.arrays import Floats
from classifiers.errors import InputError
from classifiers.signal.bins import Bins, join_bins
from studyapp.models import Recording
from studyapp.services.labels.labels import FURTHEST_S
from studyapp.services.recordings import samples, tiles

DEFAULT_PIXELS = 1000
MOST_PIXELS = 2000
SHORTEST_S = 0.001


def has_trace(recording: Recording) -> bool:
    return recording.ready and recording.kind != Recording.Kind.FEATURES


def trace(
    recording: Recording, from_s: float | None = None, to_s: float | None = None, pixels: int = DEFAULT_PIXELS
) -> dict[str, Any]:
    """Gives a stretch to draw, by default the whole recording, in seconds from the visit's start.

    `pixel_s` is 0 for single samples, which have `values`; pixels have `minimum` and `maximum`.
    """
    offset_s = recording.offset_s
    from_s = min(offset_s, np.inf if to_s is None else to_s - 1) if from_s is None else from_s
    to_s = max(offset_s + recording.duration_s, from_s + 1) if to_s is None else to_s
    if not (from_s > -FURTHEST_S and from_s + SHORTEST_S <= to_s < FURTHEST_S):
        raise InputError("A stretch must last at least 1 ms, and lie within a century of the visit.")
    if not 1 <= pixels <= MOST_PIXELS:
        raise InputError(f"It must be from 1 to {MOST_PIXELS}.", field="pixels")
    bins, pixel_s = _points(recording, from_s - offset_s, to_s - offset_s, pixels)
    low, high = bins.low, bins.high
    if recording.study.calibrate and (calibration := samples.calibration_of(recording)):
        # Gains are positive, so extremes stay extremes.
        gain, offset = np.array(calibration.gain)[:, None], np.array(calibration.offset)[:, None]
        low, high = low * gain + offset, high * gain + offset
    drawn = (
        {"minimum": _listed(low, 3), "maximum": _listed(high, 3)} if pixel_s else {"values": _listed(low, 4)}
    )
    axes = [recording.columns[at] for at in tiles.axes_of(recording)]
    time_s = _listed(bins.time_us / 1e6 + offset_s, 6 if pixel_s < 1 else 2)
    times = {"offset_s": offset_s, "from_s": from_s, "to_s": to_s, "pixel_s": pixel_s, "time_s": time_s}
    return drawn | {"recording": recording.pk, "axes": axes} | times


def movement(recording: Recording, pixels: int) -> dict[str, Any]:
    """For the whole recording, timed from its first sample: the SD of the magnitude, or the mean count."""
    pixel_s = max(recording.duration_s / pixels, 1)
    bins = _by_pixel(_from_tiles(recording, 0, recording.duration_s, pixel_s), 0, pixel_s)
    level = bins.sd if recording.kind == Recording.Kind.RAW else bins.mean
    return {"pixel_s": pixel_s, "time_s": _listed(bins.time_us / 1e6, 2), "values": _listed(level, 3)}


def _points(recording: Recording, from_s: float, to_s: float, pixels: int) -> tuple[Bins, float]:
    """Reads a stretch, timed from the first sample, with a sample beyond each end for the line's sake."""
    assert recording.rate_hz
    pixel_s, period_s = (to_s - from_s) / pixels, 1 / recording.rate_hz
    if tiles.level_within(pixel_s) >= tiles.finest_level(recording):
        return _by_pixel(_from_tiles(recording, from_s - period_s, to_s, pixel_s), from_s, pixel_s), pixel_s
    parts = [_no_bins(recording)]
    for block in samples.read_chunks(recording, from_s - period_s, to_s + period_s):
        part = block.take(
            slice(*np.searchsorted(block.time_us, [(from_s - period_s) * 1e6, (to_s + period_s) * 1e6]))
        )
        parts.append(tiles.as_bins(recording, part.time_us, part.values))
    bins = join_bins(parts)
    return (bins, 0) if len(bins.time_us) <= 2 * pixels else (_by_pixel(bins, from_s, pixel_s), pixel_s)


def _from_tiles(recording: Recording, from_s: float, to_s: float, pixel_s: float) -> Bins:
    stored = recording.tiles.filter(level__lte=tiles.level_within(pixel_s))
    level = stored.aggregate(top=Max("level"))["top"] or 0
    bins = join_bins([_no_bins(recording), *tiles.read_tiles(recording, level, [(from_s, to_s)])])
    first = np.searchsorted(bins.time_us, from_s * 1e6 - tiles.bin_us(level), side="right")
    return bins[first : np.searchsorted(bins.time_us, to_s * 1e6)]


def _by_pixel(bins: Bins, from_s: float, pixel_s: float) -> Bins:
    # Nudged, or rounding would empty some pixels where bins and pixels line up.
    pixel = np.floor((bins.time_us / 1e6 - from_s) / pixel_s + 1e-3).astype(np.int64)
    starts_us = np.rint((from_s + pixel * pixel_s) * 1e6).astype(np.int64)
    return replace(bins, time_us=starts_us).grouped(pixel)


def _no_bins(recording: Recording) -> Bins:
    return tiles.as_bins(recording, np.empty(0, np.int64), np.empty((0, len(recording.columns))))


def _listed(values: Floats, places: int) -> list[Any]:
    return list(values.astype(np.float64).round(places).tolist())
