"""Estimated against measured METs (Amaral 2017, Tables 5 and 6; Pober 2006, Table 5)."""

from typing import Any

import numpy as np

from classifiers.arrays import Floats
from studyapp.plots import style
from studyapp.plots.style import ACCENT, INK, MUTED, PALETTE, Figure, axis, figure, level_line, text
from studyapp.plots.timeline import curves_over_time

MOST_POINTS = 4000


def _bars(name: str, labels: list[str], values: list[float | None], colour: str, unit: str) -> dict[str, Any]:
    hover = [
        None if v is None else f"{text(label)}, {text(name)}: {v:,.2f} {unit}"
        for label, v in zip(labels, values, strict=True)
    ]
    return style.bars(list(range(len(labels))), values, hover, name=text(name), marker={"color": colour})


def rmse_by_subject(result: dict[str, Any], regressions: list[dict[str, Any]]) -> Figure:
    codes = [row["subject"] for row in result["subjects"]]
    colours = PALETTE if len(regressions) > 1 else (ACCENT,)
    data = [
        _bars(regression["name"], codes, regression["subject_rmse"], colours[at % len(colours)], "METs")
        | {"customdata": [{"subject": code} for code in codes]}
        for at, regression in enumerate(regressions)
    ]
    xaxis, yaxis = style.names_axis(codes, "Participant"), axis("RMSE (METs)", fixedrange=True)
    shapes = [level_line(result["rmse"], name=f"Pooled RMSE, {result['rmse']:.2f}")]
    return figure(data, 300, xaxis=xaxis, yaxis=yaxis, showlegend=len(regressions) > 1, shapes=shapes)


def bland_altman(result: dict[str, Any], measured: Floats, estimated: Floats) -> Figure:
    """Draws errors against means. The lines come from every window, though only a sample is drawn."""
    step = max(1, -(-len(measured) // MOST_POINTS))
    x = np.round((estimated + measured)[::step] / 2, 3).tolist()
    y = np.round((estimated - measured)[::step], 3).tolist()
    marker = {"size": 3, "color": ACCENT, "opacity": 0.35}
    points = style.scatter("markers", x, y, marker=marker, hoverinfo="x+y", name="A window")
    shapes = [level_line(result["bias"], "solid", f"Bias, {result['bias']:+.2f}")]
    for at, limit in enumerate(result["limits_of_agreement"] or ()):
        shapes.append(level_line(limit, name="" if at else "Limits of agreement"))
    xaxis, yaxis = axis("Mean of estimate and truth (METs)"), axis("Estimate less truth (METs)")
    return style.for_paper(
        figure([points], 320, xaxis=xaxis, yaxis=yaxis, shapes=shapes), columns=1, height=280
    )


def intensity_minutes(rows: list[dict[str, Any]]) -> Figure:
    levels = [row["level"] for row in rows]
    truth = _bars("Truth", levels, [row["true_minutes"] for row in rows], MUTED, "min")
    estimate = _bars("Estimate", levels, [row["predicted_minutes"] for row in rows], PALETTE[4], "min")
    yaxis = axis("Minutes", fixedrange=True)
    return figure(
        [truth, estimate], 220, showlegend=True, xaxis=style.names_axis(levels, "Intensity"), yaxis=yaxis
    )


def mets_over_time(start_s: Floats, window_s: float, measured: Floats, estimated: Floats) -> Figure:
    curves = [(measured, "Truth", INK), (estimated, "Estimate", PALETTE[5])]
    return style.for_paper(
        curves_over_time(start_s, window_s, curves, "METs", 220, showlegend=True), name="METs"
    )
