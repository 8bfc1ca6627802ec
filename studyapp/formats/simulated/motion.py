"""Turns a schedule of activities into the samples of a slightly miscalibrated sensor."""

import zlib
from collections.abc import Iterable, Iterator

import numpy as np

from classifiers.arrays import Floats
from classifiers.errors import InputError
from classifiers.signal.samples import Signal, join_signals
from studyapp.formats.simulated.activities import ACTIVITIES, NOT_WORN, SLEEPING, Activity, Motion

# Start, exclusive end (seconds) and a name in ACTIVITIES, in time order. Time left out has no samples.
Schedule = Iterable[tuple[float, float, str]]

PLACEMENTS = ("wrist", "ankle")
NOISE_G = 0.003
# A new posture is taken this often, so that a night in bed does not look like a night on the table.
_POSTURE_S = 1200.0
# Slow enough that a recording at 10 Hz holds the same movement as a faster one.
_JITTER_HZ = 5.0


def simulate(schedule: Schedule, rate_hz: float, placement: str = "wrist", seed: int = 0) -> Signal:
    """Raw samples in g, at multiples of 1 / rate_hz. The seed stands for the person and their sensors."""
    return join_signals(list(simulate_blocks(schedule, rate_hz, placement, seed)))


def simulate_blocks(
    schedule: Schedule, rate_hz: float, placement: str = "wrist", seed: int = 0
) -> Iterator[Signal]:
    """The same samples as `simulate`, at most 20 minutes at a time."""
    if placement not in PLACEMENTS:
        raise InputError(
            f"The simulator has no placement {placement!r}. Choose from: {', '.join(PLACEMENTS)}."
        )
    random = _random(seed, placement)
    gain, offset = 1 + random.normal(0, 0.008, 3), random.normal(0, 0.012, 3)
    for start_s, end_s, name in schedule:
        if name not in ACTIVITIES:
            raise InputError(f"The simulator has no activity {name!r}. Choose from: {', '.join(ACTIVITIES)}.")
        motion: Motion = getattr(ACTIVITIES[name], placement)
        pose = _pose(motion, name, random)
        for from_s in np.arange(start_s, end_s, _POSTURE_S):
            edges = np.ceil(np.array([from_s, min(from_s + _POSTURE_S, end_s)]) * rate_hz - 1e-6)
            time_s = np.arange(*edges) / rate_hz
            if not len(time_s):
                continue
            values = NOISE_G * random.standard_normal((3, len(time_s)), np.float32) + pose[:, None]
            if name != NOT_WORN:
                values += _movement(time_s, name, placement, pose, seed, random)
                pose = _pose(motion, name, random)
            yield Signal(time_s, (values * gain[:, None] + offset[:, None]).T, rate_hz)


def _random(seed: int, *about: str) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(" ".join(about).encode())])


def _pose(motion: Motion, name: str, random: np.random.Generator) -> Floats:
    pose = np.array(motion.pose) + random.normal(0, 3 if name in (SLEEPING, NOT_WORN) else 0.2, 3)
    return pose / np.linalg.norm(pose)


def _movement(
    time_s: Floats, name: str, placement: str, pose: Floats, seed: int, random: np.random.Generator
) -> Floats:
    """(3, n): a rhythm along gravity, a swing across it, and irregular movement that comes and goes."""
    activity: Activity = ACTIVITIES[name]
    motion: Motion = getattr(activity, placement)
    cadence_hz = activity.cadence_hz * _random(seed, name).lognormal(0, 0.08)
    personal = _random(seed, name, placement).lognormal(0, 0.2, 2)
    rhythm_g, jitter_g = personal * (motion.rhythm_g, motion.jitter_g)

    def wander(step_s: float) -> Floats:
        knots_s = np.arange(time_s[0], time_s[-1] + 2 * step_s, step_s)
        return np.interp(time_s, knots_s, random.standard_normal(len(knots_s)))

    spells_s = np.arange(time_s[0], time_s[-1] + 12, 6.0)
    busy = np.interp(time_s, spells_s, np.where(random.random(len(spells_s)) < activity.pauses, 0.03, 1))
    effort = np.exp(0.2 * wander(8))
    phase = (2 * np.pi * cadence_hz * (time_s - time_s[0]) + 1.5 * wander(5)).astype(np.float32)
    along = rhythm_g * effort * (np.sin(phase) + 0.25 * np.sin(2 * phase + 1))
    across = 0.4 * rhythm_g * np.sin(phase / 2)
    jitter = np.array([wander(1 / _JITTER_HZ) for _ in range(3)]) * (jitter_g * busy * effort)
    return np.outer(pose, along) + np.outer(np.cross(pose, (0.6, 0, 0.8)), across) + jitter
