"""The feature cache, and the job that fills it."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from django.db import connection, transaction

from classifiers.errors import InputError
from classifiers.features.registry import feature_set
from classifiers.features.spec import FeatureSpec
from classifiers.features.windows import Windows, join_windows
from classifiers.methods.registry import METHODS
from classifiers.sensors import grid_point_s, join_sensors, split_placement
from classifiers.signal.samples import Signal
from studyapp.formats.parquet import from_parquet, to_parquet
from studyapp.models import FeatureCache, Job, Recording, Study
from studyapp.services import audit, blobs, jobs
from studyapp.services.errors import Conflict
from studyapp.services.jobs.kinds import JobKind, Stage, StepContext
from studyapp.services.recordings import samples

_CELLS_PER_PART = 2_000_000


def specification(
    recording: Recording, spec: FeatureSpec, calibrate: bool, grid_s: float | None = None
) -> dict[str, Any]:
    calibrated = calibrate and samples.calibration_of(recording) is not None
    stated = spec.to_json() | {"version": feature_set(spec.name).version, "calibrated": calibrated}
    return stated if grid_s is None else stated | {"grid_s": grid_s}


def cache_key(recording: Recording, spec: FeatureSpec, calibrate: bool, grid_s: float | None = None) -> str:
    return hashlib.sha256(
        json.dumps(specification(recording, spec, calibrate, grid_s), sort_keys=True).encode()
    ).hexdigest()


def uncached(
    recordings: Iterable[Recording], spec: FeatureSpec, calibrate: bool, on_grid: bool = False
) -> list[Recording]:
    """Lists the recordings whose windows are not cached. on_grid: those on their visit's grid."""
    keys = {r: cache_key(r, spec, calibrate, _grid_s(r, spec, on_grid)) for r in recordings}
    cached = FeatureCache.objects.filter(recording__in=keys, key__in=set(keys.values()), part=0)
    have = set(cached.values_list("recording", "key"))
    return [recording for recording, key in keys.items() if (recording.pk, key) not in have]


def _grid_s(recording: Recording, spec: FeatureSpec, on_grid: bool) -> float | None:
    return grid_point_s(recording.offset_s, spec.window_s) if on_grid else None


def start_extraction(
    study: Study,
    user: audit.Actor,
    recordings: list[Recording],
    spec: FeatureSpec,
    calibrate: bool,
    parent: Job | None = None,
    on_grid: bool = False,
) -> Job:
    title = f"Extract {spec.name} features, {spec.window_s:g} s"
    ids = [recording.pk for recording in recordings]
    return jobs.start(
        study,
        user,
        "features",
        title,
        parent,
        recordings=ids,
        spec=spec.to_json(),
        calibrate=calibrate,
        on_grid=on_grid,
    )


@transaction.atomic
def launch_extraction(
    study: Study,
    user: audit.Actor,
    features: str,
    placement: str | None = None,
    window: float | None = None,
    parameters: dict[str, Any] | None = None,
) -> Job:
    """Fills the cache ahead of time, for every recording of a placement or of the study."""
    spec = FeatureSpec.make(features, window, parameters)
    ready = study.recordings.usable()
    named = split_placement(placement or "", ready.order_by().values_list("placement", flat=True).distinct())
    chosen = list(ready.filter(placement__in=named) if placement else ready)
    if not chosen:
        raise Conflict("There are no recordings to extract features from.")
    for source in {recording.source for recording in chosen}:
        spec.check(source)
    if len(named) > 1 and not any(
        features in method.features for method in METHODS.values() if method.tables
    ):
        raise InputError(f"No method joins several sensors' {features} features. Choose one placement.")
    calibrate = study.calibrate and feature_set(features).calibrated
    job = start_extraction(study, user, chosen, spec, calibrate, on_grid=len(named) > 1)
    audit.record(study, user, "features.launched", job)
    return job


def stream_windows(
    recording: Recording,
    spec: FeatureSpec | None,
    calibrate: bool,
    context: StepContext | None = None,
    grid_s: float | None = None,
) -> Iterator[Windows]:
    """The recording's windows, part by part, timed from its first sample. Fills the cache if need be.

    spec is None for a feature table. There is at least one part, though it may be empty.
    """
    if spec is None:
        window_s = round(1 / (recording.rate_hz or 1), 6)
        for block in samples.read_chunks(recording):
            yield Windows(block.time_us / 1e6, window_s, block.values, tuple(recording.columns))
        return
    key = cache_key(recording, spec, calibrate, grid_s)
    parts = recording.features.filter(key=key).values_list("pk", flat=True)
    if not parts:
        _fill(recording, spec, calibrate, context, grid_s)
        parts = parts.all()
    for pk in parts:
        data = blobs.fetch(FeatureCache, pk)
        if data is None:
            raise InputError(f"{recording.file_name} was removed while it was being read.")
        columns = from_parquet(data)
        values = np.column_stack([columns[f"v{at}"] for at in range(len(spec.names))])
        yield Windows(columns["start_s"], spec.window_s, values, spec.names)


def windows_of(
    recording: Recording, spec: FeatureSpec | None, calibrate: bool, offset_s: float = 0
) -> Windows:
    """All the windows, with the first sample at offset_s."""
    windows = join_windows(list(stream_windows(recording, spec, calibrate)))
    return replace(windows, start_s=windows.start_s + offset_s)


def joined_windows(
    placed: Iterable[tuple[Recording, str, float]], sensors: Sequence[str], spec: FeatureSpec, calibrate: bool
) -> Windows:
    """Joins a visit's sensors on its grid. placed: each recording with its placement and its offset_s."""
    parts: dict[str, list[Windows]] = {sensor: [] for sensor in sensors}
    for recording, placement, offset_s in placed:
        own = stream_windows(recording, spec, calibrate, grid_s=grid_point_s(offset_s, spec.window_s))
        parts[placement] += [replace(windows, start_s=windows.start_s + offset_s) for windows in own]
    return join_sensors(parts)


def watched(blocks: Iterable[Signal], recording: Recording, context: StepContext | None) -> Iterator[Signal]:
    """Reports how far through the recording its blocks have come."""
    for block in blocks:
        if context:
            context.report(float(block.time_s[0]) / recording.duration_s)
        yield block


@transaction.atomic
def _fill(
    recording: Recording,
    spec: FeatureSpec,
    calibrate: bool,
    context: StepContext | None,
    grid_s: float | None,
) -> None:
    key = cache_key(recording, spec, calibrate, grid_s)
    with connection.cursor() as cursor:  # Two jobs that want the same windows take turns.
        cursor.execute("SELECT pg_advisory_xact_lock(hashtextextended(%s, %s))", [key, recording.pk])
    if recording.features.filter(key=key).exists():
        return
    spec.check(recording.source)
    spec_json = json.dumps(specification(recording, spec, calibrate, grid_s))
    blocks = watched(samples.read_signal(recording, calibrate), recording, context)
    for part, windows in enumerate(_in_parts(spec, spec.stream(blocks, grid_s))):
        data = to_parquet(
            {"start_s": windows.start_s} | {f"v{at}": v for at, v in enumerate(windows.values.T)}
        )
        row = {"key": key, "specification": spec_json, "part": part, "windows": len(windows), "data": data}
        blobs.insert(FeatureCache, recording_id=recording.pk, **row)


def _in_parts(spec: FeatureSpec, stream: Iterator[Windows]) -> Iterator[Windows]:
    waiting, cells = [spec.extract([])], 0
    for windows in stream:
        if cells >= _CELLS_PER_PART:
            yield join_windows(waiting)
            waiting, cells = [], 0
        waiting.append(windows)
        cells += windows.values.size
    yield join_windows(waiting)


def _steps(job: Job) -> list[dict[str, Any]]:
    wanted = job.study.recordings.filter(pk__in=job.arguments["recordings"])
    spec, on_grid = FeatureSpec.from_json(job.arguments["spec"]), job.arguments.get("on_grid", False)
    missing = uncached(wanted.select_related("visit"), spec, job.arguments["calibrate"], on_grid)
    return [{"recording_id": recording.pk} for recording in missing]


def _extract(context: StepContext, recording_id: int) -> None:
    arguments = context.job.arguments
    if recording := Recording.objects.filter(pk=recording_id).first():
        spec = FeatureSpec.from_json(arguments["spec"])
        grid_s = _grid_s(recording, spec, arguments.get("on_grid", False))
        _fill(recording, spec, arguments["calibrate"], context, grid_s)


JOB = JobKind((Stage("extract", "Extracting features", _extract, _steps),))
