"""Small recordings made for the tests of the science."""

from itertools import pairwise

import numpy as np

from classifiers import Recording
from classifiers.evaluation.plan import make_plan
from classifiers.evaluation.truth import Scheme, build_dataset
from classifiers.features.windows import Windows
from classifiers.recording import observation_of, source_of, windows_of
from classifiers.signal.samples import Signal

RATE_HZ = 30
BOUT_S = 60
# Each activity's frequency in Hz, size in g and METs.
ACTIVITIES = {"sitting": (0.5, 0.003, 1.2), "walking": (1.8, 0.3, 3.5), "running": (2.6, 1.0, 8.0)}
METS = {name: mets for name, (_, _, mets) in ACTIVITIES.items()}


def person(number, order=("sitting", "walking", "running") * 2, visit="1"):
    """A minute of each activity in turn, with y upright."""
    random = np.random.default_rng([number, int(visit)])
    time_s = np.arange(RATE_HZ * BOUT_S * len(order)) / RATE_HZ
    hz, size, _ = np.repeat([ACTIVITIES[name] for name in order], RATE_HZ * BOUT_S, axis=0).T
    phase = 2 * np.pi * hz * random.uniform(0.97, 1.03) * time_s
    swing = np.column_stack([0.4 * np.cos(phase), np.sin(phase), 0.2 * np.sin(phase / 2)])
    values = size[:, None] * random.uniform(0.95, 1.05) * swing + random.normal([0, 1, 0], 0.005, swing.shape)
    labels = [(at * BOUT_S, (at + 1) * BOUT_S, name) for at, name in enumerate(order)]
    return Recording(f"s{number}", values, RATE_HZ, visit=visit, labels=labels)


def study(recordings, method, **choices):
    """The plan and the data set."""
    plan = make_plan(method, map(source_of, recordings), **choices)
    seen = [observation_of(r, windows_of(r, plan.features, False)) for r in recordings]
    names = {name: name for recording in recordings for _, _, name in recording.labels}
    return plan, build_dataset(plan, seen, Scheme(names, METS))


def signal(values, rate_hz, **fields):
    return Signal(np.arange(len(values)) / rate_hz, values, rate_hz, **fields)


def shaking(duration_s, rate_hz, seed=0):
    """Movement of changing size on all axes, to 1 mg, with y upright."""
    random = np.random.default_rng(seed)
    time_s = np.arange(round(duration_s * rate_hz))[:, None] / rate_hz
    swing = np.sin(2 * np.pi * time_s * [1.1, 1.9, 0.7]) * np.sin(time_s / 7) * [0.4, 0.9, 0.2]
    return signal((swing + random.normal([0, 1, 0], 0.02, swing.shape)).round(3), rate_hz)


def without(whole, *holes_s):
    """The signal with no samples from each start to its exclusive end."""
    inside = [(whole.time_s > start - 1e-6) & (whole.time_s < end - 1e-6) for start, end in holes_s]
    return whole[~np.any(inside, axis=0)]


def in_blocks(whole, seed, cuts=12):
    """Cut at random, with an empty block and one of a single sample."""
    edges = np.random.default_rng(seed).integers(len(whole), size=cuts).tolist()
    edges = sorted([0, *edges, edges[0], edges[1] + 1, len(whole)])
    return [whole[first:last] for first, last in pairwise(edges)]


def windows(values, window_s=1.0, names=None):
    values = np.asarray(values, dtype=float).reshape(len(values), -1)
    names = names or tuple(f"f{at}" for at in range(values.shape[1]))
    return Windows(np.arange(len(values)) * window_s, window_s, values, names)
