"""One recording's truth against its prediction."""

from typing import Any

import numpy as np

from classifiers.arrays import Bools, Floats, Ints
from classifiers.evaluation.labelled import Answered, pieces_of
from classifiers.features.windows import TOLERANCE_S
from studyapp.plots import style
from studyapp.plots.style import INK, UNKNOWN_COLOUR, Figure, axis, class_colours, figure, names_axis, text

MOST_POINTS = 4000
# Plots of one recording stand above each other, so their time axes must line up.
ALIGNED = {"l": 70, "r": 10, "t": 10, "b": 10}
_ROWS = ["Wrong", "Predicted", "Truth"]


def runs(start_s: Floats, end_s: Floats, values: Ints, keep: Bools) -> tuple[Floats, Floats, Ints]:
    """Start, end and value of each unbroken stretch of kept spans with one value."""
    start_s, end_s, values = start_s[keep], end_s[keep], values[keep]
    opens = np.ones(len(start_s), bool)
    opens[1:] = (np.diff(values) != 0) | (start_s[1:] > end_s[:-1] + TOLERANCE_S)
    return start_s[opens], end_s[np.roll(opens, -1)], values[opens]


def time_axis(start_s: Floats, window_s: float) -> tuple[float, dict[str, Any]]:
    """The unit in seconds, and the axis, of a plot over these windows."""
    first_s, last_s = float(start_s[0]), float(start_s[-1]) + window_s
    unit_s, unit = (3600, "Hours") if last_s - first_s > 4 * 3600 else (60, "Minutes")
    return unit_s, axis(f"{unit} from the visit's start", range=[first_s / unit_s, last_s / unit_s])


def bands(recording: Answered, classes: list[str]) -> Figure:
    """Draws the labelled time, the answers, and where an answer is wrong or lacking."""
    start_s, labelled = recording.start_s, recording.labelled
    unit_s, time = time_axis(start_s, recording.window_s)
    colours, truth = class_colours(classes), labelled[:, 2].astype(np.int64)
    shown = {
        2: runs(labelled[:, 0], labelled[:, 1], truth, truth >= 0),
        1: runs(start_s, start_s + recording.window_s, recording.predicted, recording.tested),
    }
    pieces = pieces_of([recording])
    wrong = runs(pieces.start_s, pieces.end_s, np.zeros_like(pieces.truth), pieces.right == 0)

    def band(name: str, colour: str, parts: list[tuple[int, Floats, Floats]], **more: Any) -> dict[str, Any]:
        first, last = (np.concatenate([part[at] for part in parts]) / unit_s for at in (1, 2))
        rows = [row for row, starts, _ in parts for _ in starts]
        look = {"orientation": "h", "marker": {"color": colour, "line": {"width": 0}}, "width": 0.8} | more
        lengths = (last - first).round(6).tolist()
        return style.bars(lengths, rows, text(name), name=text(name), base=first.round(6).tolist(), **look)

    data = []
    for index, name in [*enumerate(classes), (-1, "unknown")]:
        parts = [
            (row, first[value == index], last[value == index]) for row, (first, last, value) in shown.items()
        ]
        if any(len(starts) for _, starts, _ in parts):
            data.append(band(name, colours[name] if index >= 0 else UNKNOWN_COLOUR, parts))
    data.append(band("wrong", INK, [(0, wrong[0], wrong[1])], width=0.35, showlegend=False))
    height = 190 + 20 * ((len(data) - 1) // 6)  # the legend has six names to a row
    yaxis = names_axis(_ROWS)
    return figure(data, height, barmode="overlay", showlegend=True, margin=ALIGNED, xaxis=time, yaxis=yaxis)


def curves_over_time(
    start_s: Floats,
    window_s: float,
    curves: list[tuple[Floats, str, str]],
    title: str,
    height: int,
    **layout: Any,
) -> Figure:
    """Draws curves, each given as values, name and colour, on the time axis of `bands`."""
    unit_s, time = time_axis(start_s, window_s)
    data = [_line(start_s, window_s, unit_s, *curve) for curve in curves]
    yaxis = axis(title, fixedrange=True, rangemode="tozero")
    return figure(data, height, margin=ALIGNED, xaxis=time, yaxis=yaxis, **layout)


def _line(
    start_s: Floats, window_s: float, unit_s: float, values: Floats, name: str, colour: str
) -> style.Trace:
    """A curve through the windows' middles that stops at gaps. A long one is drawn as means of neighbours."""
    group = -(-len(start_s) // MOST_POINTS)
    firsts = np.arange(0, len(start_s), group)
    known = np.isfinite(values)
    counts = np.add.reduceat(known.astype(np.int64), firsts)
    means = np.add.reduceat(np.where(known, values, 0).astype(np.float64), firsts) / np.where(
        counts, counts, np.nan
    )
    middle_s = start_s[firsts] + group * window_s / 2
    gaps = np.flatnonzero(np.diff(middle_s) > 1.5 * group * window_s) + 1
    x, y = np.insert(middle_s / unit_s, gaps, middle_s[gaps] / unit_s), np.insert(means, gaps, np.nan)
    shown = [None if value != value else value for value in y.round(4).tolist()]
    line = {"width": 1.2, "color": colour}
    return style.scatter("lines", x.round(5).tolist(), shown, name=text(name), line=line, hoverinfo="name+y")
