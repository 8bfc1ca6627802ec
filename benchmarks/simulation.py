"""The simulation study of Ray et al. 2018, section 4: time dependence by the shape of the features.

The design and sizes are the paper's. It does not print its mixtures' parameters, so these are our own.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from benchmarks.timing import table
from classifiers.arrays import Floats, Ints
from classifiers.evaluation.plan import make_plan
from classifiers.features.base import SignalLayout
from classifiers.features.windows import Windows
from classifiers.methods.base import Sequence
from classifiers.model import fit_model

METHODS = ("crf", "hmm", "mlr", "fmm", "rf")
CLASSES = ("a", "b", "c")
COMPONENTS = 2
STAY = 0.8
REPEATS = 3


@dataclass(frozen=True)
class Cell:
    """One cell of the design, and the size of its training set and of its test set."""

    dependent: bool
    gamma: bool
    sequences: int = 50
    length: int = 200
    features: int = 50


def accuracies(cell: Cell, seed: int, methods: tuple[str, ...] = METHODS) -> dict[str, float]:
    """The share of a test set that each method gets right, trained on an independent set."""
    random = np.random.default_rng(seed)
    training, test = ([_sequence(cell, random) for _ in range(cell.sequences)] for _ in range(2))
    source = SignalLayout("features", 1, training[0].windows.names)
    found = {}
    for method in methods:
        model = fit_model(make_plan(method, [source], parameters={"seed": seed}), training, CLASSES)
        found[method] = float(np.mean([model.predict(s.windows).classes == s.classes for s in test]))
    return found


def _sequence(cell: Cell, random: np.random.Generator) -> Sequence:
    stay = STAY if cell.dependent else 1 / len(CLASSES)
    moves = random.choice(len(CLASSES), cell.length, p=[stay, (1 - stay) / 2, (1 - stay) / 2])
    classes = (random.integers(len(CLASSES)) + np.cumsum(moves)) % len(CLASSES)
    components = classes * COMPONENTS + random.integers(COMPONENTS, size=cell.length)
    names = tuple(f"x{at}" for at in range(cell.features))
    windows = Windows(np.arange(cell.length, dtype=float), 1, _emit(cell, classes, components, random), names)
    return Sequence("simulated", "1", windows, classes, np.full(cell.length, np.nan), classes)


def _emit(cell: Cell, classes: Ints, components: Ints, random: np.random.Generator) -> Floats:
    """Each feature is drawn given the ones before it: normal, or a shifted gamma."""
    fixed = np.random.default_rng(2018)  # Every sequence of every repeat has the same parameters.
    size, count = cell.features, len(CLASSES) * COMPONENTS
    centres = (
        fixed.normal(0, 0.9, (len(CLASSES), size))[classes] + fixed.normal(0, 0.4, (count, size))[components]
    )
    centres /= np.sqrt(size)
    shared, own = fixed.normal(0, 0.5, (3, size, size)), fixed.normal(0, 0.1, (count, size, size))
    values = np.zeros((len(classes), size))
    for at in range(size):
        before = values[:, :at] / np.sqrt(max(at, 1))
        location, shape, scale = shared[:, at, :at] @ before.T
        location += centres[:, at] + (own[components, at, :at] * before).sum(axis=1)
        if cell.gamma:
            shape, scale = np.maximum(2 + shape, 0.5), np.clip(0.7 + scale, 0.1, 2)
            values[:, at] = location + scale * (random.gamma(shape) - shape)
        else:
            values[:, at] = random.normal(location)
    return values


def simulation() -> str:
    """Ray's simulation: the share of test windows right, as the mean (SD) of 3 independent repeats."""
    rows = []
    for gamma, dependent in product((False, True), repeat=2):
        runs = [accuracies(Cell(dependent, gamma), seed) for seed in range(REPEATS)]
        shares = np.array([[run[method] for run in runs] for method in METHODS])
        cells = (f"{found.mean():.3f} ({found.std(ddof=1):.3f})" for found in shares)
        rows.append(("gamma" if gamma else "normal", "yes" if dependent else "no", *cells))
    return table(("Features", "Time dependence", *(f"`{method}`" for method in METHODS)), rows)
