"""Every accuracy table of docs/accuracy.md, in Markdown.

    python -m benchmarks.accuracy [SECTION ...]

A row that names no setting uses the defaults of `actistudy evaluate`.
"""

import argparse
from collections.abc import Callable
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import accuracy_counts
from benchmarks.reference import evaluate
from benchmarks.simulation import simulation
from benchmarks.timing import table

RAY_METHODS = ("crf", "hmm", "mlr", "fmm", "rf")
# Ray et al. 2018, Table 2, in the order of RAY_METHODS.
PAPER = {
    ("intensity", "mannini_ankle"): (0.890, 0.804, 0.868, 0.754, 0.874),
    ("intensity", "sasaki_free_ankle"): (0.732, 0.623, 0.689, 0.610, 0.654),
    ("intensity", "sasaki_lab_ankle"): (0.806, 0.766, 0.755, 0.710, 0.744),
    ("intensity", "mannini_wrist"): (0.870, 0.844, 0.796, 0.784, 0.845),
    ("intensity", "sasaki_free_wrist"): (0.617, 0.505, 0.615, 0.493, 0.631),
    ("intensity", "sasaki_lab_wrist"): (0.725, 0.750, 0.729, 0.711, 0.737),
    ("type", "mannini_ankle"): (0.990, 0.982, 0.941, 0.930, 0.956),
    ("type", "sasaki_free_ankle"): (0.732, 0.649, 0.664, 0.630, 0.666),
    ("type", "sasaki_lab_ankle"): (0.977, 0.955, 0.937, 0.876, 0.935),
    ("type", "mannini_wrist"): (0.895, 0.893, 0.797, 0.816, 0.868),
    ("type", "sasaki_free_wrist"): (0.629, 0.556, 0.639, 0.534, 0.636),
    ("type", "sasaki_lab_wrist"): (0.975, 0.938, 0.934, 0.891, 0.932),
}
ALLOWED_SHORTFALL = 0.015
# A quarter of the default, which would add half an hour to the run. More trees only steady the vote.
RF_TREES = 25
DSADS_PLACEMENTS = ("right-wrist", "left-wrist", "right-knee", "chest")


def _with_interval(result: dict[str, Any], figure: str = "accuracy") -> str:
    low, high = result[f"{figure}_interval"]
    return f"{result[figure]:.3f} ({low:.3f}-{high:.3f})"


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
        rows.append((data, f"`{scheme}`", *size, _with_interval(result), paper))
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
    rows.append(("Goal", "", *(f"{mean - ALLOWED_SHORTFALL:.3f}" for mean in paper.mean(axis=0))))
    titles = (f"`rf`, `trees={RF_TREES}`" if method == "rf" else f"`{method}`" for method in RAY_METHODS)
    return table(("Scheme", "Table", *titles), rows)


def boosted() -> str:
    """The paper's estimator: `crf` with `estimator=boosted`, the mean over people, LOSO."""
    scheme, name = task = "intensity", "sasaki_free_ankle"
    result = evaluate(name, "crf", scheme, parameters={"estimator": "boosted"})
    row = f"`{scheme}`", f"`{name}`", _with_interval(result, "mean_subject_accuracy"), PAPER[task][0], "0.70"
    return table(("Scheme", "Table", "Accuracy (95% interval)", "Paper", "Goal"), [row])


def ensemble() -> str:
    """`ensemble` on Ray's twelve tasks: the mean over people, LOSO, against the paper's best method."""
    results = [evaluate(name, "ensemble", scheme) for scheme, name in PAPER]
    ours = np.array([result["mean_subject_accuracy"] for result in results])
    best = np.max(list(PAPER.values()), axis=1)
    rows = []
    for at, ((scheme, name), paper) in enumerate(PAPER.items()):
        found = _with_interval(results[at], "mean_subject_accuracy")
        rival = f"{best[at]:.3f} `{RAY_METHODS[np.argmax(paper)]}`"
        rows.append((f"`{scheme}`", f"`{name}`", found, rival, f"{ours[at] - best[at]:+.3f}"))
    ahead = f"ahead in {(ours.round(3) > best).sum()} of {len(best)}"
    rows.append(("**Mean**", "", f"{ours.mean():.3f}", f"{best.mean():.3f}", ahead))
    rows.append(("Goal", "", "0.835, aim 0.85", "", "9, aim 12"))
    return table(("Scheme", "Table", "Accuracy (95% interval)", "Paper's best", "Difference"), rows)


def ensemble_hapt() -> str:
    """`ensemble` on `hapt`, all 12 activities, `ray` features, 2 s windows: pooled accuracy, LOSO."""
    result = evaluate("hapt", "ensemble", "activity", features="ray", window_s=2)
    row = f"{result['windows']:,}", _with_interval(result), f"{result['macro_f1']:.3f}", "0.90, macro F1 0.85"
    return table(("Windows", "Accuracy (95% interval)", "Macro F1", "Goal"), [row])


def ensemble_mets() -> str:
    """`ensemble` on `beltrame-vo2`, 12 s windows: METs, LOSO."""
    rows = []
    for features, goal in (("count-atoms", "under 0.76"), ("counts", "")):
        result = evaluate("beltrame-vo2", "ensemble", target="met", features=features, window_s=12)
        errors = _with_interval(result, "rmse"), f"{result['bias']:+.3f}"
        rows.append((f"`{features}`", f"{result['windows']:,}", *errors, goal))
    return table(("Features", "Windows", "RMSE (95% interval)", "Bias", "Goal"), rows)


def unseen() -> str:
    """`dsads`, all 19 activities, `ray` features, 12.8 s windows: pooled accuracy (95% interval), LOSO."""
    methods = ("ensemble", "crf", "rf")
    rows = []
    for placement in DSADS_PLACEMENTS:
        results = (evaluate("dsads", method, "activity", placement=placement) for method in methods)
        rows.append((placement, *map(_with_interval, results)))
    return table(("Placement", *(f"`{method}`" for method in methods)), rows)


SECTIONS: dict[str, Callable[[], str]] = {
    "ensemble": ensemble,
    "ensemble-hapt": ensemble_hapt,
    "ensemble-mets": ensemble_mets,
    "unseen": unseen,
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
