"""The log-linear models of Ray et al. 2018: equation 7 (CRF) and, without its chain terms, 6 (MLR).

Coefficients are one array (rows, classes): a row for each input, then for a chain the start terms
and a row of transition terms for each class. The first input is the constant 1.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import minimize

from classifiers.arrays import Floats, Ints
from classifiers.methods.chains import Posterior, forward_backward, relative_likelihood
from classifiers.methods.labelled_chains import Chains, transition_counts

# The limit of a chain term, far beyond any fitted one, which keeps its exponential in range.
LARGEST_TERM = 50.0
# The variance of a class indicator under a fitted model is about this. It only steers the search.
_TYPICAL_VARIANCE = 0.03


def with_constant(values: Floats) -> Floats:
    return np.column_stack([np.ones(len(values)), values])


def potentials(terms: Floats) -> tuple[Floats, Floats]:
    """The transition and start weights that chain inference takes, from (1 + classes, classes) terms."""
    weights = np.exp(np.clip(terms, -LARGEST_TERM, LARGEST_TERM))
    return weights[1:], weights[0]


def infer(scores: Floats, terms: Floats, edges: Ints, tally: bool = False) -> Posterior:
    """Infers the classes from (n, classes) scores. terms: the chain's, or none for independent windows."""
    if len(terms):
        return forward_backward(scores, *potentials(terms), edges, tally)
    likelihood, peaks = relative_likelihood(scores)
    totals = likelihood @ np.ones(scores.shape[1])
    likelihood /= totals[:, None]
    return Posterior(likelihood, terms, peaks.sum() + np.log(totals).sum())


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The probability of the labels given the inputs, summed over the classes of unlabelled windows."""

    chains: Chains
    dynamic: bool

    @cached_property
    def transitions(self) -> Floats:
        return transition_counts(self.chains)

    def first_terms(self) -> Floats:
        """Chain terms from the observed transitions."""
        count = self.chains.count
        if not self.dynamic:
            return np.zeros((0, count))
        return np.vstack([np.zeros(count), np.log(self.transitions / self.transitions.sum(axis=1)[:, None])])

    def loss(self, scores: Floats, terms: Floats) -> tuple[float, Floats, Floats]:
        """Minus the log-likelihood, and its gradients in the scores and in the terms."""
        edges = self.chains.edges
        free, held = infer(scores, terms, edges, tally=True), self._held_to_labels(scores, terms)
        by_score = np.subtract(free.states, held.states, out=free.states)
        by_term = [by_score[edges[:-1]].sum(axis=0), free.transitions - held.transitions]
        return free.log_total - held.log_total, by_score, np.vstack(by_term) if len(terms) else terms

    def _held_to_labels(self, scores: Floats, terms: Floats) -> Posterior:
        if not self._complete:
            return infer(scores + self._forbidden, terms, self.chains.edges, tally=True)
        log_total = np.vdot(scores, self.chains.allowed) + np.vdot(terms, self._observed)
        return Posterior(self.chains.allowed, self._observed[1:], float(log_total))

    @cached_property
    def _complete(self) -> bool:
        return bool(self.chains.known.all())

    @cached_property
    def _forbidden(self) -> Floats:
        return np.where(self.chains.allowed > 0, 0, -np.inf)

    @cached_property
    def _observed(self) -> Floats:
        """How often each chain term applies, when every window is labelled."""
        chains = self.chains
        counts = np.zeros((1 + chains.count, chains.count))
        before = np.roll(chains.classes, 1) + 1
        before[chains.edges[:-1]] = 0
        np.add.at(counts, (before, chains.classes), 1)
        return counts if self.dynamic else counts[:0]


def objective(
    coefficients: Floats, likelihood: Likelihood, inputs: Floats, penalty: float, offset: Floats | None = None
) -> tuple[float, Floats]:
    """The loss plus penalty times the squared coefficients, and its gradient. offset adds to the scores."""
    weights, terms = coefficients[: inputs.shape[1]], coefficients[inputs.shape[1] :]
    scores = inputs @ weights
    if offset is not None:
        scores += offset
    loss, by_score, by_term = likelihood.loss(scores, terms)
    gradient = np.vstack([(by_score.T @ inputs).T, by_term]) + 2 * penalty * coefficients
    return loss + penalty * float(np.vdot(coefficients, coefficients)), gradient


def maximise(
    likelihood: Likelihood,
    inputs: Floats,
    penalty: float,
    first: Floats | None = None,
    offset: Floats | None = None,
    iterations: int = 500,
    tolerance: float = 1e-7,
) -> Floats:
    """The coefficients that minimise `objective`, by L-BFGS from `first`.

    Features are strongly correlated, so the search runs in coordinates that undo the objective's
    expected curvature. That leaves the optimum where it is and takes a fraction of the steps.
    """
    size, count = inputs.shape[1], likelihood.chains.count
    start = np.vstack([np.zeros((size, count)), likelihood.first_terms()]) if first is None else first
    curvature, axes = np.linalg.eigh(_TYPICAL_VARIANCE * inputs.T @ inputs)
    basis = axes / np.sqrt(np.maximum(curvature, 0) + 2 * penalty)
    term_scale = _term_scale(likelihood, penalty)

    def placed(step: Floats) -> Floats:
        rows = step.reshape(-1, count)
        return start + np.vstack([basis @ rows[:size], term_scale * rows[size:]])

    def searched(step: Floats) -> tuple[float, Floats]:
        value, gradient = objective(placed(step), likelihood, inputs, penalty, offset)
        return value, np.vstack([basis.T @ gradient[:size], term_scale * gradient[size:]]).ravel()

    options = {"maxiter": iterations, "ftol": tolerance, "maxcor": 20}
    return placed(minimize(searched, np.zeros(start.size), jac=True, method="L-BFGS-B", options=options).x)


def _term_scale(likelihood: Likelihood, penalty: float) -> Floats:
    count = likelihood.chains.count
    if not likelihood.dynamic:
        return np.zeros((0, count))
    transitions = likelihood.transitions
    # Staying is as uncertain as leaving is frequent.
    spread = np.minimum(transitions, 2 * (transitions.sum(axis=1, keepdims=True) - transitions))
    starts = np.full(count, len(likelihood.chains.edges) * _TYPICAL_VARIANCE)
    return 1 / np.sqrt(np.vstack([starts, spread]) + 2 * penalty)
