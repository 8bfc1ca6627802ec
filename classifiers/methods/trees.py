"""Grows one decision tree on features that are cut into bins.

scikit-learn's trees sort a feature anew at every node, which is nearly all the time that they take.
Here each row adds an amount to one output: 1 to its class, or its value to the only output. The cut that
most reduces the outputs' variance is then the one that Gini's index picks, or that least squares does.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from classifiers.arrays import Floats, Ints

BINS = 256
_FAST = {"reassoc", "contract"}


class _Node(NamedTuple):
    """A node's rows, with their codes in the column being tried, and its outputs' totals and left parts."""

    codes: Ints
    outputs: Ints
    amounts: Floats
    weights: Floats
    totals: Floats
    total_weight: float
    left: Floats


@njit(cache=True)
def binned(values: Floats, cuts: Floats) -> Ints:
    """Counts, as (columns, n), how many of its column's (BINS - 1,) rising cuts each value lies above."""
    codes = np.empty((values.shape[1], len(values)), np.uint8)
    for first in range(0, len(values), 64):  # So that the rows stay in cache for all the columns.
        for column in range(values.shape[1]):
            for row in range(first, min(first + 64, len(values))):
                code = 0
                for step in (128, 64, 32, 16, 8, 4, 2, 1):
                    code += step * (values[row, column] > cuts[column, code + step - 1])
                codes[column, row] = code
    return codes


@njit(cache=True, fastmath=_FAST, error_model="numpy")
def grow_tree(
    codes: Ints,
    outputs: Ints,
    amounts: Floats,
    weights: Floats,
    tried: int,
    leaf: int,
    best_cut: bool,
    seed: int,
) -> tuple[Ints, Ints, Ints, Floats]:
    """Gives each node's column (-1 for a leaf), last bin on the left and link, and the leaves' means.

    The layout is that of forests.py. weights: (n,) how often each row was drawn.
    tried: how many columns that vary each node tries. leaf: the fewest distinct rows in a leaf.
    best_cut: whether a column offers its best cut, or one at random.
    """
    np.random.seed(seed)
    rows, count = np.flatnonzero(weights).astype(np.uint32), outputs.max() + 1
    size = len(rows)
    features, bins, links = (
        np.full(2 * size, -1, np.int32),
        np.zeros(2 * size, np.int32),
        np.zeros(2 * size, np.int32),
    )
    leaves, columns = np.empty((size, count), np.float32), np.arange(len(codes))
    # A node's own rows, side by side. Its outputs are renumbered, since few of them reach a deep node.
    code, output, amount, weight = (
        np.empty(size, np.uint8),
        np.empty(size, np.uint32),
        np.empty(size),
        np.empty(size),
    )
    spare, places = np.empty(size, np.uint32), np.empty(count, np.int64)
    totals, left, table = np.empty(count), np.empty(count), np.zeros((BINS, count + 2))
    nodes = leaf_count = 0
    waiting = [(0, size, -1)]
    while waiting:
        first, end, parent = waiting.pop()
        if parent >= 0:
            links[parent] = nodes - parent
        own, present, total, mixed = rows[first:end], 0, 0.0, False
        places[:] = -1
        for at, row in enumerate(own):
            if places[outputs[row]] < 0:
                places[outputs[row]], totals[present] = present, 0.0
                present += 1
            output[at], weight[at], amount[at] = (
                places[outputs[row]],
                weights[row],
                weights[row] * amounts[row],
            )
            totals[output[at]] += amount[at]
            total += weight[at]
            mixed |= present > 1 or amounts[row] != amounts[own[0]]
        n = len(own)
        node = _Node(code[:n], output[:n], amount[:n], weight[:n], totals[:present], total, left)
        most, varied = -1.0, 0
        for turn in range(len(columns) if mixed and len(own) >= 2 * leaf else 0):
            other = turn + int(np.random.random() * (len(columns) - turn))
            columns[turn], columns[other] = columns[other], columns[turn]
            low, high = _gather(codes[columns[turn]], own, code)
            if low == high:
                continue
            if best_cut:
                cut, score = _best_cut(node, low, high, leaf, table)
            else:
                cut, score = _random_cut(node, low, high, leaf)
            if score > most:
                most, features[nodes], bins[nodes] = score, columns[turn], cut
            varied += 1
            if varied >= tried:
                break
        if features[nodes] < 0:
            for index in range(count):
                leaves[leaf_count, index] = totals[places[index]] / total if places[index] >= 0 else 0
            leaf_count += 1
        else:
            middle = first + _partition(codes[features[nodes]], bins[nodes], own, spare)
            waiting.append((middle, end, nodes))
            waiting.append((first, middle, -1))
        nodes += 1
    return features[:nodes].copy(), bins[:nodes].copy(), links[:nodes].copy(), leaves[:leaf_count].copy()


@njit(cache=True, inline="always")
def _gather(column: Ints, rows: Ints, code: Ints) -> tuple[int, int]:
    """Copies the rows' codes, and gives the lowest and the highest."""
    low, high = BINS, 0
    for at in range(len(rows)):
        value: Any = np.int64(column[rows[at]])
        code[at], low, high = value, min(low, value), max(high, value)
    return low, high


@njit(cache=True, inline="always")
def _partition(column: Ints, cut: int, rows: Ints, spare: Ints) -> int:
    """Moves the rows up to the cut to the front, keeping their order, and counts them."""
    kept = moved = 0
    for at in range(len(rows)):
        row = rows[at]
        rows[kept], spare[moved] = row, row
        stays = column[row] <= cut
        kept, moved = kept + stays, moved + (not stays)
    for at in range(moved):
        rows[kept + at] = spare[at]
    return kept


@njit(cache=True, inline="always")
def _fit_of(node: _Node, left_weight: float) -> float:
    """Sums the squares that the two sides' means explain."""
    on_left = on_right = 0.0
    for index in range(len(node.totals)):
        on_left += node.left[index] ** 2
        on_right += (node.totals[index] - node.left[index]) ** 2
    return on_left / left_weight + on_right / (node.total_weight - left_weight)


@njit(cache=True, inline="always")
def _random_cut(node: _Node, low: int, high: int, leaf: int) -> tuple[int, float]:
    """Draws a cut, and gives it with its fit, which is -1 if it leaves too few rows on a side."""
    cut, rows, left_weight = low + int(np.random.random() * (high - low)), 0, 0.0
    for index in range(len(node.totals)):
        node.left[index] = 0
    for at in range(len(node.codes)):
        stays = node.codes[at] <= cut
        node.left[node.outputs[at]] += node.amounts[at] * stays
        rows, left_weight = rows + stays, left_weight + node.weights[at] * stays
    return cut, _fit_of(node, left_weight) if leaf <= rows <= len(node.codes) - leaf else -1.0


@njit(cache=True, inline="always")
def _best_cut(node: _Node, low: int, high: int, leaf: int, table: Floats) -> tuple[int, float]:
    """Finds the best cut, midway between the bins in use, and its fit. It leaves the table empty again."""
    for at in range(len(node.codes)):
        table[node.codes[at], 0] += 1
        table[node.codes[at], 1] += node.weights[at]
        table[node.codes[at], 2 + node.outputs[at]] += node.amounts[at]
    for index in range(len(node.totals)):
        node.left[index] = 0
    cut, most, before, rows, left_weight = low, -1.0, low, 0.0, 0.0
    for code in range(low, high + 1):
        if table[code, 0] == 0:
            continue
        fit = _fit_of(node, left_weight) if leaf <= rows <= len(node.codes) - leaf else -1.0
        if fit > most:
            cut, most = (before + code - 1) // 2, fit
        before, rows, left_weight = code, rows + table[code, 0], left_weight + table[code, 1]
        table[code, 0] = table[code, 1] = 0
        for index in range(len(node.totals)):
            node.left[index] += table[code, 2 + index]
            table[code, 2 + index] = 0
    return cut, most
