"""Figures from confusion matrices and errors. A figure that is not defined is None, never zero."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from classifiers.arrays import Floats, Ints


def confusion(
    truth: Ints, predicted: Ints, rows: int, classes: int, weights: Floats | None = None
) -> NDArray[Any]:
    """(rows, classes + 1) counts or summed weights, with the truth in rows; the last column is "unknown"."""
    cells = truth.astype(np.int64) * (classes + 1) + np.where(predicted < 0, classes, predicted)
    return np.bincount(cells, weights, minlength=rows * (classes + 1)).reshape(rows, classes + 1)


def share(top: float, bottom: float) -> float | None:
    return float(top / bottom) if bottom else None


def class_scores(matrix: Ints | Floats) -> list[dict[str, float | None]]:
    """Gives the precision, recall and F1 of each row of a confusion matrix."""
    sums = zip(matrix.diagonal(), matrix.sum(axis=1), matrix.sum(axis=0)[:-1], strict=True)
    return [
        {
            "precision": share(hits, predicted),
            "recall": share(hits, truth),
            "f1": share(2 * hits, truth + predicted),
        }
        for hits, truth, predicted in sums
    ]


def per_class(matrix: Ints, classes: tuple[str, ...]) -> list[dict[str, Any]]:
    rows = zip(classes, matrix.sum(axis=1).tolist(), class_scores(matrix), strict=True)
    return [{"class": name, "windows": windows, **scores} for name, windows, scores in rows]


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


def rmse(errors: Floats) -> float | None:
    return float(np.sqrt(np.mean(errors**2))) if len(errors) else None
