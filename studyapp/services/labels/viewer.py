"""What the viewer shows of a visit apart from its traces, and the edits that it sends."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np
from django.db import transaction

from classifiers.arrays import Floats, Ints
from studyapp.models import Evaluation, Label, Recording, Visit
from studyapp.models.label import DEFAULT_TRACK
from studyapp.plots.style import NONWEAR_COLOUR, UNKNOWN_COLOUR, class_colours
from studyapp.plots.timeline import runs
from studyapp.services import audit
from studyapp.services.errors import Conflict
from studyapp.services.experiments.predictions import timeline_of
from studyapp.services.labels import labels
from studyapp.services.labels.schemes import activities_by_track
from studyapp.services.outcomes import outcomes
from studyapp.services.recordings import recordings, samples, tiles, timing, traces

OVERVIEW_PIXELS = 600
IDLE_SLEEP_COLOUR = "#c9c2e6"
Json = dict[str, Any]


def sensors(visit: Visit) -> list[Json]:
    found = visit.recordings.filter(ready=True).order_by("placement", "kind", "start", "id")
    return [
        {
            "id": recording.pk,
            "placement": recording.placement,
            "file_name": recording.file_name,
            "kind": recording.kind,
            "pace": recording.pace,
            "rate_hz": recording.rate_hz,
            "axes": [recording.columns[at] for at in tiles.axes_of(recording)]
            if traces.has_trace(recording)
            else [],
            "offset_s": recording.offset_s,
            "clock_offset_s": recording.clock_offset_s,
            "duration_s": recording.duration_s,
        }
        for recording in found
    ]


def tracks(visit: Visit, evaluation: Evaluation | None) -> list[Json]:
    """Every track of the study, with the colours of its activities and this visit's labels."""
    own = list(visit.labels.values("id", "track", "activity", "start", "end", "version", "anchor"))
    known = activities_by_track(visit.subject.study) or {DEFAULT_TRACK: []}
    found = []
    for name in sorted(known, key=lambda name: (name != DEFAULT_TRACK, name)):
        by_class = _colours_by_class(name, known[name], evaluation)
        colours = list((by_class or class_colours(known[name])).items())
        timed = [
            label | {edge: visit.seconds(label[edge]) for edge in ("start", "end")}
            for label in own
            if label["track"] == name
        ]
        found.append({"name": name, "colours": colours, "by_class": bool(by_class), "labels": timed})
    return found


def _colours_by_class(track: str, activities: list[str], evaluation: Evaluation | None) -> dict[str, str]:
    """Beside an evaluation a label has its class's colour, so that agreement shows as one colour."""
    if evaluation is None or evaluation.snapshot["track"] != track:
        return {}
    classes, colours = evaluation.snapshot["scheme"]["classes"], class_colours(evaluation.snapshot["classes"])
    if not any(classes.get(name) in colours for name in activities):
        return {}
    return {name: colours.get(classes.get(name), UNKNOWN_COLOUR) for name in activities}


def bands(visit: Visit, evaluation: Evaluation | None) -> list[Json]:
    """Each recording's bands and movement, timed from its first sample so that they follow its clock."""
    return [
        {
            "recording": recording.pk,
            "movement": traces.movement(recording, OVERVIEW_PIXELS) if traces.has_trace(recording) else None,
            "bands": [
                band
                for band in (*_wear(recording), _evaluated(recording, evaluation), _applied(recording))
                if band and band["start_s"]
            ],
        }
        for recording in visit.recordings.filter(ready=True)
    ]


def _band(title: str, classes: list[tuple[str, str]], start_s: Floats, end_s: Floats, values: Ints) -> Json:
    """The runs are in order and do not overlap. values index the classes, each a name and a colour."""
    return {
        "title": title,
        "classes": classes,
        "start_s": start_s.round(3).tolist(),
        "end_s": end_s.round(3).tolist(),
        "values": values.tolist(),
    }


def _wear(recording: Recording) -> list[Json]:
    found = samples.read_spans(recording)
    kinds = [("Non-wear", NONWEAR_COLOUR, found.nonwear), ("Idle sleep", IDLE_SLEEP_COLOUR, found.held)]
    return [
        _band(title, [(title.lower(), colour)], pairs[:, 0], pairs[:, 1], np.zeros(len(pairs), int))
        for title, colour, pairs in kinds
    ]


def _evaluated(recording: Recording, evaluation: Evaluation | None) -> Json | None:
    stored = evaluation.predictions.filter(recording=recording).first() if evaluation else None
    found = timeline_of(stored) if stored else None
    if not (evaluation and stored and found and found.answer):
        return None
    classes = evaluation.snapshot["classes"]
    colours = class_colours(classes)
    start_s, end_s, values = runs(
        found.start_s - stored.offset_s,
        evaluation.plan["window_s"],
        found.answer.prediction.classes,
        found.answer.tested,
    )
    named = [*((name, colours[name]) for name in classes), ("unknown", UNKNOWN_COLOUR)]
    return _band(f"Predicted by {evaluation.method}", named, start_s, end_s, values % len(named)) | {
        "predicted": True
    }


def _applied(recording: Recording) -> Json | None:
    found = outcomes.predicted_runs(recording, -np.inf, np.inf)
    if not found:
        return None
    start_s, end_s, names = zip(*found, strict=True)
    # Colours depend on all of the model's classes, and not on those that this recording happens to have.
    own = recording.study.outcomes.filter(pk__in=recording.answers.values("outcome")).order_by("-turn")
    colours = class_colours([*names, *(own.values_list("application__classes", flat=True).first() or ())])
    index = {name: at for at, name in enumerate(colours)}
    start, end = np.array([start_s, end_s]) - recording.offset_s
    values = np.array([index[name] for name in names])
    return _band("Model-labelled", list(colours.items()), start, end, values) | {"predicted": True}


@dataclass(frozen=True)
class Edit:
    """Without an id it creates a label, and without fields it deletes one."""

    id: int | None
    version: int
    fields: labels.Fields | None


@transaction.atomic
def apply_edits(visit: Visit, user: audit.Actor, seen_start: datetime, edits: list[Edit]) -> list[int | None]:
    """All of them or none, since moving a boundary edits two labels. Gives each label's id, if it remains.

    seen_start: the visit's start that the edits' seconds count from.
    """
    labels.lock_visit(visit)
    if visit.start != seen_start:
        raise Conflict("The visit's start has changed since you loaded it. Nothing was saved.")
    drawn = timing.drawn_anchor(visit)
    ids: list[int | None] = []
    for edit in edits:
        fields = edit.fields
        if fields and (fields.start is not None or fields.end is not None):
            fields = replace(fields, anchor=fields.anchor or drawn)
        if edit.id is None:
            ids.append(labels.create_label(visit, user, fields or labels.Fields()).pk)
        elif fields:
            ids.append(labels.change_label(Label(pk=edit.id, visit=visit), user, edit.version, fields).pk)
        else:
            labels.delete_label(Label(pk=edit.id, visit=visit), user, edit.version)
            ids.append(None)
    return ids


@transaction.atomic
def shift_clock(recording: Recording, user: audit.Actor, seen_s: float, clock_offset_s: float) -> None:
    """seen_s: the offset that the user had before them."""
    audit.lock_and_bump_revision(recording.study)
    stored = Recording.objects.filter(pk=recording.pk).values_list("clock_offset_s", flat=True).first()
    if stored != seen_s:
        raise Conflict("Someone has shifted this clock since you loaded it. Nothing was saved.")
    recordings.update_recording(recording, user, clock_offset_s=clock_offset_s)
