"""A visit as one strip for each day. It is SVG, not Plotly, so that it prints as it looks."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from itertools import groupby

import numpy as np

from classifiers import spans
from classifiers.arrays import Floats, Ints
from classifiers.outcomes.timeline import ASLEEP, BOUT, EXCLUDED, NAP, NIGHT, NOT_WORN, WORN, Timeline
from studyapp.plots.style import (
    INK,
    MISSING_COLOUR,
    NONWEAR_COLOUR,
    SLEEP_COLOUR,
    UNRATED_COLOUR,
    class_colours,
)

# A strip is 1,440 minutes wide. The classes fill its upper part, and bouts are underlined.
_BAND, _BOUT_TOP, _BOUT_HEIGHT = 20, 21, 3
# What a minute can be besides a class, in the order of `_prevailing`.
_STATES = (
    ("worn, no class", UNRATED_COLOUR),
    ("asleep", SLEEP_COLOUR),
    ("nap", "#7b52b8"),
    ("awake after onset", "#f3d9ee"),
    ("not worn", NONWEAR_COLOUR),
    ("excluded", "#7b8794"),
    ("no data", MISSING_COLOUR),
)


@dataclass(frozen=True)
class Shape:
    path: str
    colour: str
    name: str


def legend(classes: list[str]) -> list[tuple[str, str]]:
    """Names and colours, in the order of the rows of `_prevailing`."""
    colours = class_colours(classes)
    return [*((name, colours[name]) for name in classes), *_STATES]


def day_strip(
    timeline: Timeline, classes: list[str], day_s: Floats, origin: datetime, zone: tzinfo
) -> list[Shape]:
    """Draws a day, each minute in the colour of what filled most of it. day_s: its start and end.

    Minutes lie where the clock put them: a skipped hour is blank, and a repeated one has two rows.
    """
    start_s = day_s[0] + 60 * np.arange(round((day_s[1] - day_s[0]) / 60))
    clocks = [(origin + timedelta(seconds=at_s)).astimezone(zone) for at_s in start_s.tolist()]
    places = [60 * clock.hour + clock.minute for clock in clocks]
    repeated = {place for place, clock in zip(places, clocks, strict=True) if clock.fold}
    rows = [
        (clock.fold * _BAND // 2, _BAND // 2) if place in repeated else (0, _BAND)
        for place, clock in zip(places, clocks, strict=True)
    ]
    paths = _paths(places, rows, _prevailing(timeline, len(classes), start_s).tolist())
    shapes = [
        Shape(paths[at], colour, name) for at, (name, colour) in enumerate(legend(classes)) if at in paths
    ]
    in_bout = spans.covered_s(timeline.spans_of(BOUT), start_s, start_s + 60) > 30
    if bouts := _paths(places, [(_BOUT_TOP, _BOUT_HEIGHT)] * len(places), in_bout.tolist()).get(True):
        shapes.append(Shape(bouts, INK, "MVPA bout"))
    return shapes


def _prevailing(timeline: Timeline, classes: int, start_s: Floats) -> Ints:
    near = (timeline.end_s > start_s[0]) & (timeline.start_s < start_s[-1] + 60)
    runs = Timeline(**{name: values[near] for name, values in vars(timeline).items()})
    *own, worn, off, excluded, night, nap, asleep = (
        spans.covered_s(runs.spans_of(kind), start_s, start_s + 60)
        for kind in (*range(classes), WORN, NOT_WORN, EXCLUDED, NIGHT, NAP, ASLEEP)
    )
    _, sleeping, napping, woken, unworn, left_out, missing = range(classes, classes + len(_STATES))
    in_period = np.where(asleep >= (night + nap) / 2, np.where(nap > night, napping, sleeping), woken)
    during_wear = np.where(night + nap > 30, in_period, np.argmax([*own, worn - sum(own)], axis=0))
    without_wear = np.where(excluded > off / 2, left_out, unworn)
    return np.choose(np.argmax([worn, off, 60 - worn - off], axis=0), [during_wear, without_wear, missing])


def _paths(places: list[int], rows: list[tuple[int, int]], kinds: list[int]) -> dict[int, str]:
    """For each kind, one path with a rectangle for each run of neighbouring minutes."""
    paths: dict[int, str] = defaultdict(str)
    # Within a run, the place on the clock minus the minute's number stays the same.
    for (kind, (top, height), _), run in groupby(
        range(len(places)), lambda at: (kinds[at], rows[at], places[at] - at)
    ):
        minutes = list(run)
        paths[kind] += f"M{places[minutes[0]]} {top}h{len(minutes)}v{height}h-{len(minutes)}z"
    return dict(paths)
