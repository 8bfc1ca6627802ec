"""The same participants under several evaluations."""

from typing import Any

from studyapp.plots.style import ACCENT, INK, MOST_TICKS, Figure, axis, figure, names_axis, text


def _scale(result: dict[str, Any]) -> tuple[str, str, str]:
    """The figure's name, and its format on an axis and in hover text."""
    return ("RMSE (METs)", ".2f", ".2f") if result["target"] == "met" else ("Accuracy", ".0%", ".1%")


def paired(result: dict[str, Any]) -> Figure:
    """A line for each participant across the entries, and the mean over them."""
    entries, (title, ticks, shown) = result["entries"], _scale(result)
    x, y, hover = [], [], []
    for at, subject in enumerate(result["subjects"]):
        x += [*range(len(entries)), None]
        y += [*(round(entry["values"][at], 5) for entry in entries), None]
        hover += [*(f"{text(subject)}: {entry['values'][at]:{shown}}" for entry in entries), None]
    opacity = max(0.04, min(0.45, 0.45 * MOST_TICKS / max(1, len(result["subjects"]))))
    colour = f"rgba(43,106,155,{opacity:.2f})"
    people: dict[str, Any] = {
        "type": "scatter",
        "mode": "lines+markers",
        "x": x,
        "y": y,
        "hovertext": hover,
        "hoverinfo": "text",
    }
    people |= {"line": {"width": 1, "color": colour}, "marker": {"size": 5, "color": colour}}
    means = {
        "type": "scatter",
        "mode": "markers",
        "x": list(range(len(entries))),
        "y": [entry["mean"] for entry in entries],
        "marker": {"symbol": "diamond", "size": 11, "color": INK},
        "hovertext": [f"Mean of {text(entry['name'])}: {entry['mean']:{shown}}" for entry in entries],
        "hoverinfo": "text",
    }
    return figure(
        [people, means],
        340,
        xaxis=names_axis([e["name"] for e in entries], longest=36),
        yaxis=axis(title, tickformat=ticks),
    )


def differences(result: dict[str, Any]) -> Figure:
    """Each entry less the best: every participant, and the mean with its 95% interval."""
    best, *others = result["entries"]
    title, ticks, shown = _scale(result)
    rows = range(len(others))
    each = [[own - theirs for own, theirs in zip(e["values"], best["values"], strict=True)] for e in others]
    people = {
        "type": "scatter",
        "mode": "markers",
        "x": [round(value, 5) for values in each for value in values],
        # Spread out in a fixed pattern, so that equal values do not hide each other.
        "y": [row + (at % 7 - 3) * 0.06 for row in rows for at in range(len(result["subjects"]))],
        "marker": {"size": 5, "color": ACCENT, "opacity": 0.35},
        "hovertext": [
            f"{text(s)}: {v:+{shown}}"
            for values in each
            for s, v in zip(result["subjects"], values, strict=True)
        ],
        "hoverinfo": "text",
    }
    bounds = [entry["difference_interval"] or [entry["difference"]] * 2 for entry in others]
    means = {
        "type": "scatter",
        "mode": "markers",
        "x": [entry["difference"] for entry in others],
        "y": list(rows),
        "error_x": {
            "array": [high - entry["difference"] for entry, (_, high) in zip(others, bounds, strict=True)],
            "arrayminus": [entry["difference"] - low for entry, (low, _) in zip(others, bounds, strict=True)],
            "color": INK,
        },
        "marker": {"symbol": "diamond", "size": 10, "color": INK},
        "hovertext": [
            f"{e['difference']:+{shown}} ({low:+{shown}} to {high:+{shown}})"
            for e, (low, high) in zip(others, bounds, strict=True)
        ],
        "hoverinfo": "text",
    }
    return figure(
        [people, means],
        max(200, 80 + 44 * len(others)),
        xaxis=axis(
            f"{title}, less that of {text(best['name'])}",
            tickformat=f"+{ticks}",
            zeroline=True,
            zerolinecolor=INK,
        ),
        yaxis=names_axis([entry["name"] for entry in others], longest=36, range=[len(others) - 0.4, -0.6]),
    )
