"""The 77 features of Ray et al. 2018, section 5.1, named and ordered as in the authors' tables."""

from collections.abc import Iterable, Iterator

import numpy as np
from numba import njit

from classifiers.arrays import Floats
from classifiers.features.base import FeatureSet
from classifiers.features.cutting import Cut, cut_windows
from classifiers.features.spectrum import band, check_spectral, dominant, power_spectrum, ratio
from classifiers.features.windows import Windows
from classifiers.parameters import Values
from classifiers.signal.samples import Signal

QUANTILES = (0.1, 0.25, 0.5, 0.75, 0.9)
HISTOGRAM_BINS = 10
LIMITED_BAND_HZ = (0.3, 3.0)

_LINEAR = ("x", "y", "z", "vm")
_SERIES = (*_LINEAR, "theta", "phi")
_PEAKS = ("dom_freq", "pow_at_dom_freq", "sec_dom_freq", "pow_at_sec_dom_freq")
_BAND_PEAK = ("limited_bw_dom_freq", "pow_at_limited_bw_dom_freq")
_BAND_SHARE = "relative_pow_limited_bw_dom_freq_to_overall_dom_freq"
_SPECTRAL = ("total_power", "entropy_spectral_density", *_PEAKS, *_BAND_PEAK, _BAND_SHARE)
NAMES = (
    *(f"{series}_mean" for series in _SERIES),
    *(f"{series}_quantile_{share}" for series in _SERIES for share in QUANTILES),
    # The authors' lag_1_ac columns are not divided by the variance, so these have another name.
    *(f"{series}_lag_1_autocorrelation" for series in _LINEAR),
    "vm_entropy",
    *(f"{series}_{name}" for series in _LINEAR for name in _SPECTRAL),
)


def _extract(
    blocks: Iterable[Signal], window_s: float, parameters: Values, grid_s: float | None
) -> Iterator[Windows]:
    for cut in cut_windows(blocks, window_s, grid_s):
        yield Windows(cut.start_s, window_s, _describe(cut), NAMES)


def _describe(cut: Cut) -> Floats:
    """Computes the (windows, 77) features. Samples are single precision, as stored; sums are double."""
    x, y, z = (cut.on_grid(axis).astype(np.float32) for axis in cut.signal.values.T)
    level = x * x + y * y
    magnitude = np.sqrt(level + z * z)
    series = (x, y, z, magnitude, np.arctan2(np.sqrt(level), z), np.arctan2(y, x))
    means = [grid.mean(axis=1, dtype=np.float64) for grid in series]
    # NumPy's vectorised sort is faster than partitioning at ten places.
    quantiles = [_quantiles(np.sort(grid, axis=1)) for grid in series]
    centred = [grid - mean.astype(np.float32)[:, None] for grid, mean in zip(series[:4], means, strict=False)]
    spectral = [column for grid in centred for column in _spectral(grid, cut.signal.rate_hz)]
    return np.column_stack(
        [*means, *quantiles, *map(_autocorrelation, centred), _entropy(_histogram(magnitude)), *spectral]
    )


def _quantiles(ordered: Floats) -> Floats:
    """Takes (windows, 5) quantiles of sorted rows, interpolated linearly as R and NumPy do."""
    position = np.array(QUANTILES) * (ordered.shape[1] - 1)
    below, above = ordered[:, np.floor(position).astype(int)], ordered[:, np.ceil(position).astype(int)]
    return below + (position % 1) * (above - below)


def _spectral(centred: Floats, rate_hz: float) -> tuple[Floats, ...]:
    frequency_hz, power = power_spectrum(centred, rate_hz)
    (first_hz, first), (second_hz, second) = dominant(frequency_hz, power, ranks=2)
    [(limited_hz, limited)] = dominant(*band(frequency_hz, power, *LIMITED_BAND_HZ))
    total = power.sum(axis=1, dtype=np.float64)
    moving = total > 0  # A constant series has no dominant frequency.
    peaks = (first_hz * moving, first, second_hz * moving, second, limited_hz * moving, limited)
    return total, _entropy(power), *peaks, ratio(limited, first)


def _entropy(weights: Floats) -> Floats:
    """Computes each row's entropy as a distribution, in nats; zero for a row of zeros."""
    tiny = np.finfo(weights.dtype).tiny
    shares = weights / np.maximum(weights.sum(axis=1, keepdims=True), tiny)
    return -(shares * np.log(np.maximum(shares, tiny))).sum(axis=1)


@njit(cache=True, fastmath={"reassoc"})
def _autocorrelation(centred: Floats) -> Floats:
    correlations = np.zeros(len(centred))
    for window, row in enumerate(centred):
        together, variance = 0.0, np.float64(row[0]) ** 2
        for at in range(1, len(row)):
            together += np.float64(row[at]) * row[at - 1]
            variance += np.float64(row[at]) ** 2
        if variance > 0:
            correlations[window] = together / variance
    return correlations


@njit(cache=True)
def _histogram(grid: Floats) -> Floats:
    """(windows, bins) counts in equal bins from each window's least value to its greatest."""
    counts = np.zeros((len(grid), HISTOGRAM_BINS))
    for window, row in enumerate(grid):
        low, high = np.float64(row.min()), np.float64(row.max())
        if low < high < np.inf:
            per_unit = HISTOGRAM_BINS / (high - low)
            for value in row:
                counts[window, min(int((value - low) * per_unit), HISTOGRAM_BINS - 1)] += 1
    return counts


FEATURES = FeatureSet(
    name="ray",
    title="Ray 2018",
    summary="77 time and frequency features of the axes, the magnitude and two angles (Ray et al. 2018)",
    kinds=("raw",),
    window_s=12.8,
    names=lambda window_s, parameters: NAMES,
    extract=_extract,
    check=check_spectral,
)
