"""ENMO: the Euclidean norm of acceleration minus one g, with negative values set to zero."""

from collections.abc import Iterable, Iterator

import numpy as np
from numba import njit

from classifiers.arrays import Floats, Ints
from classifiers.features.base import FeatureSet
from classifiers.features.cutting import cut_windows
from classifiers.features.windows import Windows
from classifiers.parameters import Values
from classifiers.signal.samples import Signal

NAMES = ("enmo_mg",)


def _extract(
    blocks: Iterable[Signal], window_s: float, parameters: Values, grid_s: float | None
) -> Iterator[Windows]:
    for cut in cut_windows(blocks, window_s, grid_s):
        values, held = np.ascontiguousarray(cut.signal.values), cut.signal.held
        if held is not None:  # A sleeping device is at rest, whatever its last value was.
            values = np.where(held[:, None], np.float32(0), values)
        means = _mean_enmo_mg(values, cut.first, cut.last)
        yield Windows(cut.start_s, window_s, means[:, None], NAMES)


@njit(cache=True, error_model="numpy")
def _mean_enmo_mg(values: Floats, first: Ints, last: Ints) -> Floats:
    """Averages ENMO over the samples that are numbers; NaN if a window has none."""
    means = np.empty(len(first))
    for window in range(len(first)):
        total = used = 0.0
        for row in range(first[window], last[window]):
            square = 0.0
            for axis in range(values.shape[1]):
                square += np.float64(values[row, axis]) ** 2
            if square < np.inf:
                total += max(np.sqrt(square) - 1, 0.0)
                used += 1
        means[window] = 1000 * total / used
    return means


FEATURES = FeatureSet(
    name="enmo",
    title="ENMO",
    summary="the mean Euclidean norm of acceleration minus one g, with negative values set to zero",
    kinds=("raw",),
    window_s=5.0,
    names=lambda window_s, parameters: NAMES,
    extract=_extract,
)
