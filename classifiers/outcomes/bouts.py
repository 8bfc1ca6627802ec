"""Bouts: sustained stretches of one kind of activity, with brief interruptions allowed."""

import numpy as np

from classifiers import spans
from classifiers.arrays import Floats
from classifiers.signal.coverage import bridge

# Thousands of window lengths are summed here, each with its rounding.
_SLACK_S = 1e-3


def sliding_bouts(active: Floats, shortest_s: float, tolerance_s: float) -> Floats:
    """(n, 2) spans that begin and end with activity, and last at least shortest_s.

    A bout is the union of the stretches of shortest_s that lack no more than tolerance_s of activity.
    GGIR's 80% of 10 minutes is such a rule.
    """
    active = spans.merge(active)
    # A stretch's share of activity turns only where one of its ends meets the end of a span.
    # So the stretches at those turns, and one between each two, stand for all.
    turns_s = np.unique([active.ravel(), active.ravel() - shortest_s])
    start_s = np.concatenate([turns_s, (turns_s[1:] + turns_s[:-1]) / 2])
    active_s = spans.covered_s(active, start_s, start_s + shortest_s)
    start_s = start_s[active_s >= max(shortest_s - tolerance_s - _SLACK_S, 3 * _SLACK_S)]
    end_s = start_s + shortest_s
    first = np.searchsorted(active[:, 1], start_s + _SLACK_S)
    last = np.searchsorted(active[:, 0], end_s - _SLACK_S) - 1
    trimmed = np.column_stack([np.maximum(start_s, active[first, 0]), np.minimum(end_s, active[last, 1])])
    unbroken = active[active[:, 1] - active[:, 0] >= shortest_s]
    bouts = spans.merge(np.concatenate([trimmed, unbroken]))
    return bouts[bouts[:, 1] - bouts[:, 0] >= shortest_s - _SLACK_S]


def nci_bouts(active: Floats, shortest_s: float, tolerance_s: float) -> Floats:
    """(n, 2) spans by the rule of the National Cancer Institute's programs for NHANES.

    A bout starts with activity from which shortest_s lack no more than tolerance_s. It ends with the last
    activity before a longer interruption than that, so it can be up to tolerance_s short of shortest_s.
    """
    active = spans.merge(active)
    chains = bridge(active, tolerance_s + _SLACK_S)
    start_s = active[:, 0]
    start_s = start_s[
        spans.covered_s(active, start_s, start_s + shortest_s) >= shortest_s - tolerance_s - _SLACK_S
    ]
    chain, first = np.unique(np.searchsorted(chains[:, 0], start_s + _SLACK_S) - 1, return_index=True)
    return np.column_stack([start_s[first], chains[chain, 1]])
