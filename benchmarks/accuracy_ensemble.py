"""The ensemble's tables of docs/accuracy.md. benchmarks/accuracy.py prints them."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

import classifiers
from benchmarks import reference
from benchmarks.reference import PAPER, RAY_METHODS, recordings, scheme_of, with_interval
from benchmarks.timing import table
from classifiers import spans

SHORT_BOUT_TASKS = (
    ("type", "mannini_wrist", "svm"),
    ("intensity", "mannini_wrist", "svm"),
    ("intensity", "sasaki_lab_wrist", "mlr"),
)
RAW_TASKS = (
    ("hapt", "waist", "gait"),
    ("harth", "thigh", "common"),
    ("harth", "thigh", "posture"),
    ("harth", "lower-back", "posture"),
    ("harth", "thigh+lower-back", "posture"),
)


@cache
def on_table(name: str, method: str, scheme: str) -> dict[str, Any]:
    return reference.evaluate(name, method, scheme)


def ray_tasks() -> str:
    """`ensemble` on Ray's twelve tasks: the mean over people, LOSO, against the paper's best method."""
    results = [on_table(name, "ensemble", scheme) for scheme, name in PAPER]
    ours = np.array([result["mean_subject_accuracy"] for result in results])
    best = np.max(list(PAPER.values()), axis=1)
    rows = []
    for at, ((scheme, name), paper) in enumerate(PAPER.items()):
        own = with_interval(results[at], "mean_subject_accuracy")
        rival = f"{best[at]:.3f} `{RAY_METHODS[np.argmax(paper)]}`"
        rows.append((f"`{scheme}`", f"`{name}`", own, rival, f"{ours[at] - best[at]:+.3f}"))
    ahead = f"ahead in {(ours.round(3) > best).sum()} of {len(best)}"
    rows.append(("**Mean**", "", f"{ours.mean():.3f}", f"{best.mean():.3f}", ahead))
    return table(("Scheme", "Table", "Accuracy (95% interval)", "Paper's best", "Difference"), rows)


def short_bouts() -> str:
    """Pooled accuracy, LOSO, with held-out windows as recorded and in shuffled pieces of 64 s."""
    rows = []
    for scheme, name, rival in SHORT_BOUT_TASKS:
        ours, theirs = on_table(name, "ensemble", scheme), on_table(name, rival, scheme)
        figures = (f"{ours[key]:.3f}" for key in ("accuracy", "short_bout_accuracy"))
        rows.append((f"`{scheme}`", f"`{name}`", *figures, f"{theirs['accuracy']:.3f} `{rival}`"))
    return table(("Scheme", "Table", "As recorded", "In pieces", "A method that ignores order"), rows)


def raw_row(name: str, placement: str, scheme: str) -> tuple[str, ...]:
    classes = None if scheme == "activity" else scheme_of(name, scheme)
    result = classifiers.evaluate(recordings(name), "ensemble", scheme=classes, placement=placement)
    figures = (f"{result[key]:.3f}" for key in ("time_macro_f1", "short_bout_accuracy"))
    return f"`{name}`", placement, f"`{scheme}`", with_interval(result, "time_accuracy"), *figures


def raw() -> str:
    """`ensemble` on auto-calibrated raw data, over every labelled second, LOSO."""
    titles = (
        "Data",
        "Placement",
        "Scheme",
        "Time accuracy (95% interval)",
        "Time macro F1",
        "In short bouts",
    )
    return table(titles, [raw_row(*task) for task in RAW_TASKS])


def other_study() -> str:
    """Trained on `harth` at the front of the thigh, and tested on `lendt` at its side. Stairs are walking."""
    trained, tested = (
        {activity: own.replace("stairs", "walking") for activity, own in scheme_of(name, "common").items()}
        for name in ("harth", "lendt")
    )
    model = classifiers.fit(recordings("harth"), "ensemble", scheme=trained, placement="thigh")
    seconds = {"Free living": np.zeros(2), "Laboratory": np.zeros(2)}
    for recording in recordings("lendt"):
        answers = classifiers.predict(model, recording)
        for name in set(tested.values()) - {""}:
            true = spans.merge(
                [(start, end) for start, end, own in recording.labels if tested.get(own) == name]
            )
            right_s = spans.covered_s(true, answers["start_s"], answers["end_s"])[
                answers["class"] == name
            ].sum()
            seconds["Laboratory" if recording.visit == "lab" else "Free living"] += (
                right_s,
                np.diff(true).sum(),
            )
    rows = [(name, f"{total / 3600:.1f}", f"{right / total:.3f}") for name, (right, total) in seconds.items()]
    return table(("Visits", "Labelled hours", "Time accuracy"), rows)


def idle_sleep() -> str:
    """Trained on `dsads`, `type`: the share of motionless minutes, at 200 random angles, called active."""
    angles = np.random.default_rng(0).normal(size=(200, 3))
    angles /= np.linalg.norm(angles, axis=1, keepdims=True)
    rows = []
    for placement in ("right-wrist", "chest"):
        *others, last = (own for own in recordings("dsads") if own.placement == placement)
        values = np.vstack([last.values, np.repeat(angles, round(60 * last.rate_hz), axis=0)])
        asleep, shares = replace(last, values=values, time_s=None), []
        for features in ("upright", "ray"):
            model = classifiers.fit(others, "ensemble", scheme=scheme_of("dsads", "type"), features=features)
            answers = classifiers.predict(model, asleep)
            since_s = answers["start_s"] - len(np.asarray(last.values)) / last.rate_hz
            # The jump to the next angle is movement, so the middle of each minute is taken.
            middle = (since_s > 0) & (np.abs((since_s + model.window_s / 2) % 60 - 30) < 10)
            shares.append(f"{(answers['class'][middle] != 'sedentary').mean():.1%}")
        rows.append((placement, *shares))
    return table(("Placement", "`upright`", "`ray`"), rows)


def mets() -> str:
    """`ensemble` on `beltrame-vo2`, 12 s windows, LOSO: METs, and estimated (true) minutes at each level."""
    result = reference.evaluate("beltrame-vo2", "ensemble", target="met")
    minutes = [f"{row['predicted_minutes']:.0f} ({row['true_minutes']:.0f})" for row in result["intensity"]]
    titles = ("RMSE (95% interval)", "Bias", *(row["level"].capitalize() for row in result["intensity"]))
    return table(titles, [(with_interval(result, "rmse"), f"{result['bias']:+.3f}", *minutes)])


SECTIONS: dict[str, Callable[[], str]] = {
    "ensemble": ray_tasks,
    "short-bouts": short_bouts,
    "ensemble-raw": raw,
    "other-study": other_study,
    "idle-sleep": idle_sleep,
    "ensemble-mets": mets,
}
