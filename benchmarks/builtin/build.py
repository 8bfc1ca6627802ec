"""Rebuilds the built-in models' files, with their cards: python -m benchmarks.builtin.build [NAME]..."""

import sys
from dataclasses import replace
from functools import partial
from typing import Any

from benchmarks.builtin.recipes import RECIPES, fitted
from benchmarks.builtin.scores import score
from benchmarks.builtin.studies import Study, recordings_of
from classifiers import builtin, predict, save_model
from classifiers.model import Model

# Raise it when a rebuild changes the answers: outcomes name the version that made them.
VERSION = 1


def built(name: str) -> Model:
    recipe = RECIPES[name]
    model = fitted(name, recipe.studies)
    card = model.card | {
        "builtin": name,
        "name": name,
        "version": VERSION,
        "placement": name,
        "worn": recipe.worn,
        "meanings": dict(recipe.classes),
        "limits": list(recipe.limits),
        "study": "; ".join(study.title for study in recipe.studies),
        "learnt_from": [_described(study) for study in recipe.studies],
        "tests": [_tested(name, study) for study in recipe.tests],
    }
    # A site that is given this file keeps its notes, so the limits and the credit go with it.
    credits = (f"It learnt from {study.title}: {study.credit}." for study in recipe.studies)
    return replace(model, card=card, notes=(*recipe.limits, *credits))


def _described(study: Study) -> dict[str, Any]:
    return {"study": study.title, "people": study.people, "credit": study.credit}


def _tested(name: str, study: Study) -> dict[str, Any]:
    others = RECIPES[name].studies_without(study)
    seconds = score(RECIPES[name], *recordings_of(study), partial(predict, fitted(name, others)))
    return _described(study) | {
        "learnt_from": [other.title for other in others],
        "accuracy": round(seconds.accuracy, 3),
        "classes": seconds.by_class(),
    }


def main() -> None:
    for name in sys.argv[1:] or RECIPES:
        path, model = builtin.path_of(name), built(name)
        save_model(model, path)
        tests = "; ".join(f"{test['study']} {test['accuracy']}" for test in model.card["tests"])
        print(f"{path.name}: {path.stat().st_size / 1e6:.1f} MB. {tests}", flush=True)


if __name__ == "__main__":
    main()
