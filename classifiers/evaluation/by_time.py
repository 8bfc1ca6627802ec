"""The figures over every labelled second, and the warnings where windows leave a class out."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from classifiers.arrays import Floats
from classifiers.evaluation import intervals, metrics
from classifiers.evaluation.folds import Answer
from classifiers.evaluation.labelled import Answered, Pieces, pieces_by_visit
from classifiers.evaluation.truth import Dataset
from classifiers.model import scored
from classifiers.notes import Note

# A class all but vanishes when scored windows hold less than this share of its labelled time.
VANISHING_SHARE = 0.2
CLASS_WARNINGS = ("class-without-windows", "class-vanishes")
# More labelled time than this outside every window gets a note.
_UNCOVERED_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class Tally:
    """Labelled seconds by person and true class: (people, classes), as `Pieces` names them.

    confusion: (people, classes, classes + 1), with the seconds that got no answer last.
    """

    subjects: list[str]
    classes: tuple[str, ...]
    confusion: Floats
    uncovered: Floats
    scored: Floats
    kept: Floats

    @property
    def labelled(self) -> Floats:
        return np.asarray(self.confusion.sum(axis=2))

    def class_shares(self) -> dict[str, float | None]:
        """Gives the share of each class's labelled time that lies in windows scored as that class."""
        shares = map(metrics.share, self.kept.sum(axis=0), self.labelled.sum(axis=0))
        return dict(zip(self.classes, map(_at_most_one, shares), strict=True))

    def scored_share(self, person: int | slice = slice(None)) -> float | None:
        return _at_most_one(metrics.share(self.scored[person].sum(), self.labelled[person].sum()))


def _at_most_one(share: float | None) -> float | None:
    """Rounds away the error of adding the same seconds in two orders."""
    return None if share is None else round(share, 12)


def visit_pieces(
    dataset: Dataset, target: str, answers: Mapping[int, Answer], tested: Iterable[int] | None = None
) -> list[Pieces]:
    """Cuts up the labelled time of the tested sequences, by default all. One without answers is all wrong."""
    indices = range(len(dataset.sequences)) if tested is None else tested
    return pieces_by_visit(_answered(dataset, at, target, answers.get(at)) for at in indices)


def tally(
    dataset: Dataset, target: str, answers: Mapping[int, Answer], tested: Iterable[int] | None = None
) -> Tally:
    """Adds up the `visit_pieces`. With no answers, it still tells what the windows keep."""
    visits = visit_pieces(dataset, target, answers, tested)
    place = {subject: at for at, subject in enumerate(dict.fromkeys(visit.subject for visit in visits))}
    count = len(dataset.classes)
    confusion, sums = np.zeros((len(place), count, count + 1)), np.zeros((3, len(place), count))
    for visit in visits:
        truth, seconds = np.broadcast_to(visit.truth, visit.seconds.shape).ravel(), visit.seconds.ravel()
        confusion[place[visit.subject]] += metrics.confusion(
            truth, visit.predicted.ravel(), count, count, seconds
        )
        for own, chosen in zip(sums, (~visit.covered, visit.scored, visit.kept), strict=True):
            own[place[visit.subject]] += np.bincount(truth, seconds * chosen.ravel(), count)
    return Tally(list(place), dataset.classes, confusion, *sums)


def _answered(dataset: Dataset, index: int, target: str, answer: Answer | None) -> Answered:
    sequence, count = dataset.sequences[index], len(dataset.sequences[index].windows)
    return Answered(
        sequence.subject,
        sequence.visit,
        dataset.labelled[index] if dataset.labelled else np.empty((0, 3)),
        sequence.windows.start_s,
        sequence.windows.window_s,
        # A window with METs teaches them for all of its time, whatever its class.
        sequence.classes if target == "class" else np.full(count, -1),
        answer.prediction.classes if answer else np.full(count, -1),
        scored(sequence, target),
        answer.tested if answer else np.ones(count, bool),
    )


def overall_figures(time: Tally) -> dict[str, Any]:
    matrix, totals = time.confusion.sum(axis=0), time.labelled.sum(axis=1)
    hits = np.trace(time.confusion, axis1=1, axis2=2)
    f1 = [row["time_f1"] for row in class_figures(time) if row["seconds"]]
    return {
        "time_accuracy": metrics.share(hits.sum(), totals.sum()),
        "time_accuracy_interval": intervals.share_interval(hits, totals),
        "mean_subject_time_accuracy": metrics.share((hits / totals).sum(), len(totals)),
        "mean_subject_time_accuracy_interval": intervals.share_interval(hits / totals, np.ones(len(totals))),
        "time_macro_f1": metrics.share(sum(f1), len(f1)),
        "scored_share": time.scored_share(),
        "labelled_seconds": float(totals.sum()),
        "time_confusion": matrix[:, :-1].tolist(),
        "time_unknown": matrix[:, -1].tolist(),
        "minutes": _agreement(time),
    }


def class_figures(time: Tally) -> list[dict[str, Any]]:
    matrix, shares = time.confusion.sum(axis=0), time.class_shares().values()
    return [
        {"seconds": float(row.sum()), "scored_share": share} | {f"time_{k}": v for k, v in scores.items()}
        for row, share, scores in zip(matrix, shares, metrics.class_scores(matrix), strict=True)
    ]


def subject_figures(time: Tally, subject: str) -> dict[str, Any]:
    at = time.subjects.index(subject) if subject in time.subjects else None
    own = time.confusion[:0].sum(axis=0) if at is None else time.confusion[at]
    return {
        "seconds": float(own.sum()),
        "time_accuracy": metrics.share(np.trace(own), own.sum(axis=1).sum()),
        "scored_share": None if at is None else time.scored_share(at),
        "class_time_accuracy": [scores["recall"] for scores in metrics.class_scores(own)],
        "true_minutes": (own.sum(axis=1) / 60).tolist(),
        "predicted_minutes": (own.sum(axis=0)[:-1] / 60).tolist(),
    }


def _agreement(time: Tally) -> list[dict[str, Any]]:
    """Compares each person's predicted minutes of each class with their true ones."""
    true, predicted = time.labelled.T / 60, time.confusion.sum(axis=1).T[:-1] / 60
    return [
        {
            "class": name,
            "true_minutes": float(truth.mean()),
            "predicted_minutes": float(estimate.mean()),
            "bias": float((estimate - truth).mean()),
            "limits_of_agreement": intervals.limits_of_agreement(estimate - truth),
            "prediction_interval": intervals.prediction_interval(estimate - truth),
        }
        for name, truth, estimate in zip(time.classes, true, predicted, strict=True)
        if truth.any() or estimate.any()
    ]


def class_warnings(time: Tally, window_s: float) -> list[Note]:
    """Warns of the classes whose labelled time the windows lose, all or nearly all."""
    shares = {name: share for name, share in time.class_shares().items() if share is not None}
    notes, remedy = [], " If the bouts are short, use a shorter window."
    if absent := [name for name, share in shares.items() if not share]:
        text = (
            "No ${window_s:g} s window is scored as $classes. Training never sees such a class, so a "
            "trained model gives its time to other classes."
        )
        notes.append(Note("class-without-windows", text + remedy, window_s=window_s, classes=absent))
    if rare := {name: share for name, share in shares.items() if 0 < share < VANISHING_SHARE}:
        text = (
            "Scored ${window_s:g} s windows hold little of the labelled time of $shares. Training barely "
            "sees such a class, so a trained model may give its time to other classes."
        )
        shown = [f"{name} ({share:.1%})" for name, share in rare.items()]
        notes.append(Note("class-vanishes", text + remedy, window_s=window_s, classes=[*rare], shares=shown))
    return notes


def uncovered_notes(time: Tally) -> list[Note]:
    share = metrics.share(time.uncovered.sum(), time.labelled.sum()) or 0
    text = (
        "${share:.1%} of the labelled time lies in no window, and counts as wrong: it is outside the "
        "recordings, in a gap, or too near the end of the data to fill a window."
    )
    return [Note("time-without-windows", text, share=share)] if share > _UNCOVERED_SHARE else []
