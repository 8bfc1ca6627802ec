"""Says whether joined sensors did better in a comparison than fewer of them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from classifiers.evaluation.intervals import difference_interval
from classifiers.notes import Note, listed

Entry = dict[str, Any]
_FINDINGS = {
    "better": "Yes: $method does better with $placement than with $rival",
    "worse": "No: $method does worse with $placement than with $rival",
    "unclear": "No clear gain: $method does not clearly differ between $placement and $rival",
}


def sensor_gains(entries: Sequence[Entry], sensors: Mapping[int, Sequence[str]], target: str) -> list[Entry]:
    """Sets each joined entry against the best with fewer of its sensors, and the same method and window.

    entries: ranked, best first. sensors: each evaluation's placements, by its id.
    """
    gains = []
    for entry in entries:
        own = set(sensors[entry["evaluation"]])
        rivals = [
            other
            for other in entries
            if set(sensors[other["evaluation"]]) < own
            and all(other[key] == entry[key] for key in ("method", "window_s"))
        ]
        if rivals:
            untried = sorted(own - {other["placement"] for other in rivals})
            gains.append(_gain(entry, rivals[0], untried, len(entries), target))
    return gains


def _gain(entry: Entry, rival: Entry, untried: list[str], entries: int, target: str) -> Entry:
    differences, better = np.subtract(entry["values"], rival["values"]), -1 if target == "met" else 1
    interval = difference_interval(differences, entries)
    low, high = sorted(better * end for end in interval or (0, 0))
    gain = {
        "evaluation": entry["evaluation"],
        "against": rival["evaluation"],
        "verdict": "better" if low > 0 else "worse" if high < 0 else "unclear",
        "difference": float(differences.mean()),
        "difference_interval": interval,
        "better_for": int((better * differences > 1e-9).sum()),
    }
    return gain | {"text": _in_words(gain, entry, rival, untried, target)}


def _in_words(gain: Entry, entry: Entry, rival: Entry, untried: list[str], target: str) -> Note:
    def change(value: float) -> str:
        return f"{value:+.2f}" if target == "met" else f"{100 * value:+.1f}"

    measure, style, unit = ("RMSE", ".2f", "METs") if target == "met" else ("accuracy", ".1%", "points")
    figures = f"{measure} is {entry['mean']:{style}} against {rival['mean']:{style}}"
    figures += f", {change(gain['difference'])} {unit}"
    if gain["difference_interval"]:
        figures += f" (95% interval {' to '.join(map(change, gain['difference_interval']))})"
    figures += f", and better for {gain['better_for']} of {len(entry['values'])} participants."
    if target != "met" and entry.get("time_macro_f1") and rival.get("time_macro_f1"):
        figures += (
            " Macro F1, in which rare classes weigh as much as common ones, is "
            f"{entry['time_macro_f1']:.3f} against {rival['time_macro_f1']:.3f}."
        )
    caveat = f" Not tried alone, and perhaps as good: {listed(untried)}." if untried else ""
    if gain["verdict"] == "unclear":
        caveat += " More participants might show a difference."
    return Note(
        f"sensors-{gain['verdict']}",
        _FINDINGS[gain["verdict"]] + ", at ${window_s:g} s windows. Mean $figures$caveat",
        method=entry["method"],
        placement=entry["placement"],
        rival=rival["placement"],
        window_s=entry["window_s"],
        figures=figures,
        caveat=caveat,
    )
