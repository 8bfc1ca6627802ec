"""Power spectra of windows, shared by the feature sets."""

import numpy as np
from scipy import fft

from classifiers.arrays import Floats
from classifiers.errors import InputError
from classifiers.features.base import SignalLayout
from classifiers.parameters import Values

FEWEST_SAMPLES = 8


def power_spectrum(grid: Floats, rate_hz: float) -> tuple[Floats, Floats]:
    """Frequencies (f,) above zero and the variance (windows, f) at each, of (windows, samples).

    Power is in the signal's units squared, so it does not depend on the sample rate.
    """
    count = grid.shape[1]
    transform = fft.rfft(grid - grid.mean(axis=1, keepdims=True), axis=1)[:, 1:]
    power = (transform.real**2 + transform.imag**2) * (2 / count**2)
    if count % 2 == 0:
        power[:, -1] /= 2
    return fft.rfftfreq(count, 1 / rate_hz)[1:], power


def band(frequency_hz: Floats, power: Floats, low_hz: float, high_hz: float) -> tuple[Floats, Floats]:
    """A copy of the part of a spectrum between two frequencies, both included."""
    inside = (frequency_hz >= low_hz - 1e-9) & (frequency_hz <= high_hz + 1e-9)
    return frequency_hz[inside], power[:, inside]


def dominant(frequency_hz: Floats, power: Floats, ranks: int = 1) -> list[tuple[Floats, Floats]]:
    """Frequency and power (windows,) of the strongest bin, then of the next; zeros where there is none."""
    rows = np.arange(len(power))
    remaining = power.copy() if ranks > 1 else power
    peaks: list[tuple[Floats, Floats]] = []
    for rank in range(ranks):
        if rank >= len(frequency_hz):
            peaks.append((np.zeros(len(power)), np.zeros(len(power))))
            continue
        strongest = remaining.argmax(axis=1)
        peaks.append((frequency_hz[strongest], power[rows, strongest]))
        if rank + 1 < ranks:
            remaining[rows, strongest] = -1
    return peaks


def ratio(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    """top / bottom, and `otherwise` where the bottom is no more than rounding error."""
    return np.divide(top, bottom, out=np.full(np.shape(top), otherwise), where=bottom > 1e-20)


def check_spectral(source: SignalLayout, window_s: float, parameters: Values) -> None:
    if source.rate_hz * window_s < FEWEST_SAMPLES:
        raise InputError(
            f"A {window_s:g} s window at {source.rate_hz:.3g} Hz holds too few samples for a spectrum. "
            f"Use a window of at least {FEWEST_SAMPLES / source.rate_hz:.3g} s."
        )
