"""Tells whether a result still describes the study."""

import hashlib
import json
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from typing import Any

from django.contrib.postgres.aggregates import StringAgg
from django.db.models import F, Func, QuerySet, TextField, Value
from django.db.models.functions import MD5

import studyapp
from classifiers.methods.registry import method_named
from studyapp.models import EnergyMeasurement, Label, Recording, Study
from studyapp.models.evaluation import Experiment
from studyapp.models.label import DEFAULT_TRACK
from studyapp.services.experiments.inputs import Inputs
from studyapp.services.recordings.samples import calibration_of


def inputs_of(study: Study, experiment: Experiment) -> Inputs:
    chosen = None if experiment.subject_ids is None else tuple(experiment.subject_ids)
    sensors = tuple(experiment.plan.get("sensors", ()))
    any_sensor = method_named(experiment.method).missing_sensors
    left_out = tuple(experiment.plan.get("left_out_ids", ()))
    own = (experiment.placement, experiment.scheme, chosen, sensors, any_sensor, left_out)
    with_ankles = bool(experiment.plan.get("ankle_correction"))
    across_visits = experiment.plan.get("validation") == "across-visits"
    return Inputs(study, *own, with_ankles=with_ankles, across_visits=across_visits)


def inputs_sha256(inputs: Inputs) -> str:
    """Hashes what a result is computed from. Times count from each visit's start, so dating a visit
    changes nothing, and undoing an edit restores the hash."""
    recordings = [*inputs.recordings, *(inputs.ankles if inputs.with_ankles else ())]
    labels = Label.objects.filter(visit__in=inputs.visits, track__in={inputs.track, DEFAULT_TRACK})
    scheme = inputs.scheme
    identity = [
        [_identity(recording, inputs.study.calibrate) for recording in recordings],
        [(name, scheme.classes.get(name) or "", scheme.mets.get(name)) for name in inputs.activities],
        _by_visit(labels, "track", "activity"),
        _by_visit(EnergyMeasurement.objects.filter(visit__in=inputs.visits), "met"),
    ]
    if inputs.sensors:  # Two files may have changed places, and a visit that was left out is named.
        identity.append([(recording.pk, recording.placement) for recording in inputs.with_truth])
    return hashlib.sha256(json.dumps(identity).encode()).hexdigest()


def _identity(recording: Recording, calibrate: bool) -> list[Any]:
    """Describes a recording for the hash, with the names by which results join other tables."""
    visit, calibrated = recording.visit, calibrate and calibration_of(recording) is not None
    timed = [round(recording.offset_s, 6), round(recording.duration_s, 6)]
    return [recording.pk, recording.sha256, visit.pk, visit.subject.code, visit.name, calibrated, *timed]


def _by_visit(spans: QuerySet[Any], *fields: str) -> list[tuple[int, str]]:
    """Digests each visit's spans in the database, since a visit can have a MET value every second."""
    in_us = "round(extract(epoch from %(expressions)s) * 1e6)"
    since_start = [F(name) - F("visit__start") for name in ("start", "end")]
    times = [Func(span, template=in_us, output_field=TextField()) for span in since_start]
    line = Func(Value("\t"), *times, *fields, function="concat_ws", output_field=TextField())
    digest = MD5(StringAgg(line, "\n", order_by=("start", "end", *fields)))
    return list(
        spans.order_by("visit").values("visit").annotate(digest=digest).values_list("visit", "digest")
    )


def refresh(study: Study, experiments: Iterable[Experiment]) -> None:
    """Brings `outdated` up to date. It costs nothing unless the study changed since the last call."""
    unchecked = [e for e in experiments if e.inputs_sha256 and e.checked_revision != study.revision]
    current: dict[Inputs, str] = {}
    for experiment in unchecked:
        inputs = inputs_of(study, experiment)
        if inputs not in current:
            current[inputs] = inputs_sha256(inputs)
        experiment.outdated = current[inputs] != experiment.inputs_sha256
        experiment.checked_revision = study.revision
    for model in {type(experiment) for experiment in unchecked}:
        own = [experiment for experiment in unchecked if type(experiment) is model]
        model._default_manager.bulk_update(own, ["outdated", "checked_revision"])


def software_versions() -> dict[str, str]:
    return {"actistudy": studyapp.VERSION} | _library_versions()


@cache
def _library_versions() -> dict[str, str]:
    return {name: version(name) for name in ("numpy", "scipy", "scikit-learn", "numba", "PyWavelets")}
