"""Scores answers over every labelled second. A second without an answer is wrong."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.builtin.recipes import Recipe
from classifiers import Recording

# Columns as `classifiers.predict` gives them.
Answers = Mapping[str, NDArray[Any]]
_GROUPS = {"stairs": "walking", "lying": "sedentary"}


@dataclass(frozen=True, eq=False)
class Seconds:
    """The true class and the answer of each labelled second."""

    truth: NDArray[np.str_]
    answer: NDArray[np.str_]

    @property
    def accuracy(self) -> float:
        """Counts stairs as walking and lying as sedentary, and leaves out what is truly `other`."""
        truth, answer = (
            np.select([own == name for name in _GROUPS], list(_GROUPS.values()), own)
            for own in (self.truth, self.answer)
        )
        return float(np.mean((truth == answer)[truth != "other"]))

    def by_class(self) -> list[dict[str, Any]]:
        """Gives each true class's minutes, recall and precision, with no classes grouped."""
        rows = []
        for name in np.unique(self.truth).tolist():
            true, answered = self.truth == name, self.answer == name
            right = int(np.sum(true & answered))
            shares = {"recall": right / true.sum(), "precision": right / max(1, answered.sum())}
            rounded = {key: round(float(share), 3) for key, share in shares.items()}
            rows.append({"class": name, "minutes": round(true.sum() / 60), **rounded})
        return rows


def score(
    recipe: Recipe,
    recordings: Iterable[Recording],
    types: Mapping[str, str],
    predict: Callable[[Recording], Answers],
) -> Seconds:
    truth, answer = [], []
    for recording in recordings:
        answers = predict(recording)
        for start_s, end_s, activity in recording.labels:
            if name := recipe.class_of(types.get(activity)):
                middle_s = np.arange(start_s + 0.5, end_s)
                row = np.searchsorted(answers["start_s"], middle_s, "right") - 1
                answered = (row >= 0) & (middle_s < answers["end_s"][row])
                answer += np.where(answered, answers["class"][row], "").tolist()
                truth += [name] * len(middle_s)
    return Seconds(np.array(truth, str), np.array(answer, str))
