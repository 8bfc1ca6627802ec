"""Accuracy per participant, overall and by class (Mannini 2013, Figure 1).

A point's `customdata` is the query that opens that participant's timeline.
"""

from typing import Any

from studyapp.plots.style import (
    ACCENT,
    INK,
    MOST_TICKS,
    Figure,
    axis,
    class_colours,
    figure,
    level_line,
    names_axis,
    text,
)

# With more classes, a row of bars for each would not fit on a screen.
MOST_ROWS_OF_BARS = 6
_PERCENT: dict[str, Any] = {"range": [0, 1.02], "tickformat": ".0%", "fixedrange": True}


def participants(result: dict[str, Any]) -> list[dict[str, Any]]:
    """Lists the scored people by code, or from worst to best where there are too many to name."""
    rows = [row for row in result["subjects"] if row["accuracy"] is not None]
    return rows if len(rows) <= MOST_TICKS else sorted(rows, key=lambda row: row["accuracy"])


def _people_axis(rows: list[dict[str, Any]], **settings: Any) -> dict[str, Any]:
    title = "Participant" if len(rows) <= MOST_TICKS else "Participants, from least to most accurate"
    return names_axis([row["subject"] for row in rows], title, **settings)


def _hover(row: dict[str, Any], accuracy: float | None, windows: int, name: str = "") -> str:
    what = f", {text(name)}" if name else ""
    return f"{text(row['subject'])}{what}: " + (
        "no windows" if accuracy is None else f"{accuracy:.1%} of {windows:,} windows"
    )


def _marks(
    rows: list[dict[str, Any]], values: list[float | None], hover: list[str], colour: str
) -> dict[str, Any]:
    return {
        "type": "bar",
        "x": list(range(len(rows))),
        "y": values,
        "marker": {"color": colour, "line": {"width": 0}},
        "hovertext": hover,
        "hoverinfo": "text",
        "customdata": [{"subject": row["subject"]} for row in rows],
    }


def overall(result: dict[str, Any]) -> Figure:
    rows = participants(result)
    hover = [_hover(row, row["accuracy"], sum(row["class_windows"])) for row in rows]
    return figure(
        [_marks(rows, [row["accuracy"] for row in rows], hover, ACCENT)],
        xaxis=_people_axis(rows),
        yaxis=axis("Accuracy", **_PERCENT),
        shapes=[level_line(result["accuracy"])],
        bargap=0.25 if len(rows) <= MOST_TICKS else 0,
        hovermode="x",
    )


def by_class(result: dict[str, Any]) -> Figure:
    rows = participants(result)
    shown = [at for at, row in enumerate(result["per_class"]) if row["windows"]]
    names = [result["classes"][at] for at in shown]
    values = [[row["class_accuracy"][at] for row in rows] for at in shown]
    hover = [
        [_hover(r, r["class_accuracy"][at], r["class_windows"][at], result["classes"][at]) for r in rows]
        for at in shown
    ]
    if len(shown) > MOST_ROWS_OF_BARS:
        return _grid(rows, names, values, hover)
    colours, data, layout, titles = class_colours(result["classes"]), [], {}, []
    for place, name in enumerate(names):
        suffix, top = str(place + 1) if place else "", 1 - place / len(names)
        data.append(_marks(rows, values[place], hover[place], colours[name]) | {"yaxis": f"y{suffix}"})
        # A bar of 0% has no height, so a mark tells it from a participant who never did this.
        missed = [at for at, value in enumerate(values[place]) if value == 0]
        marker = {"symbol": "x-thin", "size": 7, "line": {"width": 1.5, "color": INK}}
        data.append(
            {
                "type": "scatter",
                "mode": "markers",
                "x": missed,
                "y": [0.07] * len(missed),
                "marker": marker,
                "yaxis": f"y{suffix}",
                "hoverinfo": "skip",
            }
        )
        domain = [max(0, top - 1 / len(names)), top - 0.27 / len(names)]
        layout[f"yaxis{suffix}"] = axis(domain=domain, tickvals=[0, 0.5, 1], **_PERCENT)
        title = f"<b>{text(name)}</b>  {result['per_class'][shown[place]]['recall']:.1%}"
        titles.append(
            {
                "text": title,
                "xref": "paper",
                "yref": "paper",
                "x": 0,
                "y": domain[1],
                "xanchor": "left",
                "yanchor": "bottom",
                "showarrow": False,
            }
        )
    bottom = f"y{len(names)}" if len(names) > 1 else "y"
    gap = 0.25 if len(rows) <= MOST_TICKS else 0
    return figure(
        data,
        70 + 105 * len(names),
        xaxis=_people_axis(rows, anchor=bottom),
        annotations=titles,
        bargap=gap,
        hovermode="x",
        **layout,
    )


def _grid(
    rows: list[dict[str, Any]], names: list[str], values: list[list[float | None]], hover: list[list[str]]
) -> Figure:
    cells = {
        "type": "heatmap",
        "z": values,
        "zmin": 0,
        "zmax": 1,
        "xgap": 1 if len(rows) <= MOST_TICKS else 0,
        "ygap": 1,
        "colorscale": [[0, "#d55e00"], [0.5, "#f3e3c3"], [1, ACCENT]],
        "colorbar": {"tickformat": ".0%", "thickness": 10, "outlinewidth": 0},
        "hovertext": hover,
        "hoverinfo": "text",
        "customdata": [[{"subject": row["subject"]} for row in rows]] * len(names),
    }
    classes = names_axis(names, longest=26, range=[len(names) - 0.5, -0.5])
    return figure([cells], 90 + 24 * len(names), xaxis=_people_axis(rows), yaxis=classes)
