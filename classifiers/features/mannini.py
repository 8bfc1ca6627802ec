"""The features of Mannini et al. 2013, "Data preprocessing and features evaluation"."""

from collections.abc import Iterable, Iterator

import numpy as np
import pywt

from classifiers.arrays import Floats
from classifiers.features.base import FeatureSet
from classifiers.features.cutting import cut_windows
from classifiers.features.spectrum import band, check_spectral, dominant, power_spectrum, ratio
from classifiers.features.windows import TOLERANCE_S, Windows
from classifiers.parameters import Parameter, Values
from classifiers.signal.samples import Signal

CUTOFF_HZ = 15.0
PAPER_RATE_HZ = 90.0

_MOMENTS = ("mean", "sd")
_RANGE = ("min", "max")
_WAVELET = ("wavelet_signal_share", "wavelet_detail_share")
_PEAKS = ("frequency_1", "power_1", "frequency_2", "power_2", "gait_band_frequency", "gait_band_power")
_SPECTRAL = ("total_power", *_PEAKS, "power_1_share", "frequency_1_ratio")
# Table 1.
_SETS = {
    1: _MOMENTS + _RANGE + _SPECTRAL + _WAVELET,
    2: _MOMENTS + _RANGE + _WAVELET,
    3: _MOMENTS + _RANGE + _SPECTRAL,
    4: _RANGE + _SPECTRAL + _WAVELET,
    5: _MOMENTS + _SPECTRAL + _WAVELET,
    6: _MOMENTS + _SPECTRAL,
    7: _MOMENTS + _RANGE,
    8: _SPECTRAL + _WAVELET,
}


def _names(window_s: float, parameters: Values) -> tuple[str, ...]:
    return _SETS[parameters["feature_set"]]


def _extract(
    blocks: Iterable[Signal], window_s: float, parameters: Values, grid_s: float | None
) -> Iterator[Windows]:
    names = _names(window_s, parameters)
    previous_start_s, previous_hz = -np.inf, 0.0
    for cut in cut_windows(blocks, window_s, grid_s):
        rate_hz = cut.signal.rate_hz
        magnitude = np.linalg.norm(cut.signal.values.astype(np.float64), axis=1)
        grid = _low_pass(cut.on_grid(magnitude), rate_hz)
        columns = {"mean": grid.mean(axis=1), "sd": grid.std(axis=1, ddof=1)}
        columns |= {"min": grid.min(axis=1), "max": grid.max(axis=1)}
        if _SPECTRAL[0] in names:
            columns |= _spectral(grid, rate_hz)
            before_hz = np.concatenate([[previous_hz], columns["frequency_1"][:-1]])
            follows = np.diff(cut.start_s, prepend=previous_start_s) <= window_s + TOLERANCE_S
            # The first window of a sequence has no predecessor: "no change" is the neutral value.
            columns["frequency_1_ratio"] = ratio(columns["frequency_1"], before_hz * follows, otherwise=1.0)
            previous_start_s, previous_hz = cut.start_s[-1], columns["frequency_1"][-1]
        if _WAVELET[0] in names:
            columns |= _wavelet(grid, rate_hz)
        yield Windows(cut.start_s, window_s, np.column_stack([columns[name] for name in names]), names)


def _low_pass(grid: Floats, rate_hz: float) -> Floats:
    """Applies a 4th-order Butterworth filter, started at rest on each window's first sample."""
    from scipy.signal import butter, sosfilt  # Slow to import, and only workers filter.

    if rate_hz / 2 <= CUTOFF_HZ:
        return grid
    first = grid[:, :1]
    return first + sosfilt(butter(4, CUTOFF_HZ, fs=rate_hz, output="sos"), grid - first, axis=1)


def _spectral(grid: Floats, rate_hz: float) -> dict[str, Floats]:
    spectrum = power_spectrum(grid, rate_hz)
    frequency_hz, power = band(*spectrum, 0.3, CUTOFF_HZ)
    (first_hz, first), (second_hz, second) = dominant(frequency_hz, power, ranks=2)
    [(gait_hz, gait)] = dominant(*band(*spectrum, 0.6, 2.5))
    total = power.sum(axis=1)
    values = (total, first_hz, first, second_hz, second, gait_hz, gait, ratio(first, total))
    return dict(zip(_SPECTRAL[:-1], values, strict=True))


def _wavelet(grid: Floats, rate_hz: float) -> dict[str, Floats]:
    """Energy of db10 levels 5 and 6, over that of the signal and over that of levels 5 to 8.

    A level's frequency band depends on the sample rate, so windows are first brought to the paper's.
    """
    from scipy.signal import resample

    approximation = resample(grid, round(grid.shape[1] * PAPER_RATE_HZ / rate_hz), axis=1)
    whole = (approximation**2).sum(axis=1)
    energy = {}
    for level in range(1, 9):
        approximation, detail = pywt.dwt(approximation, "db10", mode="periodization", axis=1)
        energy[level] = (detail**2).sum(axis=1)
    gait = energy[5] + energy[6]
    return dict(zip(_WAVELET, (ratio(gait, whole), ratio(gait, gait + energy[7] + energy[8])), strict=True))


FEATURES = FeatureSet(
    name="mannini",
    title="Mannini 2013",
    summary="time and frequency features of the low-passed vector magnitude (Mannini et al. 2013)",
    kinds=("raw",),
    window_s=12.8,
    names=_names,
    extract=_extract,
    check=check_spectral,
    parameters=(
        Parameter(
            "feature_set",
            3,
            "The set of the paper's Table 1. 1: all; 2: no spectrum; 3: no wavelets (the 13 features); "
            "4: no mean and SD; 5: no minimum and maximum; 6: spectrum, mean and SD; "
            "7: mean, SD, minimum and maximum; 8: spectrum and wavelets.",
            minimum=1,
            maximum=8,
            title="Set of features (1 to 8)",
        ),
    ),
)
