"""Figures from confusion matrices and errors. A figure that is not defined is None, never zero."""

from typing import Any

import numpy as np

from classifiers.arrays import Floats, Ints

RESAMPLES = 2000


def confusion(truth: Ints, predicted: Ints, rows: int, classes: int) -> Ints:
    """(rows, classes + 1) counts with the truth in rows; the last column is "unknown"."""
    cells = truth.astype(np.int64) * (classes + 1) + np.where(predicted < 0, classes, predicted)
    return np.bincount(cells, minlength=rows * (classes + 1)).reshape(rows, classes + 1)


def share(top: float, bottom: float) -> float | None:
    return float(top / bottom) if bottom else None


def per_class(matrix: Ints, classes: tuple[str, ...]) -> list[dict[str, Any]]:
    hits, truth, predicted = matrix.diagonal(), matrix.sum(axis=1), matrix.sum(axis=0)
    return [
        {
            "class": name,
            "windows": int(truth[index]),
            "precision": share(hits[index], predicted[index]),
            "recall": share(hits[index], truth[index]),
            "f1": share(2 * hits[index], truth[index] + predicted[index]),
        }
        for index, name in enumerate(classes)
    ]


def macro_scores(rows: list[dict[str, Any]]) -> tuple[float | None, float | None]:
    """The mean F1, and Ray's harmonic mean of macro precision and recall, over classes that occur
    in the truth or the predictions. In these means an undefined precision or recall counts as zero."""
    occurring = [row for row in rows if row["f1"] is not None]
    if not occurring:
        return None, None
    f1, precision, recall = (
        np.mean([r[key] or 0 for r in occurring]) for key in ("f1", "precision", "recall")
    )
    return float(f1), share(2 * precision * recall, precision + recall) or 0.0


def kappa(matrix: Ints) -> float | None:
    """Cohen's kappa."""
    cells = matrix / matrix.sum()
    chance = float(cells.sum(axis=1) @ cells.sum(axis=0)[:-1])
    return share(np.trace(cells) - chance, 1 - chance)


def bootstrap_ratio(top: Floats | Ints, bottom: Floats | Ints, seed: int) -> list[float] | None:
    """The 95% interval of sum(top) / sum(bottom), each (people,), from resampling the people."""
    if len(top) < 2:
        return None
    draws = np.random.default_rng(seed).integers(len(top), size=(RESAMPLES, len(top)))
    return np.percentile(top[draws].sum(axis=1) / bottom[draws].sum(axis=1), [2.5, 97.5]).tolist()


def rmse(errors: Floats) -> float | None:
    return float(np.sqrt(np.mean(errors**2))) if len(errors) else None
