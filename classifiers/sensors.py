"""Joins several sensors' windows, which lie on one grid, into one table. docs/sensors.md gives the rules."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from classifiers import spans
from classifiers.arrays import Bools, Floats
from classifiers.errors import InputError
from classifiers.features.windows import TOLERANCE_S, Windows
from classifiers.notes import Note, listed, visit_note

JOINER = "+"
MISSING_NOTES = ("sensor-missing", "visits-lack-sensor", "visits-left-out")


def split_placement(asked: str, known: Iterable[str]) -> tuple[str, ...]:
    """Gives the known placements that a name such as thigh+lower-back stands for, or none.

    Case does not matter. A placement may have a + in its own name, so the longest match is tried first.
    """
    spelling = {name.lower(): name for name in known}
    words = asked.lower().split(JOINER)
    # By the index of a word: the placements that spell the name from there on.
    spelt: dict[int, tuple[str, ...]] = {len(words): ()}
    longest = 1 + max((name.count(JOINER) for name in spelling), default=0)
    for first in reversed(range(len(words))):
        for last in range(min(len(words), first + longest), first, -1):
            name = spelling.get(JOINER.join(words[first:last]).strip())
            if name is not None and last in spelt:
                spelt[first] = (name, *spelt[last])
                break
    placements = spelt.get(0, ())
    if len(set(placements)) < len(placements):
        raise InputError(f"{asked!r} names one placement twice.")
    return placements


def in_model_order(trained_on: Sequence[str], placements: Sequence[str]) -> list[str]:
    """Gives the placement that stands for each of a model's sensors: its namesake, or else the next spare."""
    spelling, own = {name.lower(): name for name in placements}, [name.lower() for name in trained_on]
    spare = (name for name in placements if name.lower() not in own)
    return [spelling.get(name) or next(spare) for name in own]


def joined_names(sensors: Sequence[str], names: tuple[str, ...]) -> tuple[str, ...]:
    """Names each sensor's columns in turn. With no sensors to join, the names stay as they are."""
    return tuple(f"{sensor}:{name}" for sensor in sensors for name in names) or names


def grid_point_s(offset_s: float, window_s: float) -> float:
    """Gives an edge of the visit's grid, in seconds from a first sample that lies offset_s into the visit."""
    return round(-offset_s % window_s, 6)


def join_sensors(parts: Mapping[str, Sequence[Windows]], start_s: Floats | None = None) -> Windows:
    """Gives a row for each window of any sensor, or for each of start_s. A sensor without it has NaN there.

    parts: by placement, the windows of each of its recordings, on the grid that starts at second zero.
    """
    every = [windows for own in parts.values() for windows in own]
    window_s, names = every[0].window_s, every[0].names
    start_s = np.concatenate([windows.start_s for windows in every]) if start_s is None else start_s
    places = np.unique(np.rint(start_s / window_s))
    values = np.full((len(places), len(parts), len(names)), np.nan, np.float32)
    for sensor, own in enumerate(parts.values()):
        for windows in own:
            own_places = np.rint(windows.start_s / window_s)
            wanted = np.isin(own_places, places)
            values[np.searchsorted(places, own_places[wanted]), sensor] = windows.values[wanted]
    table = values.reshape(len(places), len(parts) * len(names))
    return Windows(places * window_s, window_s, table, joined_names(list(parts), names))


def present(windows: Windows, sensors: int) -> Bools:
    """Tells which sensors have data in each of these joined windows: (n, sensors)."""
    by_sensor = windows.values.reshape(len(windows), sensors, len(windows.names) // sensors)
    return np.asarray(~np.isnan(by_sensor).all(axis=2))


def answerable(windows: Windows, sensors: int, any_sensor: bool) -> Windows:
    """Keeps the joined windows that a method can answer: those with any sensor, or else with all."""
    have = present(windows, sensors)
    return windows[have.sum(axis=1) >= (1 if any_sensor else sensors)]


class MissingTime:
    """Adds up the time in which a sensor has no window though another has."""

    def __init__(self, sensors: Sequence[str]) -> None:
        self.sensors = sensors
        self.total_s, self.missing_s = 0.0, np.zeros(len(sensors))
        self.subjects: list[dict[str, None]] = [{} for _ in sensors]

    def add(self, windows: Windows, counted: Floats, subject: str = "") -> None:
        """Takes in joined windows. counted: (n, 2) the spans whose time matters."""
        seconds = spans.covered_s(counted, windows.start_s, windows.end_s)
        missing_s = seconds @ ~present(windows, len(self.sensors))
        self.total_s += float(seconds.sum())
        self.missing_s += missing_s
        for at in np.flatnonzero(missing_s > TOLERANCE_S) if subject else ():
            self.subjects[at][subject] = None

    def notes(self, time: str, done: str) -> list[Note]:
        """Says how much each sensor lacks. time: what was counted. done: what became of it, as a sentence."""
        return [
            Note(
                "sensor-missing",
                "The $placement sensor is missing for ${minutes:.2f} min (${share:.1%}) of the $time"
                + (", for $subjects. $done" if subjects else ". $done"),
                placement=sensor,
                minutes=seconds / 60,
                share=seconds / self.total_s,
                time=time,
                done=done,
                subjects=list(subjects),
            )
            for sensor, seconds, subjects in zip(
                self.sensors, self.missing_s.tolist(), self.subjects, strict=True
            )
            if seconds > TOLERANCE_S
        ]


def lacking_note(
    visits: Iterable[tuple[str, str, list[str]]], labelled_s: float, method: str, any_sensor: bool
) -> Note:
    """Says what became of the visits that lack a sensor. visits: subject, visit and the absent placements."""
    named = [
        visit_note(subject, visit).framed(after=f" (no {listed(absent)})")
        for subject, visit, absent in visits
    ]
    done = "Answered from the other sensors" if any_sensor else "Left out, because $method needs every sensor"
    text = done + ": ${visits:; }. That is ${minutes:.1f} min of labelled time."
    code = "visits-lack-sensor" if any_sensor else "visits-left-out"
    return Note(code, text, method=method, visits=named, minutes=labelled_s / 60)


def training_notes(notes: Iterable[str]) -> Iterator[str]:
    """Rewords a data set's notes of missing sensors for a model's card, which names no participant."""
    for note in map(Note.from_json, notes):
        if note.code == "sensor-missing":
            sensor, share = note.parameters["placement"], note.parameters["share"]
            yield f"In training, the {sensor} sensor was missing for {share:.1%} of the labelled time."
        elif note.code == "visits-left-out":
            yield f"Visits left out of training, for lacking a sensor: {len(note.parameters['visits'])}."
