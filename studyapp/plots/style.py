"""What all figures share: colours, layout, and users' text kept as text."""

from collections.abc import Iterable
from html import escape
from typing import Any

Figure = dict[str, Any]
Trace = dict[str, Any]

INK, MUTED, GRID, ACCENT = "#1d2733", "#566372", "#e6eaef", "#2b6a9b"
UNKNOWN_COLOUR, NONWEAR_COLOUR = "#9aa4af", "#cfd5dc"
# Okabe and Ito's colours, then Paul Tol's muted and light ones: all told apart with colour blindness.
_OKABE_ITO = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442")
_TOL_MUTED = ("#332288", "#88ccaa", "#882255", "#999933", "#aa4499", "#117733")
_TOL_LIGHT = ("#ee8866", "#77aadd", "#ffaabb", "#bbcc33", "#664400", "#99ddff", "#ddcc77")
PALETTE = _OKABE_ITO + _TOL_MUTED + _TOL_LIGHT
_LEVEL_COLOURS = {"sedentary": "#56b4e9", "light": "#009e73", "moderate": "#e69f00", "vigorous": "#d55e00"}
# The built-in models' types are drawn beside the levels, so they share no colour but that of "sedentary".
_TYPE_COLOURS = {
    "sedentary": _LEVEL_COLOURS["sedentary"],
    "lying": "#0072b2",
    "standing": "#f0e442",
    "walking": "#cc79a7",
    "stairs": "#882255",
    "running": "#664400",
    "cycling": "#999933",
    "other": "#bbcc33",
}
SLEEP_COLOUR, UNRATED_COLOUR, MISSING_COLOUR = "#252a5e", "#c9b896", "#fff"
EXCLUDED_COLOUR = "#7b8794"
# The name and the colour of each of classifiers.outcomes.day_parts.PARTS.
DAY_PARTS = {
    "sleep": ("Sleep", SLEEP_COLOUR),
    "waking_sedentary": ("Waking sedentary", _LEVEL_COLOURS["sedentary"]),
    **{level: (level.capitalize(), colour) for level, colour in _LEVEL_COLOURS.items()},
    "sedentary": ("Sedentary or asleep", _LEVEL_COLOURS["sedentary"]),
    "unrated": ("Worn, no level", UNRATED_COLOUR),
    "nonwear": ("Not worn", NONWEAR_COLOUR),
    "missing": ("No data", MISSING_COLOUR),
}
MOST_TICKS = 60


def class_colours(classes: Iterable[str]) -> dict[str, str]:
    """Gives each class a colour by the set of names alone, so it has one colour on every page."""
    names = sorted(set(classes), key=lambda name: (name == "transition", name))
    if all(name.lower() in _LEVEL_COLOURS or name == "transition" for name in names):
        return {name: _LEVEL_COLOURS.get(name.lower(), PALETTE[3]) for name in names}
    if set(names) <= _TYPE_COLOURS.keys():
        return {name: colour for name, colour in _TYPE_COLOURS.items() if name in names}
    return {name: PALETTE[at % len(PALETTE)] for at, name in enumerate(names)}


def text(value: object) -> str:
    """Escapes a user's words, since Plotly reads tags in labels, and %{...} in hover text."""
    return escape(str(value), quote=False).replace("%{", "%&#123;")


def axis(title: str | None = None, **settings: Any) -> dict[str, Any]:
    named = {"title": {"text": title, "standoff": 8, "font": {"size": 12, "color": MUTED}}} if title else {}
    return {"gridcolor": GRID, "zeroline": False, "automargin": True, **named, **settings}


def names_axis(
    names: list[str], title: str | None = None, longest: int = 14, **settings: Any
) -> dict[str, Any]:
    """Names points placed at 0, 1, 2...: so 007 stays 007, and a crowd of names is left to hover text."""
    ticks: dict[str, Any] = {
        "tickvals": list(range(len(names))),
        "ticktext": [text(_cut(name, longest)) for name in names],
    }
    if any(len(name) > longest for name in names):
        # For a download, which has no hover text: each name as it is shortened, and whole.
        ticks["fulltext"] = list(zip(ticks["ticktext"], map(text, names), strict=True))
    shown = ticks if len(names) <= MOST_TICKS else {"showticklabels": False}
    usual = {"range": [-0.6, len(names) - 0.4], "showgrid": False, "fixedrange": True}
    return axis(title, **(usual | shown | settings))


def _cut(name: str, longest: int) -> str:
    """Shortens a name from the middle, since long names tend to differ at one end."""
    half = longest // 2
    return name if len(name) <= longest else f"{name[: half - 1]}\N{HORIZONTAL ELLIPSIS}{name[-half:]}"


def scatter(mode: str, x: list[Any], y: list[Any], **settings: Any) -> Trace:
    return {"type": "scatter", "mode": mode, "x": x, "y": y, **settings}


def bars(x: list[Any], y: list[Any], hover: Any, **settings: Any) -> Trace:
    return {"type": "bar", "x": x, "y": y, "hovertext": hover, "hoverinfo": "text", **settings}


def figure(data: list[Trace], height: int = 280, **layout: Any) -> Figure:
    base = {
        "height": height,
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "showlegend": False,
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "bordercolor": MUTED, "font": {"color": INK}},
    }
    return {"data": data, "layout": base | layout}


def for_paper(drawn: Figure, **changes: Any) -> Figure:
    """Says how a figure's download differs from the screen. Its legend has each named trace or line.

    changes: `columns` (1 or 2, the default), `height`, `title` (above the legend), `name` (ends the file's
    name), and `axes` (settings by axis, such as a title that the page gives in words).
    """
    return drawn | {"paper": changes}


def level_line(value: float, dash: str = "dash", name: str = "") -> dict[str, Any]:
    """A horizontal reference line, as a layout shape."""
    line = {"color": INK, "width": 1, "dash": dash}
    place = {"xref": "paper", "x0": 0, "x1": 1, "y0": value, "y1": value}
    return {"type": "line", "line": line, "name": name, **place}
