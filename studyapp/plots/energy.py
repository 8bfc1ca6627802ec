"""Estimated against measured METs (Amaral 2017, Tables 5 and 6; Pober 2006, Table 5)."""

from typing import Any

import numpy as np

from classifiers.arrays import Floats
from studyapp.plots.style import (
    ACCENT,
    INK,
    MUTED,
    PALETTE,
    Figure,
    axis,
    figure,
    level_line,
    names_axis,
    text,
)
from studyapp.plots.timeline import ALIGNED, lines, time_axis

MOST_POINTS = 4000


def _bars(name: str, labels: list[str], values: list[float | None], colour: str, unit: str) -> dict[str, Any]:
    hover = [
        None if v is None else f"{text(label)}, {text(name)}: {v:,.2f} {unit}"
        for label, v in zip(labels, values, strict=True)
    ]
    marks = {
        "type": "bar",
        "name": text(name),
        "x": list(range(len(labels))),
        "y": values,
        "marker": {"color": colour},
    }
    return marks | {"hovertext": hover, "hoverinfo": "text"}


def rmse_by_subject(result: dict[str, Any], regressions: list[dict[str, Any]]) -> Figure:
    codes = [row["subject"] for row in result["subjects"]]
    colours = PALETTE if len(regressions) > 1 else (ACCENT,)
    data = [
        _bars(regression["name"], codes, regression["subject_rmse"], colours[at % len(colours)], "METs")
        | {"customdata": [{"subject": code} for code in codes]}
        for at, regression in enumerate(regressions)
    ]
    shown = {"showlegend": len(regressions) > 1, "shapes": [level_line(result["rmse"])]}
    return figure(
        data, 300, xaxis=names_axis(codes, "Participant"), yaxis=axis("RMSE (METs)", fixedrange=True), **shown
    )


def bland_altman(result: dict[str, Any], measured: Floats, estimated: Floats) -> Figure:
    """Draws errors against means. The lines come from every window, though only a sample is drawn."""
    step = max(1, -(-len(measured) // MOST_POINTS))
    points = {
        "type": "scatter",
        "mode": "markers",
        "x": np.round((estimated + measured)[::step] / 2, 3).tolist(),
        "y": np.round((estimated - measured)[::step], 3).tolist(),
        "marker": {"size": 3, "color": ACCENT, "opacity": 0.35},
        "hoverinfo": "x+y",
    }
    shapes = [
        level_line(result["bias"], "solid"),
        *(level_line(limit) for limit in result["limits_of_agreement"]),
    ]
    return figure(
        [points],
        320,
        xaxis=axis("Mean of estimate and truth (METs)"),
        yaxis=axis("Estimate less truth (METs)"),
        shapes=shapes,
    )


def intensity_minutes(rows: list[dict[str, Any]]) -> Figure:
    levels = [row["level"] for row in rows]
    data = [
        _bars(name, levels, [row[key] for row in rows], colour, "min")
        for name, key, colour in (
            ("Truth", "true_minutes", MUTED),
            ("Estimate", "predicted_minutes", PALETTE[4]),
        )
    ]
    return figure(
        data, 220, showlegend=True, xaxis=names_axis(levels), yaxis=axis("Minutes", fixedrange=True)
    )


def mets_over_time(start_s: Floats, window_s: float, measured: Floats, estimated: Floats) -> Figure:
    unit_s, time = time_axis(start_s, window_s)
    data = [
        lines(start_s, window_s, unit_s, measured, "Truth", INK),
        lines(start_s, window_s, unit_s, estimated, "Estimate", PALETTE[5]),
    ]
    return figure(
        data,
        220,
        showlegend=True,
        margin=ALIGNED,
        xaxis=time,
        yaxis=axis("METs", fixedrange=True, rangemode="tozero"),
    )
