"""Writes the simulated demo study as a study folder."""

import gzip
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from classifiers.errors import InputError
from classifiers.evaluation.truth import Span
from classifiers.intensity import LEVELS, level_of_mets
from studyapp.formats.csv_export import csv_lines
from studyapp.formats.simulated import schedules
from studyapp.formats.simulated.activities import ACTIVITIES
from studyapp.formats.simulated.motion import PLACEMENTS, simulate_blocks

PARTS = ("lab", "free-living", "all")
SUBJECTS = tuple(f"SIM{number:02}" for number in range(1, 11))
LAB_RATE_HZ, FREE_LIVING_RATE_HZ = 20, 10
_FIRST_VISIT = datetime(2024, 5, 6, 9)
_MISSING = ("SIM07", "ankle")
_LATE_OBSERVER = ("SIM02", "SIM05", "SIM09")
# Days worn and liveliness: one person meets the guideline, one does not, and one has too few days to tell.
_FREE_LIVING = {"SIM01": (4, 1.6), "SIM02": (4, 0.1), "SIM03": (2, 0.7)}
_BREATH_S = 10

Row = Sequence[object]


def write_demo_folder(folder: Path, seed: int = 0, part: str = "all") -> None:
    """Writes the labelled "lab" visits, the unlabelled "free-living" ones, or "all". Each imports alone."""
    if part not in PARTS:
        raise InputError(f"The demo has no part {part!r}. Choose from: {', '.join(PARTS)}.")
    (folder / "recordings").mkdir(parents=True, exist_ok=True)
    seeds = {subject: seed * 100 + at for at, subject in enumerate(SUBJECTS)}
    manifest = [] if part == "free-living" else _write_lab(folder, seeds)
    if part != "lab":
        manifest += _write_free_living(folder, seeds)
    _write_sheet(folder / "manifest.csv", "subject,visit,placement,file,sample_rate_hz,visit_start", manifest)
    people = [_person(code, seeds[code]) for code in sorted({str(row[0]) for row in manifest})]
    _write_sheet(folder / "subjects.csv", "subject,age,sex,height_cm,weight_kg", people)


def _write_lab(folder: Path, seeds: dict[str, int]) -> list[Row]:
    manifest: list[Row] = []
    labels: list[Row] = []
    energy: list[Row] = []
    for at, (subject, seed) in enumerate(seeds.items()):
        random = np.random.default_rng([seed, 1])
        happened, observed = schedules.lab_visit(random, subject in _LATE_OBSERVER)
        labels += [(subject, "lab", *span) for span in observed]
        energy += [(subject, "lab", *row) for row in _measured_mets(happened, random)]
        start = _FIRST_VISIT + timedelta(days=at // 2, hours=4 * (at % 2))
        for placement in PLACEMENTS:
            if (subject, placement) != _MISSING:
                worn = (subject, "lab", placement)
                manifest.append(_write_recording(folder, worn, happened, LAB_RATE_HZ, seed, start))
    _write_sheet(folder / "labels.csv", "subject,visit,start,end,activity", labels)
    _write_sheet(folder / "energy.csv", "subject,visit,start,end,met", energy)
    mets = np.array([ACTIVITIES[name].met for name in schedules.PROTOCOL])
    rated = zip(schedules.PROTOCOL, level_of_mets(mets), mets, strict=True)
    scheme = [(name, ACTIVITIES[name].type, LEVELS[level], met) for name, level, met in rated]
    _write_sheet(folder / "schemes.csv", "activity,type,intensity,met", scheme)
    return manifest


def _write_free_living(folder: Path, seeds: dict[str, int]) -> list[Row]:
    start, manifest = _FIRST_VISIT + timedelta(days=10), []
    for subject, (days, liveliness) in _FREE_LIVING.items():
        seed, worn = seeds[subject], (subject, "free-living", "wrist")
        schedule = schedules.free_living(np.random.default_rng([seed, 2]), days, liveliness, start.hour)
        manifest.append(_write_recording(folder, worn, schedule, FREE_LIVING_RATE_HZ, seed, start))
    return manifest


def _person(subject: str, seed: int) -> Row:
    random, female = np.random.default_rng([seed, 0]), seed % 2 == 0
    height_cm = round(random.normal(165 if female else 178, 6))
    weight_kg = round(random.uniform(20, 30) * (height_cm / 100) ** 2, 1)
    return subject, random.integers(20, 76), "female" if female else "male", height_cm, weight_kg


def _measured_mets(happened: list[Span], random: np.random.Generator) -> Iterator[Row]:
    """Yields METs breath by breath. They follow the activity with a lag, and differ between people."""
    economy, uptake = random.lognormal(0, 0.07), 1.3
    for start_s in range(0, int(happened[-1][1]) - _BREATH_S, _BREATH_S):
        name = next(name for _, end_s, name in happened if start_s + _BREATH_S / 2 < end_s)
        uptake += 0.45 * (ACTIVITIES[name].met * economy - uptake)
        yield start_s, start_s + _BREATH_S, round(uptake * random.lognormal(0, 0.04), 2)


def _write_recording(
    folder: Path, worn: tuple[str, str, str], schedule: list[Span], rate_hz: int, seed: int, start: datetime
) -> Row:
    """Writes one recording and gives its manifest row. worn: subject, visit and placement."""
    name = f"recordings/{'_'.join(worn)}.csv.gz"
    no_header = arrow_csv.WriteOptions(include_header=False)
    # No date in the gzip header, so that the same seed gives the same bytes and is stored once.
    with gzip.GzipFile(folder / name, "wb", compresslevel=1, mtime=0) as stream:
        stream.write(b"time,x,y,z\n")
        for block in simulate_blocks(schedule, rate_hz, worn[2], seed):
            x, y, z = block.values.T.round(2) + np.float32(0)
            text = pa.BufferOutputStream()
            arrow_csv.write_csv(pa.table({"time": block.time_s, "x": x, "y": y, "z": z}), text, no_header)
            stream.write(text.getvalue())
    return *worn, name, rate_hz, start.isoformat()


def _write_sheet(path: Path, header: str, rows: Iterable[Row]) -> None:
    path.write_text("".join(csv_lines(header.split(","), rows)), "utf-8", newline="")
