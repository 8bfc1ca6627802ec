"""Scores a fitted model on classes other than its own. docs/testing-models.md gives the rules."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from classifiers.arrays import Ints
from classifiers.errors import InputError
from classifiers.evaluation.truth import Dataset
from classifiers.notes import Note, listed

# For each of the study's classes, the model's classes that are right for it.
ClassMapping = dict[str, list[str]]
MAPPING_WARNINGS = ("classes-merged", "classes-model-lacks")


@dataclass(frozen=True)
class Scoring:
    """The class under which each class of the study, and of the model, is scored."""

    of_study: dict[str, str]
    of_model: dict[str, str]

    @property
    def classes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.of_study.values(), *self.of_model.values()]))

    @property
    def merged(self) -> dict[str, list[str]]:
        """The scored classes that hold several of the study's, with those."""
        held = {name: [own for own, to in self.of_study.items() if to == name] for name in self.classes}
        return {name: own for name, own in held.items() if len(own) > 1}

    @property
    def model_lacks(self) -> list[str]:
        return [own for own, name in self.of_study.items() if name not in self.of_model.values()]

    @property
    def study_lacks(self) -> list[str]:
        return [own for own, name in self.of_model.items() if name not in self.of_study.values()]

    def numbers(self, names: Iterable[str]) -> Ints:
        """Gives the indices of these scored classes, and a last -1, so that -1 looks up -1."""
        return np.array([*map(self.classes.index, names), -1])


def scoring_of(mapping: Mapping[str, Sequence[str]], study: Sequence[str], model: Sequence[str]) -> Scoring:
    """Merges the study's classes that share the model's. One without a partner is never right."""
    of_study: dict[str, str] = {}
    partnered: dict[str, str] = {}
    for own in study:
        linked = set(mapping.get(own, ()))
        alike = [other for other in study if linked and set(mapping.get(other, ())) == linked]
        of_study[own] = _unused(" + ".join(alike), study, " (merged)") if len(alike) > 1 else own
        partnered |= dict.fromkeys(linked, of_study[own])
    taken = [*study, *of_study.values()]
    return Scoring(of_study, {own: partnered.get(own) or _unused(own, taken, " (model)") for own in model})


def _unused(name: str, taken: Sequence[str], ending: str) -> str:
    return _unused(name + ending, taken, ending) if name.lower() in map(str.lower, taken) else name


def check_mapping(mapping: Mapping[str, Sequence[str]], study: Sequence[str], model: Sequence[str]) -> None:
    """Raises InputError for an unknown class, or if a pair that is not named would count as right."""
    for whose, named, known in (
        ("The labels have", mapping, study),
        ("The model has", [name for linked in mapping.values() for name in linked], model),
    ):
        if strangers := [name for name in named if name not in known]:
            raise InputError(f"{whose} no class {strangers[0]!r}. Choose from: {listed(known, 30)}.")
    for (one, first), (other, second) in combinations(mapping.items(), 2):
        if (shared := set(first) & set(second)) and set(first) != set(second):
            raise InputError(
                f"The model's {min(shared)!r} stands for both {one!r} and {other!r}, so they are scored "
                "as one class. Give both the same classes of the model, or give them none in common."
            )


def require_two_classes(merged: Iterable[Iterable[str]], study: Sequence[str]) -> None:
    if any(group >= set(study) for group in joined_groups(merged)):
        raise InputError(
            "All of the study's classes would be scored as one, so there would be nothing to tell apart. "
            "Change the mapping of classes."
        )


def joined_groups(groups: Iterable[Iterable[str]]) -> list[set[str]]:
    """Joins the groups that share a name, until none do."""
    joined: list[set[str]] = []
    for group in filter(None, map(set, groups)):
        touching = [other for other in joined if other & group]
        joined = [*(other for other in joined if not other & group), group.union(*touching)]
    return joined


def with_scored_classes(dataset: Dataset, scoring: Scoring) -> Dataset:
    """Renumbers the truth of the windows and of the labelled time."""
    number = scoring.numbers(scoring.of_study[name] for name in dataset.classes)
    return replace(
        dataset,
        classes=scoring.classes,
        sequences=tuple(replace(own, classes=number[own.classes]) for own in dataset.sequences),
        labelled=tuple(
            np.column_stack([own[:, :2], number[own[:, 2].astype(np.int64)]]) for own in dataset.labelled
        ),
    )


def mapping_notes(scoring: Scoring, seconds: Mapping[str, float]) -> list[Note]:
    """Says what the mapping did to the figures. seconds: the labelled time of each scored class."""
    notes = []
    if scoring.merged:
        text = (
            "Scored as one class, since the mapping gives them the same answer: ${classes:; }. "
            "That is an easier task than telling them apart."
        )
        notes.append(Note("classes-merged", text, classes=list(scoring.merged)))
    if lacking := [name for name in scoring.model_lacks if seconds[name]]:
        text = (
            "No class of the model stands for $classes. That is ${share:.1%} of the labelled time, and "
            "all of it counts as wrong."
        )
        share = sum(seconds[name] for name in lacking) / sum(seconds.values())
        notes.append(Note("classes-model-lacks", text, classes=lacking, share=share))
    if scoring.study_lacks:
        text = "These answers of the model stand for none of the labels, and count as wrong: $classes."
        notes.append(Note("classes-study-lacks", text, classes=scoring.study_lacks))
    return notes
