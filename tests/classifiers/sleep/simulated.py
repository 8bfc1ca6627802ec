"""Simulated days and nights. Times are hours from the noon at which a recording starts."""

from datetime import UTC, datetime

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.sleep_data import Visit
from classifiers.signal.samples import Signal

NOON = datetime(2024, 5, 6, 12, tzinfo=UTC)
NIGHTS = [(11, 19), (35.5, 43), (58.5, 67.5)]
_UP, _FLAT, _SIDE = np.array([0.0, 1, 0]), np.array([0.0, 0, 1]), np.array([1.0, 0, 0])


def raw(
    hours=72, asleep=NIGHTS, off=(), seated=(), site="wrist", rate_hz=2, noise_g=0.003, turn_min=(10, 40)
):
    """A wearer who moves all day and turns in bed. The sensor sits at an odd angle.

    seated: sitting nearly as still as a sleeper.
    """
    random = np.random.default_rng(0)
    time_s = np.arange(round(hours * 3600 * rate_hz)) / rate_hz
    values = np.empty((len(time_s), 3), np.float32)

    def hold(start_s, end_s, gravity, sd_g=0.0):
        part = values[round(start_s * rate_hz) : round(end_s * rate_hz)]
        part[:] = gravity / np.linalg.norm(gravity) + (random.normal(0, sd_g, part.shape) if sd_g else 0)

    def posture(usual):
        return random.normal(size=3) if site == "wrist" else usual + random.normal(0, 0.05, 3)

    sitting = _FLAT if site == "thigh" else _UP + 0.4 * _FLAT
    for at_s in range(0, round(hours * 3600), 240):
        hold(at_s, at_s + 60, posture(_UP), 0.25)
        hold(at_s + 60, at_s + 240, posture(sitting), 0.04)
    for start_s, end_s in np.reshape(seated, (-1, 2)) * 3600:
        for at_s in np.arange(start_s, end_s, 900):
            hold(at_s, min(at_s + 900, end_s), posture(sitting))
            hold(at_s, at_s + 5, posture(sitting), 0.2)
        hold(end_s, end_s + 60, posture(_UP), 0.25)
    for at_s, end_s in np.reshape(asleep, (-1, 2)) * 3600:
        hold(at_s - 60, at_s, posture(_UP), 0.25)
        while at_s < end_s:
            until_s = min(at_s + random.uniform(*turn_min) * 60, end_s)
            hold(at_s, until_s, posture((_FLAT, _SIDE, -_SIDE)[random.integers(3)]))
            hold(at_s, at_s + 5, posture(_FLAT), 0.2)
            at_s = until_s
        hold(end_s, end_s + 60, posture(_UP), 0.25)
    for start_s, end_s in np.reshape(off, (-1, 2)) * 3600:
        hold(start_s, end_s, _FLAT)
    values = Rotation.from_euler("xyz", [40, 25, 70], degrees=True).apply(values)
    return Visit("s1", NOON, Signal(time_s, values + random.normal(0, noise_g, values.shape), rate_hz), {})


def counts(hours=72, asleep=NIGHTS, off=(), epoch_s=60, scale=1.0, turn_min=20):
    """Counts on about ActiGraph's scale, times `scale`."""
    random = np.random.default_rng(0)
    minutes = random.gamma(1.5, 1000, round(hours * 60)).round()
    for first, last in np.reshape(np.multiply(asleep, 60), (-1, 2)).round().astype(int):
        minutes[first:last] = 0
        turns = minutes[first + turn_min : last : turn_min]
        turns[:] = random.integers(50, 300, len(turns))
    for first, last in np.reshape(np.multiply(off, 60), (-1, 2)).round().astype(int):
        minutes[first:last] = 0
    seconds = np.repeat(minutes * scale / 60, 60)
    values = seconds.reshape(-1, epoch_s).sum(axis=1, keepdims=True)
    signal = Signal(np.arange(len(values)) * epoch_s, values, 1 / epoch_s, "counts", ("counts",))
    return Visit("s1", NOON, signal, {})


def nights(sleep):
    return [period for period in sleep.periods if not period.nap]


def naps(sleep):
    return [period for period in sleep.periods if period.nap]


def hours_of(periods):
    return np.reshape([[period.onset_s, period.wake_s] for period in periods], (-1, 2)) / 3600
