"""Writes the simulated demo study as a study folder."""

import gzip
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from classifiers.arrays import Ints
from classifiers.errors import InputError
from classifiers.evaluation.truth import Span
from classifiers.intensity import LEVELS, level_of_mets
from classifiers.published_limits import ADULT_FROM, OLDER_FROM
from studyapp.formats.csv_export import csv_lines
from studyapp.formats.simulated import schedules
from studyapp.formats.simulated.activities import ACTIVITIES
from studyapp.formats.simulated.counts import simulate_counts
from studyapp.formats.simulated.motion import PLACEMENTS, simulate_blocks
from studyapp.formats.simulated.schedules import Habits

PARTS = ("lab", "free-living", "all")
FREE_LIVING_VISITS = ("home1", "home2")
SUBJECTS = tuple(f"SIM{number:02}" for number in range(1, 13))
# A real study would sample faster. So few samples keep whole weeks quick to build.
LAB_RATE_HZ, FREE_LIVING_RATE_HZ = 20, 1
_FIRST_VISIT = datetime(2024, 5, 6, 9)
_MISSING = ("SIM07", "ankle")
_LATE_OBSERVER = ("SIM02", "SIM05", "SIM09")
# A child and an older adult, who do not come to the laboratory.
_AGES = {"SIM11": 10, "SIM12": 78}
# Days worn, liveliness and habits. One person has too few days to be judged.
_FREE_LIVING = {
    "SIM01": (7, 1.6, Habits(awakenings=1, nap_days=(3,), nights_off=(5,), afternoons_off=(1,))),
    "SIM02": (7, 0.1, Habits(bed_later_h=1.5, awakenings=1)),
    "SIM03": (2, 0.7, Habits(afternoons_off=(1,))),
    "SIM04": (7, 0.5, Habits(bed_later_h=2.5, rise_later_h=2.5)),
    "SIM05": (7, 0.2, Habits(awakenings=3, afternoons_off=(2, 5))),
    "SIM06": (7, 1.0, Habits(bed_later_h=-1, rise_later_h=-1.5)),
    "SIM07": (7, 0.3, Habits(nights_off=(2, 3), awakenings=1)),
    "SIM08": (7, 0.05, Habits(rise_later_h=1.5, awakenings=2)),
    "SIM09": (7, 0.8, Habits(bed_later_h=1, rise_later_h=-0.5, nap_days=(2,))),
    "SIM10": (7, 0.4, Habits(awakenings=1, afternoons_off=(4,))),
    "SIM11": (7, 2.0, Habits(bed_later_h=-2.2)),
    "SIM12": (7, 0.1, Habits(bed_later_h=-1, rise_later_h=-1, awakenings=3, nap_days=(1, 2, 4, 6))),
}
# Those who wear it again, and are livelier by then.
_FOLLOWED_UP, _LIVELIER = ("SIM02", "SIM05", "SIM08"), 0.3
# Everyone has counts from the hip, which cost little. These also have raw data from the wrist.
_WITH_WRIST = ("SIM01", "SIM12")
_BREATH_S = 10

Row = Sequence[object]


def write_demo_folder(folder: Path, seed: int = 0, part: str = "all") -> None:
    """Writes the labelled "lab" visits, the unlabelled "free-living" ones, or "all". Each imports alone."""
    if part not in PARTS:
        raise InputError(f"The demo has no part {part!r}. Choose from: {', '.join(PARTS)}.")
    (folder / "recordings").mkdir(parents=True, exist_ok=True)
    seeds = {subject: seed * 100 + at for at, subject in enumerate(SUBJECTS)}
    manifest = (
        [] if part == "free-living" else _write_lab(folder, {s: seeds[s] for s in SUBJECTS if s not in _AGES})
    )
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
    """Writes weeks from noon to noon."""
    first = _FIRST_VISIT.replace(hour=12)
    visits = [(subject, FREE_LIVING_VISITS[0], 10, 0.0) for subject in _FREE_LIVING]
    visits += [(subject, FREE_LIVING_VISITS[1], 94, _LIVELIER) for subject in _FOLLOWED_UP]
    manifest = []
    for subject, visit, days_later, livelier in visits:
        (days, liveliness, habits), seed = _FREE_LIVING[subject], seeds[subject]
        random, habits = np.random.default_rng([seed, days_later]), replace(habits, end_h=first.hour)
        schedule = schedules.free_living(random, days + 1, liveliness + livelier, first.hour, habits)
        start = first + timedelta(days=days_later)
        manifest.append(
            _write_counts(folder, (subject, visit, "hip"), simulate_counts(schedule, random), start)
        )
        if subject in _WITH_WRIST:
            worn = (subject, visit, "wrist")
            manifest.append(_write_recording(folder, worn, schedule, FREE_LIVING_RATE_HZ, seed, start))
    return manifest


def _write_counts(folder: Path, worn: tuple[str, str, str], counts: Ints, start: datetime) -> Row:
    name = f"recordings/{'_'.join(worn)}.csv"
    times = np.datetime64(start, "s") + 60 * np.arange(len(counts))
    arrow_csv.write_csv(pa.table({"timestamp": times, "axis1": counts}), folder / name)
    return *worn, name, "", start.isoformat()


def _person(subject: str, seed: int) -> Row:
    random, female = np.random.default_rng([seed, 0]), seed % 2 == 0
    child = _AGES.get(subject, ADULT_FROM) < ADULT_FROM
    height_cm = round(random.normal(140 if child else 165 if female else 178, 6))
    weight_kg = round(random.uniform(*((15, 19) if child else (20, 30))) * (height_cm / 100) ** 2, 1)
    age = _AGES.get(subject) or random.integers(20, OLDER_FROM)
    return subject, age, "female" if female else "male", height_cm, weight_kg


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
            # Steps of a whole second could be row numbers, so those are written as clock times.
            time = block.time_s if rate_hz > 1 else np.datetime64(start, "s") + block.time_s.astype(np.int64)
            text = pa.BufferOutputStream()
            arrow_csv.write_csv(pa.table({"time": time, "x": x, "y": y, "z": z}), text, no_header)
            stream.write(text.getvalue())
    return *worn, name, rate_hz, start.isoformat()


def _write_sheet(path: Path, header: str, rows: Iterable[Row]) -> None:
    path.write_text("".join(csv_lines(header.split(","), rows)), "utf-8", newline="")
