"""A recording as a notebook gives it, and the checks that a file would have met on upload."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from classifiers.arrays import Floats
from classifiers.errors import InputError
from classifiers.evaluation.truth import Observation
from classifiers.features.base import SignalLayout
from classifiers.features.spec import KIND_NAMES, FeatureSpec
from classifiers.features.windows import TOLERANCE_S, Windows
from classifiers.model_inputs import resampled
from classifiers.sensors import grid_point_s
from classifiers.signal import calibration
from classifiers.signal.counts import COLUMNS
from classifiers.signal.epoch_summaries import EpochScan
from classifiers.signal.samples import AXES, Signal

# No body-worn sensor averages this much, but one read in m/s² does.
_LARGEST_TYPICAL_G = 4


@dataclass(frozen=True, eq=False)
class Recording:
    """One sensor in one visit. All times are seconds on one axis, from any origin.

    values: (n, 3) x, y and z in g; (n,) or (n, 3) counts; or (n, d) features, a row for each window.
    rate_hz: rows a second: 1 / 60 for counts a minute.
    time_s: (n,) rising; by default the rows are evenly spaced from zero.
    columns: the names of the columns of counts or features.
    labels: start, exclusive end and activity. energy: start, exclusive end and measured METs.
    placement: where it was worn. Needed to use several sensors together, and tells cut points their site.
    """

    subject: str
    values: ArrayLike
    rate_hz: float
    _: KW_ONLY
    kind: Literal["raw", "counts", "features"] = "raw"
    visit: str = "1"
    time_s: ArrayLike | None = None
    columns: Sequence[str] | None = None
    labels: Sequence[tuple[float, float, str]] = ()
    energy: ArrayLike = ()
    placement: str = ""


def source_of(recording: Recording) -> SignalLayout:
    if recording.kind not in KIND_NAMES:
        raise _error(recording, f"kind must be one of {', '.join(KIND_NAMES)}, not {recording.kind!r}")
    if not 0 < recording.rate_hz < np.inf:
        raise _error(recording, f"rate_hz must be above zero, not {recording.rate_hz}")
    width = _values(recording).shape[1]
    if recording.kind == "raw":
        columns: tuple[str, ...] = AXES
    elif recording.columns is not None:
        columns = tuple(map(str, recording.columns))
    elif recording.kind == "counts":
        columns = ("counts",) if width == 1 else COLUMNS[:width]
    else:
        columns = tuple(f"feature_{at + 1}" for at in range(width))
    if not len(columns) == len(set(columns)) == width:
        raise _error(recording, f"values has {width} columns, which cannot be {', '.join(columns)}")
    return SignalLayout(recording.kind, float(recording.rate_hz), columns)


def windows_of(
    recording: Recording,
    spec: FeatureSpec | None,
    calibrate: bool,
    rate_hz: float | None = None,
    on_grid: bool = False,
) -> Windows:
    """Cuts the recording into windows, after resampling it to rate_hz if that is given.

    spec is None for a table of features. In a signal, a row with a missing value is a gap.
    on_grid: windows start a whole number of windows from second zero, as joined sensors need.
    """
    source, values = source_of(recording), _values(recording)
    if spec is None:
        time_s = _times(recording, len(values))
        if source.kind != "features":
            raise _error(recording, "a table of features is needed here, and this is a signal")
        window_s = round(1 / source.rate_hz, 6)
        if (np.diff(time_s) < window_s - TOLERANCE_S).any():
            raise _error(recording, f"windows of {window_s:g} s overlap at these times")
        return Windows(time_s, window_s, values, source.columns)
    spec.check(replace(source, rate_hz=rate_hz or source.rate_hz))
    signal, origin_s = signal_of(recording, calibrate)
    grid_s = grid_point_s(origin_s, spec.window_s) if on_grid else None
    windows = spec.extract(resampled([signal], rate_hz), grid_s)
    return replace(windows, start_s=windows.start_s + origin_s)


def signal_of(recording: Recording, calibrate: bool) -> tuple[Signal, float]:
    """The raw samples or counts, timed from the first, and the time of that first sample."""
    source, values = source_of(recording), _values(recording)
    if source.kind == "features":
        raise _error(recording, "a signal is needed here, and this is a table of features")
    time_s = _times(recording, len(values))
    kind: Literal["raw", "counts"] = "raw" if source.kind == "raw" else "counts"
    signal = Signal(time_s, values, source.rate_hz, kind, source.columns)
    if not np.isfinite(values).all():
        signal = signal[np.isfinite(values.sum(axis=1))]
    # Features are computed from the first sample on, as they are for an uploaded file.
    origin_s = signal.time_s[0] if len(signal) else 0.0
    signal = replace(signal, time_s=signal.time_s - origin_s)
    if kind == "raw" and len(signal):
        if (
            np.median(np.linalg.norm(signal.values[:: 1 + len(signal) // 10_000], axis=1))
            > _LARGEST_TYPICAL_G
        ):
            raise _error(recording, "the values are too large to be in g. Divide m/s² by 9.80665")
        signal = _calibrated(signal) if calibrate else signal
    return signal, float(origin_s)


def observation_of(recording: Recording, windows: Windows) -> Observation:
    try:
        labels = [(float(start), float(end), str(name)) for start, end, name in recording.labels]
        energy = np.asarray(recording.energy, dtype=np.float64)
        energy = energy.reshape(len(energy), 3)
    except (TypeError, ValueError) as error:
        raise _error(recording, "each row of labels and energy needs a start, an end and a value") from error
    for start, end in [*(label[:2] for label in labels), *energy[:, :2].tolist()]:
        if not -np.inf < start < end < np.inf:
            raise _error(recording, f"the span from {start:g} to {end:g} s must end after it starts")
    measured = energy[np.isfinite(energy[:, 2])]
    return Observation(str(recording.subject), str(recording.visit), windows, labels, measured)


def _values(recording: Recording) -> Floats:
    try:
        values = np.asarray(recording.values, dtype=np.float32)
    except (TypeError, ValueError) as error:
        raise _error(recording, "values must be an array of numbers") from error
    if values.ndim not in (1, 2):
        raise _error(recording, f"values must have a row for each sample, but its shape is {values.shape}")
    return values[:, None] if values.ndim == 1 else values


def _times(recording: Recording, rows: int) -> Floats:
    if recording.time_s is None:
        return np.arange(rows) / recording.rate_hz
    given = np.asarray(recording.time_s)
    if given.dtype.kind not in "iuf" or given.shape != (rows,):
        raise _error(recording, f"time_s must be {rows} numbers of seconds, one for each row of values")
    time_s = given.astype(np.float64)
    if not (np.isfinite(time_s).all() and (time_s[1:] > time_s[:-1]).all()):
        raise _error(recording, "time_s must rise from each row to the next")
    steps = np.median(np.diff(time_s), overwrite_input=True) * recording.rate_hz if rows > 1 else 1
    if recording.kind != "features" and not 0.8 < steps < 1.25:
        raise _error(recording, f"time_s gives {recording.rate_hz / steps:.3g} Hz, which is not rate_hz")
    return time_s


def _calibrated(signal: Signal) -> Signal:
    scan = EpochScan(calibration.WINDOW_S)
    scan.add(signal.time_s, signal.values, None)
    report = calibration.calibrate(calibration.still_points(scan.finish(), signal.rate_hz))
    fitted = calibration.Calibration.from_report({"calibration": report})
    return fitted.apply(signal) if fitted else signal


def _error(recording: Recording, problem: str) -> InputError:
    return InputError(f"Subject {recording.subject}, visit {recording.visit}: {problem}.")
