"""Fits the step counter's three judges of gait, and writes them into the package.

    python -m benchmarks.steps_fit

No data set has the time of each step. So a second of gait only says in which range its cadence lies, and
the fit raises the chance of the proposals in that range. A second without gait lowers that of all.
"""

import json
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.optimize import minimize

from benchmarks.steps_data import GAITS, KIND_OF, Worn, read_study
from classifiers.arrays import Bools, Floats, Ints
from classifiers.signal.samples import Signal
from classifiers.steps.gait import WEIGHTS_FILE, Judge, LegJudge
from classifiers.steps.movement import RATE_HZ, movement_of
from classifiers.steps.strides import CUES, REACH_S, propose_strides

FOLDS, FITS, UNITS, PENALTY, ROUNDS, SECONDS = 3, 3, 8, 1e-4, 150, 24_000
STAIRS_WEIGHT = {"wrist": 1, "trunk": 2, "leg": 6}
# Steps a minute. Each range is narrower than an octave, so it tells a step from a stride.
CADENCE = {"walking": (72, 142), "walking_slow": (56, 110), "stairs": (66, 130), "running": (130, 210)}
# The share of each judge's lesson that comes from each study and site: with gait, and without. A hand in a
# pocket or on a handlebar moves with the trunk, and only the wrist's recordings have driving.
SHARES = {
    "wrist": {
        ("pebble-steps", "wrist"): (0.16, 0.25),
        ("wisdm", "wrist"): (0.16, 0.25),
        ("dsads", "wrist"): (0.07, 0.03),
        ("harth", "trunk"): (0.06, 0.05),
    },
    "trunk": {
        ("harth", "trunk"): (0.35, 0.28),
        ("dsads", "trunk"): (0.1, 0.08),
        ("pebble-steps", "wrist"): (0.04, 0.1),
        ("lendt", "leg"): (0.05, 0),
    },
    "leg": {
        ("harth", "leg"): (0.2, 0.15),
        ("lendt", "leg"): (0.2, 0.2),
        ("dsads", "leg"): (0.1, 0.05),
        ("pebble-steps", "wrist"): (0, 0.06),
        ("wisdm", "wrist"): (0, 0.04),
    },
}


@dataclass(frozen=True, eq=False)
class Lesson:
    """The proposals of one recording: which second each is of, whether that has gait, and whether it fits."""

    fold: int
    cues: Floats
    second: Ints
    stepping: Bools
    right: Bools
    on_stairs: Bools


def fold_of(worn: Worn) -> int:
    return zlib.crc32(f"{worn.study} {worn.subject}".encode()) % FOLDS


def fit_judge(name: str, without_fold: int | None = None) -> Judge:
    """Averages a few fits, since each alone has blind spots of its own where the data is thin."""
    fits = [_fit(name, without_fold, np.random.default_rng(seed)) for seed in range(FITS)]
    return (LegJudge if name == "leg" else Judge)(
        np.hstack([fit.hidden for fit in fits]).astype(np.float32),
        np.hstack([fit.offsets for fit in fits]).astype(np.float32),
        np.hstack([fit.output / FITS for fit in fits]).astype(np.float32),
        float(np.mean([fit.bias for fit in fits])),
    )


def _fit(name: str, without_fold: int | None, random: np.random.Generator) -> Judge:
    cues, second, right, stepping, weight = _draw(name, without_fold, random)
    mean, sd = cues.mean(axis=0), cues.std(axis=0)
    inputs = np.column_stack([(cues - mean) / sd, np.ones(len(cues))]).astype(np.float32)

    def loss(flat: Floats) -> tuple[float, Floats]:
        hidden, output = flat[: -UNITS - 1].reshape(-1, UNITS), flat[-UNITS - 1 : -1].astype(np.float32)
        units = np.tanh(inputs @ hidden.astype(np.float32))
        odds = np.exp((units @ output).astype(float) + flat[-1])
        every, wanted = 1 + np.bincount(second, odds), np.bincount(second, odds * right) + ~stepping
        slope = (odds * ((weight / every)[second] - right * (weight / wanted)[second])).astype(np.float32)
        inner = inputs.T @ ((1 - units * units) * slope[:, None]) * output
        gradient = np.concatenate([inner.ravel(), slope @ units, [slope.sum()]])
        return weight @ np.log(every / wanted) + PENALTY * flat @ flat, gradient + 2 * PENALTY * flat

    start = random.normal(0, 0.2, (len(CUES) + 2) * UNITS + 1)
    flat = minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": ROUNDS}).x
    layer = flat[: -UNITS - 1].reshape(-1, UNITS)
    hidden = layer[:-1] / sd[:, None]
    return Judge(hidden, layer[-1] - mean @ hidden, flat[-UNITS - 1 : -1], flat[-1])


def _draw(
    name: str, without_fold: int | None, random: np.random.Generator
) -> tuple[Floats, Ints, Bools, Bools, Floats]:
    """Draws seconds by SHARES. Gives proposals' cues, seconds and fit, and seconds' gait and weight."""
    parts, drawn = [], 0
    for source, shares in SHARES[name].items():
        lessons = [lesson for lesson in _lessons(*source) if lesson.fold != without_fold]
        key = np.concatenate([lesson.second + at * 10**6 for at, lesson in enumerate(lessons)])
        cues, right, stepping, on_stairs = (
            np.concatenate([getattr(lesson, field) for lesson in lessons])
            for field in ("cues", "right", "stepping", "on_stairs")
        )
        for pool, share, gait in zip((key[right], key[~stepping]), shares, (True, False), strict=True):
            keys = np.unique(pool)
            # Stairs are rare, and at the leg they look most like cycling.
            turn = random.random(len(keys)) / np.where(np.isin(keys, key[on_stairs]), STAIRS_WEIGHT[name], 1)
            chosen = keys[np.argsort(turn)[: round(share * SECONDS)]]
            if count := len(chosen):
                rows = np.isin(key, chosen)
                second = drawn + np.unique(key[rows], return_inverse=True)[1]
                parts.append((cues[rows], second, right[rows], [gait] * count, [share / count] * count))
                drawn += count
    cues, second, right, stepping, weight = map(np.concatenate, zip(*parts, strict=True))
    return cues, second, right, stepping, weight


@cache
def _lessons(study: str, site: str) -> list[Lesson]:
    random = np.random.default_rng(0)
    return [
        _lesson(worn, *version)
        for worn in read_study(study)
        if worn.site == site
        for version in _versions(worn, random)
    ]


def _versions(worn: Worn, random: np.random.Generator) -> Iterator[tuple[Signal, Floats, Floats]]:
    """The recording as it is, and as people who are not in the data might have made it.

    Each comes with the original time of its samples, and how many times slower each is.
    """
    time_s, values, rate_hz = worn.signal.time_s, worn.signal.values, worn.signal.rate_hz
    yield worn.signal, time_s, np.ones(len(time_s))

    def smooth(series: Floats, over_s: float) -> Floats:
        return np.asarray(gaussian_filter1d(series, over_s * rate_hz, axis=0, truncate=3))

    def wander(over_s: float, columns: int = 1) -> Floats:
        noise = smooth(random.normal(size=(len(time_s), columns)), over_s)
        return noise / noise.std()

    def each_minute(low: float, high: float) -> Floats:
        minute = (time_s // 60).astype(int)
        return random.uniform(low, high, (minute[-1] + 1, 1))[minute]

    def size_of(series: Floats) -> Floats:
        squares = (series**2).sum(axis=1, keepdims=True)
        return np.sqrt(np.abs(uniform_filter1d(squares, round(6 * rate_hz), axis=0)) + 1e-8)

    gravity = uniform_filter1d(values, round(2 * rate_hz), axis=0)
    swing = values - gravity
    jolts = smooth(swing, 0.02) - smooth(swing, 0.07)
    # Uneven and disturbed, as indoors; then also slower. A slow walk is softer, and more of it is jolts.
    for slower, sharper in ((each_minute(0.8, 1.15), 1), (each_minute(1.1, 1.6), 4)):
        moved = swing + each_minute(-0.5, sharper) * jolts
        moved = moved * size_of(swing) / size_of(moved)
        moved += each_minute(0, 0.35) * size_of(swing) * wander(0.15, 3)
        # The lower leg swings harder than the thigh.
        size = each_minute(0.7, 1.9 if worn.site == "leg" else 1.3) / slower**1.5 * np.exp(0.2 * wander(0.6))
        periods_s = np.diff(time_s, prepend=time_s[0]) * (slower * np.exp(0.06 * wander(0.4)))[:, 0]
        yield Signal(np.cumsum(periods_s), gravity + size * moved, rate_hz), time_s, slower[:, 0]


def _lesson(worn: Worn, signal: Signal, original_s: Floats, slower: Floats) -> Lesson:
    start_s = signal.time_s[0] - REACH_S
    strides = propose_strides(movement_of(signal, start_s, int(signal.time_s[-1] - start_s) + REACH_S))
    middle_s = np.interp(start_s + strides.second + 0.5, signal.time_s, original_s)
    cadence = 120 * RATE_HZ / strides.points * np.interp(middle_s, original_s, slower)
    known, stepping, right, on_stairs = np.zeros((4, len(cadence)), bool)
    for first_s, end_s, activity in worn.spans:
        kind, rows = KIND_OF.get(activity), slice(*np.searchsorted(middle_s, [first_s, end_s]))
        if kind in GAITS:
            low, high = CADENCE.get(activity, CADENCE[kind])
            if worn.steps:
                low, high = np.array([0.85, 1.45]) * worn.steps * 60 / (end_s - first_s)
            stepping[rows], right[rows] = True, (low < cadence[rows]) & (cadence[rows] < high)
        known[rows], on_stairs[rows] = kind is not None, kind == "stairs"
    columns = strides.cues, strides.second, stepping, right, on_stairs
    return Lesson(fold_of(worn), *(column[known] for column in columns))


def main() -> None:
    lines = []
    for name in SHARES:
        judge = vars(fit_judge(name))
        fields = {key: np.round(np.float64(value), 4).tolist() for key, value in judge.items()}
        lines.append(f'"{name}": {json.dumps(fields)}')
    WEIGHTS_FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
