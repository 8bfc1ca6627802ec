"""The tables of docs/accuracy.md for the methods of Pober, Bai and Amaral."""

from collections.abc import Callable
from typing import Any

import classifiers
from benchmarks.reference import evaluate, read_signal, sheet, spans_of, with_interval
from benchmarks.timing import table
from classifiers.intensity import LEVELS

# `hapt` has no METs. These nominal values for its `gait` classes are model-labelled.
GAIT_METS = {"still": 1.3, "walking": 3.5, "walking_downstairs": 3.5, "walking_upstairs": 4.0}


def _settings(parameters: dict[str, Any], window_s: float | None = None) -> str:
    given = [f"`{name}={str(value).lower()}`" for name, value in parameters.items()]
    return ", ".join([*([f"{window_s:g} s"] if window_s else []), *given]) or "defaults"


def _scores(result: dict[str, Any]) -> tuple[str, str, str]:
    return f"{result['windows']:,}", with_interval(result), f"{result['macro_f1']:.3f}"


def pober() -> str:
    """Activity from counts: `hapt`, `gait`, LOSO."""
    runs: list[tuple[str, float | None, dict[str, Any]]] = [
        ("poisson-hmm", None, {}),
        ("poisson-hmm", None, {"axis": "y"}),
        ("qda", None, {}),
        ("qda", 5, {}),
        ("qda", 5, {"vector": "counts"}),
    ]
    rows = []
    for method, window_s, parameters in runs:
        result = evaluate("hapt", method, "gait", window_s=window_s, parameters=parameters)
        commonest = max(row["windows"] for row in result["per_class"]) / result["windows"]
        rows.append((f"`{method}`", _settings(parameters, window_s), *_scores(result), f"{commonest:.3f}"))
    header = "Method", "Settings", "Windows", "Accuracy (95% interval)", "Macro F1", "Largest class"
    return table(header, rows)


def intensity() -> str:
    """Pober's Table 5: the share of time at each intensity level. `hapt`, `gait`, 5 s windows, LOSO."""
    runs: list[tuple[str, str, dict[str, Any]]] = [
        ("qda", "count-series", {}),
        ("poisson-hmm", "counts", {}),
        ("cut-points", "counts", {}),
        ("cut-points", "enmo", {"site": "hip"}),
    ]
    found = {
        f"`{method}` on `{features}`": _minutes(method, features, parameters)
        for method, features, parameters in runs
    }
    truth = [level["true_minutes"] for level in next(iter(found.values()))]
    minutes = {"Truth, by nominal METs": truth}
    for name, levels in found.items():
        assert [level["true_minutes"] for level in levels] == truth, "The scored time differs."
        minutes[name] = [level["predicted_minutes"] for level in levels]
    rows = [(name, *(f"{part / sum(truth):.1%}" for part in parts)) for name, parts in minutes.items()]
    return table(("Method", *map(str.capitalize, LEVELS)), rows)


def _minutes(method: str, features: str, parameters: dict[str, Any]) -> list[dict[str, Any]]:
    labels, recordings = spans_of("hapt"), []
    for row in sheet("hapt", "manifest"):
        signal = read_signal("hapt", row["file"], float(row["sample_rate_hz"]))
        own = {"visit": row["visit"], "labels": labels[row["subject"], row["visit"]]}
        recordings.append(classifiers.Recording(row["subject"], signal.values, signal.rate_hz, **own))
    scheme = {row["activity"]: row["gait"] for row in sheet("hapt", "schemes") if row["gait"]}
    mets = {activity: GAIT_METS[name] for activity, name in scheme.items()}
    choices = {"scheme": scheme, "mets": mets, "features": features, "window_s": 5, "parameters": parameters}
    return classifiers.evaluate(recordings, method, **choices)["intensity"]


def movelets() -> str:
    """`hapt`, all 12 activities, per sample at 10 Hz."""
    paper = {"vote": "following", "still": "any"}
    runs: list[tuple[str, dict[str, Any]]] = [
        ("within-visit", {}),
        ("within-visit", {"vote": "following"}),
        ("within-visit", {"still": "any"}),
        ("within-visit", paper),
        ("within-visit", {"reorient": True}),
        ("across-visits", {}),
        ("across-visits", {"vote": "following"}),
        ("across-visits", {"still": "any"}),
        ("across-visits", paper),
        ("across-visits", {"reorient": True}),
        ("across-visits", {"reorient": True, "vote": "following"}),
        ("across-visits", {"reorient": True, **paper}),
        ("loso", {}),
    ]
    rows = []
    for validation, parameters in runs:
        result = evaluate("hapt", "movelets", "activity", validation=validation, parameters=parameters)
        rows.append((f"`{validation}`", _settings(parameters), *_scores(result)))
    return table(("Validation", "Settings", "Samples", "Accuracy (95% interval)", "Macro F1"), rows)


def bag_of_words() -> str:
    """Amaral's Tables 5 and 6: RMSE in METs on `beltrame-vo2`, 12 s atoms, LOSO."""
    rows = []
    for parameters in ({}, {"history": False}):
        result = evaluate("beltrame-vo2", "bag-of-words", target="met", parameters=parameters)
        for found in result["regressions"]:
            own = found["rmse"] == result["rmse"]
            errors = ("" if e is None else f"{e:.3f}" for e in (found["rmse"], *found["class_rmse"]))
            name = f"{found['name']} (the method's answer)" if own else found["name"]
            rows.append((_settings(parameters), name, *errors))
    return table(("Settings", "Regression", "RMSE", *map(str.capitalize, result["classes"])), rows)


SECTIONS: dict[str, Callable[[], str]] = {
    "pober": pober,
    "intensity": intensity,
    "movelets": movelets,
    "bag-of-words": bag_of_words,
}
