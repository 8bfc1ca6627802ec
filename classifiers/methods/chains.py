"""Inference on linear chains: forward-backward with scaling, and Viterbi (Rabiner 1989).

A path's weight is start[s0] * likelihood[0, s0] * transition[s0, s1] * likelihood[1, s1] * ...
Nothing need be normalised, so the same code serves hidden Markov models and random fields.
`edges` are those of Windows.edges(): each stretch between two of them is a chain of its own.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit

from classifiers.arrays import Floats, Ints

# With these floors no step can underflow to zero, even on data that the model holds impossible.
LEAST_TRANSITION = 1e-60
LEAST_LOG_LIKELIHOOD = -460.0


@dataclass(frozen=True, eq=False)
class Posterior:
    """states: (n, k) marginal probabilities.
    transitions: (k, k) expected counts from row to column; zeros unless asked for with `tally`.
    log_total: the log of the summed weight of all paths, which for an HMM is its log-likelihood.
    """

    states: Floats
    transitions: Floats
    log_total: float


def forward_backward(
    log_likelihood: Floats, transition: Floats, start: Floats, edges: Ints | None = None, tally: bool = False
) -> Posterior:
    """Infers the states of log_likelihood (n, k). transition: (k, k) from row to column; start: (k,)."""
    likelihood, peaks = relative_likelihood(log_likelihood)
    posterior = smooth(likelihood, transition, start, edges, tally)
    return Posterior(posterior.states, posterior.transitions, posterior.log_total + float(peaks.sum()))


def relative_likelihood(log_likelihood: Floats) -> tuple[Floats, Floats]:
    """(n, k) likelihoods over the largest of their row, and (n,) the log of that largest."""
    shifted, peaks = _below_peak(np.ascontiguousarray(log_likelihood, dtype=np.float64))
    return np.exp(shifted, out=shifted), peaks


def smooth(
    likelihood: Floats, transition: Floats, start: Floats, edges: Ints | None = None, tally: bool = False
) -> Posterior:
    """Runs forward_backward on rows of relative_likelihood, which a caller may look up in a table."""
    return Posterior(*_smooth(*_checked(likelihood, transition, start, edges), tally))


def viterbi(log_likelihood: Floats, transition: Floats, start: Floats, edges: Ints | None = None) -> Ints:
    """(n,) the states of the heaviest path. Arguments as for forward_backward."""
    rows, transition, start, edges = _checked(log_likelihood, transition, start, edges)
    return _viterbi(_below_peak(rows)[0], np.log(transition), np.log(start), edges)


def _checked(
    rows: Floats, transition: Floats, start: Floats, edges: Ints | None
) -> tuple[Floats, Floats, Floats, Ints]:
    """Checks the shapes, since compiled code checks no index."""
    steps, states = rows.shape
    edges = np.ascontiguousarray([0, steps] if edges is None else edges, dtype=np.int64)
    if not states or np.shape(transition) != (states, states) or np.shape(start) != (states,):
        raise ValueError("The transitions, the start and the likelihoods differ in their number of states.")
    if edges[0] != 0 or edges[-1] != steps or (edges[1:] < edges[:-1]).any():
        raise ValueError("The edges must rise from zero to the number of steps.")
    transition = np.maximum(transition, LEAST_TRANSITION, dtype=np.float64, order="C")
    start = np.maximum(start, LEAST_TRANSITION, dtype=np.float64)
    return np.ascontiguousarray(rows, dtype=np.float64), transition, start, edges


@njit(cache=True)
def _below_peak(logs: Floats) -> tuple[Floats, Floats]:
    steps, states = logs.shape
    shifted, peaks = np.empty((steps, states)), np.empty(steps)
    for step in range(steps):
        peak = -np.inf
        for state in range(states):
            peak = max(peak, logs[step, state])
        peaks[step] = peak
        for state in range(states):
            below = logs[step, state] - peak
            # Written so that NaN, as from a row of -inf, takes the floor too.
            shifted[step, state] = below if below > LEAST_LOG_LIKELIHOOD else LEAST_LOG_LIKELIHOOD
    return shifted, peaks


@njit(cache=True, fastmath={"reassoc", "contract"}, error_model="numpy")
def _smooth(
    likelihood: Floats, transition: Floats, start: Floats, edges: Ints, tally: bool
) -> tuple[Floats, Floats, float]:
    """The forward pass fills `states`; the backward pass turns it into marginals in place."""
    steps, size = likelihood.shape
    states, shrink, pairs = np.empty((steps, size)), np.empty(steps), np.zeros((size, size))
    arriving = transition.T.copy()
    behind, ahead = np.empty(size), np.empty(size)
    log_total, product = 0.0, 1.0
    for chain in range(len(edges) - 1):
        first, last = edges[chain], edges[chain + 1]
        for step in range(first, last):
            total = 0.0
            for to in range(size):
                reach = 0.0
                if step == first:
                    reach = start[to]
                else:
                    for origin in range(size):
                        reach += states[step - 1, origin] * arriving[to, origin]
                ahead[to] = reach * likelihood[step, to]
                total += ahead[to]
            shrink[step] = 1 / total
            for to in range(size):
                states[step, to] = ahead[to] * shrink[step]
            product *= total  # A logarithm at every step would cost as much as the step.
            if not 1e-100 < product < 1e100:
                log_total, product = log_total + np.log(product), 1.0
        behind[:] = 1.0
        for step in range(last - 1, first, -1):
            for to in range(size):
                ahead[to] = behind[to] * likelihood[step, to] * shrink[step]
            if tally:
                for origin in range(size):
                    weight = states[step - 1, origin]
                    for to in range(size):
                        pairs[origin, to] += weight * ahead[to]
            for origin in range(size):
                reach = 0.0
                for to in range(size):
                    reach += transition[origin, to] * ahead[to]
                states[step, origin] *= behind[origin]
                behind[origin] = reach
        if last > first:
            for state in range(size):
                states[first, state] *= behind[state]
    return states, pairs * transition, log_total + np.log(product)


@njit(cache=True)
def _viterbi(log_likelihood: Floats, log_transition: Floats, log_start: Floats, edges: Ints) -> Ints:
    steps, size = log_likelihood.shape
    path, came_from = np.zeros(steps, np.int64), np.zeros((steps, size), np.int32)
    following = np.empty(size)
    for chain in range(len(edges) - 1):
        first, last = edges[chain], edges[chain + 1]
        if first == last:
            continue
        best = log_start + log_likelihood[first]
        for step in range(first + 1, last):
            for to in range(size):
                top = -np.inf
                for origin in range(size):
                    if best[origin] + log_transition[origin, to] > top:
                        top, came_from[step, to] = best[origin] + log_transition[origin, to], origin
                following[to] = top + log_likelihood[step, to]
            best[:] = following
        path[last - 1] = best.argmax()
        for step in range(last - 1, first, -1):
            path[step - 1] = came_from[step, path[step]]
    return path
