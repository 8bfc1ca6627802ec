"""The bagged, boosted estimator of Ray et al. 2018, section 3."""

import numpy as np

from classifiers.arrays import Floats, Ints
from classifiers.methods.labelled_chains import Chains
from classifiers.methods.log_linear import Likelihood, infer, maximise

FEWEST_UNITS = 5
# Keeps a step finite when one feature separates a class, or a bag lacks one.
_STEP_PENALTY = 0.01
_STEP_ITERATIONS = 8


def fit_boosted(chains: Chains, dynamic: bool, bags: int, patience: int, seed: int) -> Floats:
    """Fits the bags and averages their coefficients. chains.values: the inputs, the constant first."""
    random = np.random.default_rng(seed)
    units = _units(chains)
    coefficients: list[Floats] = []
    while len(coefficients) < bags:
        drawn = random.integers(len(units), size=len(units))
        left_out = np.setdiff1d(np.arange(len(units)), drawn)
        if len(left_out):
            bag, rest = (chains.take(np.concatenate([units[u] for u in part])) for part in (drawn, left_out))
            coefficients.append(_boost(Likelihood(bag, dynamic), rest, patience, random))
    return np.mean(coefficients, axis=0)


def _units(chains: Chains) -> list[Ints]:
    """The rows of each sequence. Too few sequences to draw from are cut into equally labelled stretches."""
    rows = np.arange(len(chains.classes))
    cuts = np.flatnonzero(np.diff(chains.sources)) + 1
    if len(cuts) + 1 < FEWEST_UNITS:
        stretches = np.array_split(rows[chains.known], min(4 * FEWEST_UNITS, int(chains.known.sum())))
        cuts = np.array([stretch[0] for stretch in stretches[1:]])
    return np.split(rows, cuts)


def _boost(likelihood: Likelihood, rest: Chains, patience: int, random: np.random.Generator) -> Floats:
    """Random block coordinate ascent, which keeps a step only if more of `rest` is then right."""
    bag = likelihood.chains
    weights, terms = np.zeros((bag.values.shape[1], bag.count)), likelihood.first_terms()
    scores, rest_scores = np.zeros((len(bag.classes), bag.count)), np.zeros((len(rest.classes), bag.count))
    best, idle = -1, 0  # Zero weights are no model at all, so the first step is always kept.
    while idle < patience:
        block = [0, int(random.integers(1, len(weights)))]
        inputs = bag.values[:, block]
        first = np.vstack([np.zeros((2, bag.count)), terms])
        step = maximise(likelihood, inputs, _STEP_PENALTY, first, scores, _STEP_ITERATIONS, 1e-3)
        tried = rest_scores + rest.values[:, block] @ step[:2]
        right = (infer(tried, step[2:], rest.edges).states.argmax(axis=1) == rest.classes).sum()
        idle += 1
        if right > best:
            best, idle, rest_scores, terms = right, 0, tried, step[2:]
            weights[block] += step[:2]
            scores += inputs @ step[:2]
    return np.vstack([weights, terms])
