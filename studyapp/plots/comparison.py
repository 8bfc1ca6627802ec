"""The same participants under several evaluations."""

from math import inf
from textwrap import wrap
from typing import Any

from studyapp.plots.style import ACCENT, INK, MOST_TICKS, Figure, axis, figure, for_paper, scatter, text

_LETTERS_A_LINE, _LINE_PX = 24, 15


def _scale(result: dict[str, Any]) -> tuple[str, str, str]:
    """Gives the figure's name, and its format on an axis and in hover text."""
    return ("RMSE (METs)", ".3~f", ".2f") if result["target"] == "met" else ("Accuracy", ".2~%", ".1%")


def _rows(entries: list[dict[str, Any]]) -> tuple[dict[str, Any], int]:
    """Gives an axis with a row for each entry, its name written whole, and the figure's height."""
    lines = [wrap(entry["name"], _LETTERS_A_LINE, break_on_hyphens=False) for entry in entries]
    names = ["<br>".join(map(text, own)) for own in lines]
    ticks = {"tickvals": list(range(len(names))), "ticktext": names}
    yaxis = axis(range=[len(names) - 0.4, -0.6], showgrid=False, fixedrange=True) | ticks
    return yaxis, max(200, 80 + len(names) * _LINE_PX * max(3, 1 + max(map(len, lines))))


def _range(values: list[float], least: float = -inf, most: float = inf) -> list[float]:
    """Gives a range a little wider than the values, within what the figure can be."""
    margin = max(0.02, 0.05 * (max(values) - min(values)))
    return [max(least, min(values) - margin), min(most, max(values) + margin)]


def _means(x: list[Any], y: list[Any], hover: list[str], size: int, name: str) -> dict[str, Any]:
    look = {"marker": {"symbol": "diamond", "size": size, "color": INK}, "cliponaxis": False}
    return scatter("markers", x, y, hovertext=hover, hoverinfo="text", name=name, **look)


def paired(result: dict[str, Any]) -> Figure:
    """Draws a row for each entry, a line for each participant through the rows, and the mean over them."""
    entries, (title, ticks, shown) = result["entries"], _scale(result)
    x, y, hover = [], [], []
    for at, subject in enumerate(result["subjects"]):
        y += [*range(len(entries)), None]
        x += [*(round(entry["values"][at], 5) for entry in entries), None]
        hover += [*(f"{text(subject)}: {entry['values'][at]:{shown}}" for entry in entries), None]
    opacity = max(0.04, min(0.45, 0.45 * MOST_TICKS / max(1, len(result["subjects"]))))
    colour = f"rgba(43,106,155,{opacity:.2f})"
    people = scatter(
        "lines+markers", x, y, hovertext=hover, hoverinfo="text", name="A participant", cliponaxis=False
    )
    people |= {"line": {"width": 1, "color": colour}, "marker": {"size": 5, "color": colour}}
    named = [f"Mean of {text(entry['name'])}: {entry['mean']:{shown}}" for entry in entries]
    means = _means([entry["mean"] for entry in entries], list(range(len(entries))), named, 11, "Mean")
    values = [value for entry in entries for value in (*entry["values"], entry["mean"])]
    shown_range = _range(values, 0, inf if result["target"] == "met" else 1)
    xaxis = axis(title, tickformat=ticks, range=shown_range, ticklabeloverflow="allow")
    yaxis, height = _rows(entries)
    return for_paper(figure([people, means], height, xaxis=xaxis, yaxis=yaxis), name=title)


def differences(result: dict[str, Any]) -> Figure:
    """Draws each entry less the best: every participant, and the mean with its 95% interval."""
    best, *others = result["entries"]
    title, ticks, shown = _scale(result)
    rows, codes = range(len(others)), result["subjects"]
    each = [[own - theirs for own, theirs in zip(e["values"], best["values"], strict=True)] for e in others]
    x = [round(value, 5) for values in each for value in values]
    # Spread out in a fixed pattern, so that equal values do not hide each other.
    y = [row + (at % 7 - 3) * 0.06 for row in rows for at in range(len(codes))]
    hover = [f"{text(s)}: {v:+{shown}}" for values in each for s, v in zip(codes, values, strict=True)]
    marker = {"size": 5, "color": ACCENT, "opacity": 0.35}
    people = scatter("markers", x, y, marker=marker, hovertext=hover, hoverinfo="text", name="A participant")
    spans = [(e["difference"], *(e["difference_interval"] or [e["difference"]] * 2)) for e in others]
    hover = [f"{mean:+{shown}} ({low:+{shown}} to {high:+{shown}})" for mean, low, high in spans]
    means = _means([mean for mean, _, _ in spans], list(rows), hover, 10, "Mean, with its 95% interval")
    above, below = [high - mean for mean, _, high in spans], [mean - low for mean, low, _ in spans]
    means["error_x"] = {"array": above, "arrayminus": below, "color": INK}
    title = "<br>".join([f"{title}, less that of", *map(text, wrap(best["name"], _LETTERS_A_LINE))])
    ends = [0, *x, *(end for span in spans for end in span)]
    xaxis = axis(title, tickformat=f"+{ticks}", zeroline=True, zerolinecolor=INK, range=_range(ends))
    yaxis, height = _rows(others)
    return figure([people, means], height + 2 * _LINE_PX, xaxis=xaxis, yaxis=yaxis)
