"""ENMO per minute: the Euclidean norm minus 1 g, with negative values set to zero (van Hees 2013)."""

from dataclasses import dataclass

import numpy as np

from classifiers.arrays import Floats
from classifiers.signal.epoch_summaries import Epochs, EpochScan
from classifiers.signal.samples import Signal

MINUTE_S = 60.0


@dataclass(frozen=True, eq=False)
class Enmo:
    """The minutes that hold data, in time order. Each array is (minutes,).

    covered_s: the minute's samples over the nominal rate, at most 60.
    """

    start_s: Floats
    mean_mg: Floats
    covered_s: Floats


def enmo_of(epochs: Epochs, rate_hz: float) -> Enmo:
    """From epochs whose length divides a minute."""
    minutes, minute = np.unique(epochs.index // round(MINUTE_S / epochs.epoch_s), return_inverse=True)
    samples = np.bincount(minute, epochs.samples)
    mean_mg = 1000 * np.bincount(minute, epochs.enmo_g) / samples
    return Enmo(minutes * MINUTE_S, mean_mg, np.minimum(samples / rate_hz, MINUTE_S))


class MinuteEnmo:
    """Accumulates ENMO from raw blocks, for a pass that reads them calibrated. Held samples count as zero."""

    def __init__(self) -> None:
        self._scan, self._rate_hz = EpochScan(MINUTE_S), 1.0

    def add(self, block: Signal) -> None:
        """Counts have no ENMO, and add nothing."""
        if block.kind == "raw":
            self._rate_hz = block.rate_hz
            self._scan.add(block.time_s, block.values, block.held)

    def finish(self) -> Enmo:
        return enmo_of(self._scan.finish(), self._rate_hz)
