"""Outcomes across the cohort, and between visits. Only valid visits are drawn."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from classifiers.outcomes.tables import TITLES
from studyapp.plots.style import ACCENT, INK, Figure, axis, figure, level_line, names_axis, scatter, text

# With more people, their lines would hide the boxes.
_MOST_LINES = 60
_MOST_VISITS = 12


@dataclass(frozen=True)
class Cohort:
    """values: by subject's code, then by visit's name. visits: the names, in order."""

    placement: str
    measure: str
    values: dict[str, dict[str, float]]
    visits: list[str]
    guideline_min: float | None = None


def cohort_of(rows: list[tuple[str, str, str, float]], measure: str, guideline_min: float | None) -> Cohort:
    """Groups rows of placement, subject, visit and value. Of several placements it takes the commonest."""
    counts = Counter(row[0] for row in rows)
    placement = max(sorted(counts), key=counts.__getitem__, default="")
    values: dict[str, dict[str, float]] = defaultdict(dict)
    own = [row[1:] for row in rows if row[0] == placement]
    for code, visit, value in own:
        values[code][visit] = value
    visits = list(dict.fromkeys(visit for _, visit, _ in own))
    return Cohort(placement, measure, values, visits, guideline_min if measure == "weekly_mvpa_min" else None)


def across_people(cohort: Cohort) -> Figure | None:
    """A histogram in which each person counts once, with the mean of their visits."""
    if not cohort.values:
        return None
    means = np.array([np.mean(list(own.values())) for own in cohort.values.values()])
    top = max(float(means.max()), cohort.guideline_min or 0, 1)
    width = _bin_width(top / (12 if len(means) < 100 else 30), cohort.guideline_min)
    counts = np.bincount((means // width).astype(int).clip(0))
    starts = np.arange(len(counts)) * width
    bars = {
        "type": "bar",
        "x": (starts + width / 2).tolist(),
        "y": counts.tolist(),
        "width": 0.92 * width,
        "marker": {"color": ACCENT},
        "customdata": [f"{start:.4g} to {start + width:.4g}" for start in starts],
        "hovertemplate": "%{customdata}: %{y} of the participants<extra></extra>",
    }
    layout: dict[str, Any] = {}
    if at := cohort.guideline_min:
        line = {"color": INK, "width": 1, "dash": "dash"}
        layout["shapes"] = [
            {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "x0": at, "x1": at, "line": line}
        ]
        label = {"x": at, "y": 1, "yref": "paper", "yanchor": "bottom", "showarrow": False}
        layout["annotations"] = [label | {"text": "guideline"}]
    xaxis = axis(TITLES[cohort.measure], range=[0, top + width], showgrid=False, fixedrange=True)
    yaxis = axis("Participants", fixedrange=True, **({"dtick": 1} if counts.max() < 6 else {}))
    return figure([bars], xaxis=xaxis, yaxis=yaxis, margin={"l": 10, "r": 10, "t": 22, "b": 10}, **layout)


def _bin_width(about: float, edge: float | None) -> float:
    """A round number, or one that puts an edge on the guideline."""
    if edge and about <= edge:
        return min((edge / parts for parts in (1, 2, 3, 5, 6, 10, 15, 30)), key=lambda w: abs(w - about))
    scale = 10 ** np.floor(np.log10(about))
    return float(next(step * scale for step in (1, 2, 5, 10) if step * scale >= about))


def between_visits(cohort: Cohort) -> Figure | None:
    """A box for each visit and, while they can be told apart, a line for each person."""
    if not cohort.values:
        return None
    people = Counter(visit for own in cohort.values.values() for visit in own)
    commonest = dict(people.most_common(_MOST_VISITS))
    visits = [visit for visit in cohort.visits if visit in commonest]
    few = len(cohort.values) <= _MOST_LINES
    traces: list[dict[str, Any]] = []
    for at, visit in enumerate(visits):
        values = [round(own[visit], 1) for own in cohort.values.values() if visit in own]
        box = {"type": "box", "x0": at, "y": values, "width": 0.4, "name": "", "hoverinfo": "y"}
        look = {"line": {"color": ACCENT, "width": 1.5}, "marker": {"size": 3, "color": ACCENT}}
        traces.append(box | look | {"boxpoints": False if few else "outliers"})
    for code, own in cohort.values.items() if few else ():
        places = [at for at, visit in enumerate(visits) if visit in own]
        y = [round(own[visits[at]], 1) for at in places]
        look = {"line": {"color": "rgba(29,39,51,0.3)", "width": 1}, "marker": {"color": INK, "size": 5}}
        hover = f"{text(code)}: %{{y}}<extra></extra>"
        traces.append(scatter("lines+markers", places, y, hovertemplate=hover, **look))
    title = "Visit" if len(visits) == len(people) else f"The {len(visits)} commonest of {len(people)} visits"
    xaxis = names_axis([f"{visit} (n = {people[visit]:,})" for visit in visits], title, 30)
    yaxis = axis(TITLES[cohort.measure], rangemode="tozero", fixedrange=True)
    shapes = [level_line(cohort.guideline_min)] if cohort.guideline_min else []
    return figure(traces, xaxis=xaxis, yaxis=yaxis, shapes=shapes)
