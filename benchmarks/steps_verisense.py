"""The revised Verisense step rule for the wrist, written from its description, as a peer."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from classifiers.arrays import Floats
from classifiers.signal.samples import Signal

RATE_HZ, BLOCK, PERIOD, INTERVALS = 15, 4, (4, 20), 4
LEAST_SD_G, LEAST_PEAK_G, SIMILAR_G, LEAST_VARIANCE = 0.025, 1.25, 1.0, 0.01


def verisense_steps(signal: Signal) -> Floats:
    time_s = np.arange(signal.time_s[0], signal.time_s[-1], 1 / RATE_HZ)
    size = np.interp(time_s, signal.time_s, np.linalg.norm(signal.values, axis=1))
    if size.std() < LEAST_SD_G:
        return np.empty(0)
    blocks = size[: len(size) // BLOCK * BLOCK].reshape(-1, BLOCK)
    peaks = BLOCK * np.arange(len(blocks)) + blocks.argmax(axis=1)
    highest = sliding_window_view(np.pad(size, 2), 5)[peaks].max(axis=1)
    peaks = peaks[(size[peaks] >= highest) & (size[peaks] > LEAST_PEAK_G)]
    gaps = np.diff(peaks)
    peaks = peaks[:-1][(gaps > PERIOD[0]) & (gaps < PERIOD[1])]
    peaks = peaks[:-2][np.abs(size[peaks[2:]] - size[peaks[:-2]]) < SIMILAR_G]
    if len(peaks) <= INTERVALS:
        return np.empty(0)
    count = np.diff(peaks) + 1
    sums, squares = (
        total[peaks[1:] + 1] - total[peaks[:-1]]
        for total in (np.append(0, np.cumsum(size**power)) for power in (1, 2))
    )
    lively = (squares - sums**2 / count) / (count - 1) > LEAST_VARIANCE
    return time_s[peaks[INTERVALS - 1 : -1][sliding_window_view(lively, INTERVALS).all(axis=1)]]
