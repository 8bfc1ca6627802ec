"""Loads the public sleep data sets, and runs the search for nights on them."""

import io
import json
import runpy
import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from pyarrow import csv as arrow_csv

from benchmarks.reference import rows_of
from classifiers import spans
from classifiers.arrays import Floats
from classifiers.signal import wear
from classifiers.signal.epoch_summaries import EpochScan
from classifiers.signal.samples import Signal
from classifiers.sleep.epochs import SleepEpochs, SleepScan
from classifiers.sleep.nights import find_sleep
from classifiers.sleep.periods import Sleep
from classifiers.sleep.rules import OWN_SCORER
from classifiers.sleep.series import spans_where

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True, eq=False)
class Visit:
    """labels: (n, 2) spans by name, in seconds from the origin, as are the signal's times."""

    subject: str
    origin: datetime
    signal: Signal
    labels: dict[str, Floats]


def seconds(text: str) -> float:
    """A number of seconds, or a clock time as seconds from EPOCH."""
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp() if "T" in text else float(text)


def visits(folder: Path) -> Iterator[Visit]:
    labels = rows_of(folder / "labels.csv")
    for row in rows_of(folder / "manifest.csv"):
        table = arrow_csv.read_csv(folder / row["file"])
        time = table["time"].to_numpy()
        time_s = time.astype("datetime64[s]").astype(float) if time.dtype.kind == "M" else time
        columns = tuple(table.column_names[1:4])
        values = np.column_stack([table[name].to_numpy() for name in columns])
        if row.get("sample_rate_hz"):
            signal = Signal(time_s, values, float(row["sample_rate_hz"]))
        else:
            signal = Signal(time_s, values, 1 / float(row["epoch_s"]), "counts", columns)
        own = [
            label for label in labels if (label["subject"], label["visit"]) == (row["subject"], row["visit"])
        ]
        named = {
            name: np.array([[seconds(r["start"]), seconds(r["end"])] for r in own if r["activity"] == name])
            for name in {label["activity"] for label in own}
        }
        start = row.get("visit_start")
        origin = datetime.fromisoformat(start).replace(tzinfo=UTC) if start else EPOCH
        yield Visit(row["subject"], origin, signal, named)


def stitched_week(data: Path, seed: int) -> Visit:
    """The week that peer-outcomes/stitch.py builds, without its file. Its calibration error is left in."""
    script = data / "peer-outcomes" / "stitch.py"
    with (
        patch.object(sys, "argv", [str(script), str(seed), "/dev/null"]),
        patch("pyarrow.csv.write_csv"),
        redirect_stdout(io.StringIO()) as printed,
    ):
        built = runpy.run_path(str(script))
    origin, values = built["START"].replace(tzinfo=UTC), built["stored"]
    truth = {
        name: np.array([[seconds(at) - origin.timestamp() for at in span] for span in given])
        for name, given in json.loads(printed.getvalue()).items()
    }
    return Visit(
        f"seed {seed}", origin, Signal(np.arange(len(values)) / built["HZ"], values, built["HZ"]), truth
    )


def epochs_of(signal: Signal, scorer: str = OWN_SCORER) -> SleepEpochs:
    scan = SleepScan(scorer, actigraph_counts="axis1" in signal.columns)
    for first in range(0, len(signal), 200_000):
        scan.add(signal[first : first + 200_000])
    return scan.finish()


def nonwear_of(signal: Signal) -> Floats:
    """By van Hees's rule for raw data, and Choi's for counts."""
    raw = signal.kind == "raw"
    scan = EpochScan(10.0 if raw else max(60.0, 1 / signal.rate_hz))
    scan.add(signal.time_s, signal.values if raw else np.repeat(signal.values[:, :1], 3, axis=1), signal.held)
    return (wear.raw_nonwear if raw else wear.counts_nonwear)(scan.finish())


def sleep_of(visit: Visit, site: str | None = "wrist", zone: Any = UTC, **choices: Any) -> Sleep:
    """choices: the rules, diary and corrections of `find_sleep`."""
    epochs = epochs_of(visit.signal, choices["rules"].scorer if "rules" in choices else OWN_SCORER)
    nonwear = nonwear_of(visit.signal)
    worn = spans.without(spans_where(epochs.start_s, epochs.epoch_s, np.ones(len(epochs), bool)), nonwear)
    return find_sleep(
        [epochs], wear=worn, nonwear=nonwear, site=site, origin=visit.origin, zone=zone, **choices
    )
