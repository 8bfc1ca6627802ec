"""Visits of minutes or hours, as in a laboratory, drawn over their own length."""

from datetime import datetime

import numpy as np

from classifiers import spans
from classifiers.arrays import Floats
from classifiers.outcomes.timeline import EXCLUDED, NOT_WORN, WORN, Timeline
from classifiers.signal.coverage import bridge
from studyapp.plots.style import (
    EXCLUDED_COLOUR,
    NONWEAR_COLOUR,
    UNRATED_COLOUR,
    Figure,
    axis,
    bars,
    figure,
    names_axis,
    text,
)
from studyapp.plots.week import Band, is_intensity

# After a longer pause, as between sessions on two days, another plot begins.
_LONGEST_PAUSE_S = 3600
_MOST_SESSIONS = 12
_UNANSWERED = ("worn, no class", UNRATED_COLOUR)
_LEFT_OUT = {NOT_WORN: ("not worn", NONWEAR_COLOUR), EXCLUDED: ("excluded", EXCLUDED_COLOUR)}


def sessions(timeline: Timeline, bands: list[Band], origin: datetime | None) -> list[Figure]:
    """Draws each stretch of recording, a row for each band. origin: the visit's local start, if known."""
    recorded = spans.union(timeline.spans_of(kind) for kind in (WORN, NOT_WORN))
    stretches = bridge(recorded, _LONGEST_PAUSE_S)
    if len(stretches) > _MOST_SESSIONS:
        stretches = np.array([[stretches[0, 0], stretches[-1, 1]]])
    return [_session(timeline, bands, stretch, origin) for stretch in stretches]


def _session(timeline: Timeline, bands: list[Band], stretch: Floats, origin: datetime | None) -> Figure:
    def within(kind: int) -> Floats:
        return spans.intersect(spans.merge(timeline.spans_of(kind)), stretch[None])

    zero_s = stretch[0] if origin else 0.0
    drawn: dict[tuple[str, str], list[tuple[int, float, float]]] = {}
    for row, band in enumerate(bands):
        own = {look: within(kind) for kind, look in (band | _LEFT_OUT).items()}
        unanswered = spans.without(within(WORN), spans.union(own.values()))
        own[_UNANSWERED] = unanswered[unanswered[:, 1] - unanswered[:, 0] >= 1]
        for look, runs in own.items():
            for start, end in ((runs - zero_s) / 60).round(4).tolist():
                drawn.setdefault(look, []).append((row, start, end))
    data = [
        bars([end - start for _, start, end in runs], [row for row, *_ in runs], text(name), name=text(name))
        | {"base": [start for _, start, _ in runs], "orientation": "h", "width": 0.8, "showlegend": True}
        | {"marker": {"color": colour, "line": {"width": 0}}}
        for (name, colour), runs in drawn.items()
    ]
    since = "the visit's start"
    if origin:
        began = datetime.fromtimestamp(origin.timestamp() + zero_s, origin.tzinfo)
        since = f"{began:%H:%M:%S} on {began.day} {began:%B %Y}"
    time = axis(f"Minutes from {since}", range=((stretch - zero_s) / 60).tolist())
    rows = ["Intensity" if is_intensity(band) else "Activity" for band in bands]
    yaxis = names_axis(rows, range=[len(rows) - 0.5, -0.5])
    return figure(data, 130 + 36 * len(rows), barmode="overlay", showlegend=True, xaxis=time, yaxis=yaxis)


def minutes_by_visit(visits: dict[str, dict[tuple[str, str], float]]) -> Figure:
    """A stacked bar for each visit. visits: by their names, the minutes of each part's name and colour."""
    parts = dict.fromkeys(part for own in visits.values() for part, minutes in own.items() if minutes)
    data = [
        bars(
            list(range(len(visits))),
            [round(own.get((name, colour), 0), 2) for own in visits.values()],
            [
                f"{text(v)}: {name.lower()}, {own.get((name, colour), 0):,.1f} min"
                for v, own in visits.items()
            ],
            name=name,
            marker={"color": colour},
        )
        for name, colour in parts
    ]
    axes = {
        "xaxis": names_axis(list(visits), "Participant's visit"),
        "yaxis": axis("Minutes", fixedrange=True),
    }
    return figure(data, 300, barmode="stack", showlegend=True, **axes)
