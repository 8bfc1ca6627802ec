"""Every accuracy table of docs/accuracy.md, in Markdown.

    python -m benchmarks.accuracy [SECTION ...]

A row that names no setting uses the defaults of `actistudy evaluate`.
"""

import argparse
from collections.abc import Callable
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import accuracy_counts, accuracy_ensemble
from benchmarks.reference import PAPER, RAY_METHODS, evaluate, with_interval
from benchmarks.simulation import simulation
from benchmarks.timing import table

# A quarter of the default, which would add half an hour to the run. More trees only steady the vote.
RF_TREES = 25


def mannini() -> str:
    """Mannini's `svm`: pooled accuracy, LOSO."""
    runs: list[tuple[str, str, dict[str, Any], str]] = [
        ("mannini_wrist", "type", {}, "0.847"),
        ("mannini_ankle", "type", {}, "0.950"),
        ("hapt", "gait", {"window_s": 4}, ""),
        ("dsads", "type", {"placement": "right-wrist"}, ""),
        ("dsads", "type", {"placement": "right-knee"}, ""),
    ]
    rows = []
    for name, scheme, choices, paper in runs:
        result = evaluate(name, "svm", scheme, **choices)
        data = f"`{name}` {choices.get('placement', '')}".strip()
        size = f"{result['window_s']:g} s", f"{result['windows']:,}"
        rows.append((data, f"`{scheme}`", *size, with_interval(result), paper))
    return table(("Data", "Scheme", "Window", "Windows", "Accuracy (95% interval)", "Paper"), rows)


def ray() -> str:
    """Ray's twelve tasks: the mean over people, LOSO, with the paper's figure in brackets."""

    def measured(scheme: str, name: str, method: str) -> float:
        choices = {"parameters": {"trees": RF_TREES}} if method == "rf" else {}
        return evaluate(name, method, scheme, **choices)["mean_subject_accuracy"]

    ours = np.array([[measured(*task, method) for method in RAY_METHODS] for task in PAPER])
    paper = np.array(list(PAPER.values()))

    def beside(found: np.ndarray, published: np.ndarray) -> list[str]:
        return [f"{one:.3f} ({other:.3f})" for one, other in zip(found, published, strict=True)]

    rows = [(f"`{s}`", f"`{name}`", *beside(ours[at], paper[at])) for at, (s, name) in enumerate(PAPER)]
    rows.append(("**Mean**", "", *beside(ours.mean(axis=0), paper.mean(axis=0))))
    titles = (f"`rf`, `trees={RF_TREES}`" if method == "rf" else f"`{method}`" for method in RAY_METHODS)
    return table(("Scheme", "Table", *titles), rows)


def boosted() -> str:
    """The paper's estimator: `crf` with `estimator=boosted`, the mean over people, LOSO."""
    scheme, name = task = "intensity", "sasaki_free_ankle"
    result = evaluate(name, "crf", scheme, parameters={"estimator": "boosted"})
    row = f"`{scheme}`", f"`{name}`", with_interval(result, "mean_subject_accuracy"), PAPER[task][0]
    return table(("Scheme", "Table", "Accuracy (95% interval)", "Paper"), [row])


SECTIONS: dict[str, Callable[[], str]] = {
    **accuracy_ensemble.SECTIONS,
    "mannini": mannini,
    "ray": ray,
    "boosted": boosted,
    "simulation": simulation,
    **accuracy_counts.SECTIONS,
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Prints the accuracy tables in Markdown.")
    parser.add_argument("sections", nargs="*", help=f"Any of {', '.join(SECTIONS)}. The default is all.")
    chosen = parser.parse_args().sections or list(SECTIONS)
    if unknown := [name for name in chosen if name not in SECTIONS]:
        parser.error(f"There is no section {unknown[0]!r}. Choose from: {', '.join(SECTIONS)}.")
    with threadpool_limits(1):
        for name in chosen:
            print(f"## {name}\n\n{SECTIONS[name].__doc__}\n\n{SECTIONS[name]()}\n", flush=True)


if __name__ == "__main__":
    main()
