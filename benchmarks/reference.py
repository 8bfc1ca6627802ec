"""Loads the public data sets straight into arrays, to measure methods without a database."""

import csv
import os
from collections import defaultdict
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from pyarrow import csv as arrow_csv

from classifiers.evaluation.plan import Plan, make_plan
from classifiers.evaluation.run import run_evaluation
from classifiers.evaluation.truth import Dataset, Observation, Scheme, build_dataset
from classifiers.features.base import SignalLayout
from classifiers.features.windows import Windows
from classifiers.recording import Recording
from classifiers.signal.samples import Signal

DATA = Path(
    os.environ.get("ACTISTUDY_REFERENCE_DATA", Path(__file__).resolve().parents[2] / "shared" / "data")
)
TABLE_WINDOW_S = 12.8
RAY_METHODS = ("crf", "hmm", "mlr", "fmm", "rf")
# Ray et al. 2018, Table 2, in the order of RAY_METHODS.
PAPER = {
    ("intensity", "mannini_ankle"): (0.890, 0.804, 0.868, 0.754, 0.874),
    ("intensity", "sasaki_free_ankle"): (0.732, 0.623, 0.689, 0.610, 0.654),
    ("intensity", "sasaki_lab_ankle"): (0.806, 0.766, 0.755, 0.710, 0.744),
    ("intensity", "mannini_wrist"): (0.870, 0.844, 0.796, 0.784, 0.845),
    ("intensity", "sasaki_free_wrist"): (0.617, 0.505, 0.615, 0.493, 0.631),
    ("intensity", "sasaki_lab_wrist"): (0.725, 0.750, 0.729, 0.711, 0.737),
    ("type", "mannini_ankle"): (0.990, 0.982, 0.941, 0.930, 0.956),
    ("type", "sasaki_free_ankle"): (0.732, 0.649, 0.664, 0.630, 0.666),
    ("type", "sasaki_lab_ankle"): (0.977, 0.955, 0.937, 0.876, 0.935),
    ("type", "mannini_wrist"): (0.895, 0.893, 0.797, 0.816, 0.868),
    ("type", "sasaki_free_wrist"): (0.629, 0.556, 0.639, 0.534, 0.636),
    ("type", "sasaki_lab_wrist"): (0.975, 0.938, 0.934, 0.891, 0.932),
}


def with_interval(result: dict[str, Any], figure: str = "accuracy") -> str:
    low, high = result[f"{figure}_interval"]
    return f"{result[figure]:.3f} ({low:.3f}-{high:.3f})"


def evaluate(name: str, method: str, scheme: str | None = None, **choices: Any) -> dict[str, Any]:
    """name: a study folder or a feature table. choices: placement, and those of make_plan."""
    return run_evaluation(*prepare(name, method, scheme, **choices))


def prepare(
    name: str, method: str, scheme: str | None = None, placement: str | None = None, **choices: Any
) -> tuple[Plan, Dataset]:
    if not (DATA / name).is_dir():
        observations = _table(name, scheme or "type")
        source = SignalLayout("features", 1 / TABLE_WINDOW_S, observations[0].windows.names)
        plan = make_plan(method, [source], **choices)
        return plan, build_dataset(plan, observations)
    rows = [row for row in sheet(name, "manifest") if placement in (None, row["placement"])]
    signals = [read_signal(name, row["file"], float(row["sample_rate_hz"])) for row in rows]
    plan = make_plan(method, [SignalLayout(s.kind, s.rate_hz, s.columns) for s in signals], **choices)
    assert plan.features
    labels, energy = spans_of(name), spans_of(name, "energy", "met", float)
    observations = []
    for row, signal in zip(rows, signals, strict=True):
        visit = row["subject"], row["visit"]
        observations.append(
            Observation(*visit, plan.features.extract([signal]), labels[visit], energy[visit])
        )
    mapped = {row["activity"]: row[scheme] for row in sheet(name, "schemes") if scheme and scheme in row}
    return plan, build_dataset(
        plan, observations, Scheme(mapped) if mapped and scheme != "activity" else None
    )


def recordings(name: str) -> list[Recording]:
    """Reads a study folder of raw data as the public interface takes it."""
    labels, read = spans_of(name), []
    for row in sheet(name, "manifest"):
        signal = read_signal(name, row["file"], 1.0)
        rate_hz = float(row["sample_rate_hz"] or 1 / np.median(np.diff(signal.time_s)))
        own: dict[str, Any] = {key: row[key] for key in ("visit", "placement")}
        own |= {"time_s": signal.time_s, "labels": labels[row["subject"], row["visit"]]}
        read.append(Recording(row["subject"], signal.values, rate_hz, **own))
    return read


def scheme_of(name: str, scheme: str) -> dict[str, str]:
    return {row["activity"]: row[scheme] for row in sheet(name, "schemes")}


@cache
def read_signal(name: str, file: str, rate_hz: float) -> Signal:
    table = arrow_csv.read_csv(DATA / name / file)
    columns = tuple(table.column_names[1:])
    values = np.column_stack([table[column].to_numpy() for column in columns])
    return Signal(
        table["time"].to_numpy(), values, rate_hz, "raw" if len(columns) == 3 else "counts", columns
    )


def rows_of(path: Path) -> list[dict[str, str]]:
    """Reads a sheet. One that a study lacks has no rows."""
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


def sheet(study: str, name: str) -> list[dict[str, str]]:
    return rows_of(DATA / study / f"{name}.csv")


def spans_of(
    study: str, name: str = "labels", column: str = "activity", kind: Any = str
) -> dict[Any, list[Any]]:
    """Gives each span's start, end and value, by subject and visit."""
    found = defaultdict(list)
    for row in sheet(study, name):
        found[row["subject"], row["visit"]].append(
            (float(row["start"]), float(row["end"]), kind(row[column]))
        )
    return found


def _table(name: str, track: str) -> list[Observation]:
    table = arrow_csv.read_csv(DATA / "feature-tables" / f"{name}.csv.gz")
    names = tuple(table.column_names[5:])
    values = np.column_stack([table[column].to_numpy() for column in names])
    start_s = table["window"].to_numpy() * TABLE_WINDOW_S
    tracks = [table[column].to_pylist() for column in (track, "activity")]
    observations = []
    for subject, group in groupby(enumerate(table["subject"].to_pylist()), key=lambda pair: pair[1]):
        rows = [row for row, _ in group]
        labels, details = (
            [(start_s[row], start_s[row] + TABLE_WINDOW_S, named[row]) for row in rows] for named in tracks
        )
        windows = Windows(start_s[rows], TABLE_WINDOW_S, values[rows], names)
        observations.append(Observation(str(subject), "1", windows, labels, details=details))
    return observations
