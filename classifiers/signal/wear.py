"""When the device was not worn: van Hees et al. 2013 for raw data, Choi et al. 2011 for counts."""

import numpy as np

from classifiers import spans
from classifiers.arrays import Floats, Ints
from classifiers.features.cutting import REQUIRED_SHARE
from classifiers.signal.calibration import STILL_SD_G
from classifiers.signal.epoch_summaries import Epochs, standard_deviation

RAW_WINDOW_S, RAW_STEP_S = 3600.0, 900.0
# The 50 mg of the 2013 paper is less than the noise of a GENEActiv.
STILL_RANGE_G = 0.15
# A noisier sensor rests if all its axes show nothing but steady noise: of at most this SD, with no value
# further out than an hour of it reaches by chance, and with little drift of the 10 s means beyond chance.
NOISE_SD_G, NOISE_RANGE_SDS, NOISE_DRIFT_G = 0.04, 12, 0.01
CLIPPED_SHARE = 0.3
_HOUR_S = 3600
STILL_AXES = 2
ZEROS_S, SPIKE_S, FLANK_S = 5400.0, 120.0, 1800.0


def raw_nonwear(epochs: Epochs) -> Floats:
    """(n, 2) spans: every 60 min window, taken each 15 min, in which two axes are still.

    Held samples count as the still values that they stand for. Each span then grows to the epoch where the
    stillness ends, or up to 15 min on a table would be taken for sitting at either end.
    """
    if not len(epochs.index):
        return np.empty((0, 2))
    per_step, per_window = round(RAW_STEP_S / epochs.epoch_s), round(RAW_WINDOW_S / epochs.epoch_s)
    starts = np.unique(epochs.index // per_step) * per_step
    firsts, lasts = np.searchsorted(epochs.index, starts), np.searchsorted(epochs.index, starts + per_window)
    usable = (lasts - firsts >= REQUIRED_SHARE * per_window) & (starts + per_window <= epochs.index[-1] + 1)
    firsts, lasts = firsts[usable], lasts[usable]
    if not len(firsts):
        return np.empty((0, 2))

    def over_windows(combine: np.ufunc, values: Floats) -> Floats:
        padded = np.concatenate([values, values[-1:]])
        return combine.reduceat(padded, np.column_stack([firsts, lasts]).ravel())[::2]

    sd = standard_deviation(
        *(over_windows(np.add, v) for v in (epochs.samples, epochs.total, epochs.squares))
    )
    low, high = over_windows(np.minimum, epochs.low), over_windows(np.maximum, epochs.high)
    quiet = (sd < STILL_SD_G) & (high - low < STILL_RANGE_G)
    drift = over_windows(np.maximum, epochs.mean) - over_windows(np.minimum, epochs.mean)
    drift -= NOISE_RANGE_SDS * sd / np.sqrt(over_windows(np.minimum, epochs.samples))[:, None]
    noisy = ((sd < NOISE_SD_G) & (high - low < NOISE_RANGE_SDS * sd) & (drift < NOISE_DRIFT_G)).all(axis=1)
    # The range within which each axis stays still; none for an axis that is not.
    still = np.where(
        np.reshape(noisy, (-1, 1)), np.maximum(NOISE_RANGE_SDS * sd, STILL_RANGE_G), STILL_RANGE_G * quiet
    )
    found = []
    for at in np.flatnonzero((still > 0).sum(axis=1) >= STILL_AXES):
        first, last, limits = firsts[at], lasts[at], (low[at], high[at], still[at])
        first -= _still_for(epochs, np.arange(first - 1, max(first - per_step, 0) - 1, -1), first, *limits)
        last += _still_for(
            epochs, np.arange(last, min(last + per_step, len(epochs.index))), last - 1, *limits
        )
        found.append((epochs.index[first], epochs.index[last - 1] + 1))
    return spans.merge(np.array(found) * epochs.epoch_s)


def _still_for(epochs: Epochs, rows: Ints, edge: int, low: Floats, high: Floats, still: Floats) -> int:
    """How many of these epochs, leading away from a still window's edge, keep it within the still range."""
    reach = np.maximum.accumulate(np.maximum(epochs.high[rows], high))
    reach -= np.minimum.accumulate(np.minimum(epochs.low[rows], low))
    unbroken = np.abs(epochs.index[rows] - epochs.index[edge]) == np.abs(rows - edge)
    return int((unbroken & ((reach < still).sum(axis=1) >= STILL_AXES)).sum())


def clipped(epochs: Epochs) -> Floats:
    """(n, 2) spans of 15 min in which so many samples are at the end of the range that the sensor is at
    fault."""
    blocks, block = np.unique(epochs.index * epochs.epoch_s // RAW_STEP_S, return_inverse=True)
    faulty = blocks[np.bincount(block, epochs.clipped) > CLIPPED_SHARE * np.bincount(block, epochs.samples)]
    return spans.merge(np.column_stack([faulty, faulty + 1]) * RAW_STEP_S)


def short_wear(nonwear: Floats, start_s: float, end_s: float) -> Floats:
    """(n, 2) spans of brief wear between long non-wear, as in the post (van Hees et al. 2013, and GGIR).

    The rules for a recording's two ends, where it is set up and read out, need more than a day of it.
    """
    off, long = nonwear, end_s - start_s > 24 * _HOUR_S
    for turn in range(3):
        if not len(off):
            break
        off_h, worn = np.diff(off)[:, 0] / _HOUR_S, np.column_stack([off[:-1, 1], off[1:, 0]])
        worn_h = np.diff(worn)[:, 0] / _HOUR_S
        ratio = worn_h / (off_h[:-1] + off_h[1:])
        last_day = long & (off[:-1, 0] > end_s - 24 * _HOUR_S) & (off_h[:-1] > 1)
        dropped = [worn[((worn_h < 6) & (ratio < 0.3)) | ((worn_h < 3) & ((ratio < 0.8) | last_day))]]
        if long and not turn:
            ends = np.array([[start_s, off[0, 0]], [off[-1, 1], end_s]])
            dropped.append(ends[np.diff(ends)[:, 0] < 3 * _HOUR_S])
        off = spans.merge(np.concatenate([off, *dropped]))
    return spans.without(off, nonwear)


def counts_nonwear(epochs: Epochs) -> Floats:
    """(n, 2) spans of 90 min of zeros, which may hold spikes of up to 2 min with 30 min of zeros each side.

    epochs: minutes, or the device's own epochs where those are longer. A gap ends a run of zeros.
    """
    if not len(epochs.index):
        return np.empty((0, 2))
    zero = (epochs.high[:, 0] == 0) & (epochs.low[:, 0] == 0)
    minutes = np.column_stack([epochs.index, epochs.index + 1]) * epochs.epoch_s
    zeros = spans.merge(minutes[zero])
    flanks = zeros[zeros[:, 1] - zeros[:, 0] >= FLANK_S]
    between = np.column_stack([flanks[:-1, 1], flanks[1:, 0]])
    length_s = between[:, 1] - between[:, 0]
    spikes = between[(length_s <= SPIKE_S) & (spans.covered_s(minutes, *between.T) > length_s - 1)]
    joined = spans.merge(np.concatenate([flanks, spikes]))
    return joined[joined[:, 1] - joined[:, 0] >= ZEROS_S]
