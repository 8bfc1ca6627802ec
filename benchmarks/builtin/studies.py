"""The public studies that the built-in models learn from or are tried on, with their labels as types."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from pyarrow import csv as arrow_csv

from benchmarks.reference import DATA, sheet
from classifiers import Recording

# By folder, the type of each activity where the folder's `common` scheme lacks it. None leaves it out.
_TYPES = {
    "harth": {"lying": "lying"},
    "lendt": {},
    "sisfall": {"bend_knees": None, "bend_waist": None, "lying_turning": None, "sit_lie_sit": None},
    "hapt": {
        **{name: name for name in ("lying", "standing", "walking")},
        **{"sitting": "sedentary", "walking_upstairs": "stairs", "walking_downstairs": "stairs"},
    },
    "dsads": {
        **{"sitting": "sedentary", "standing": "standing", "lying_back": "lying", "lying_right": "lying"},
        **{"stairs_up": "stairs", "stairs_down": "stairs", "treadmill_run": "running"},
        **dict.fromkeys(("walking_parking_lot", "treadmill_walk_flat", "treadmill_walk_incline"), "walking"),
        **dict.fromkeys(("cycling_horizontal", "cycling_vertical"), "cycling"),
        **dict.fromkeys(("basketball", "jumping", "rowing"), "other"),
    },
    "wisdm": {
        **{f"eating_{food}": "sedentary" for food in ("chips", "pasta", "sandwich", "soup")},
        **{"drinking": "sedentary", "brushing_teeth": "other", "clapping": "other"},
        # Mostly walking after the ball.
        "kicking_ball": None,
    },
}
# Pebble's recordings without steps count only where their names say what the wearer did.
_PEBBLE_TYPES = {
    "walk_": "walking",
    "run": "running",
    **dict.fromkeys(("driving", "working_at_desk", "not_moving", "reading", "watch_on_table"), "sedentary"),
    **dict.fromkeys(("washing_up", "hand_", "raise_arm"), "other"),
}


@dataclass(frozen=True)
class Study:
    """A folder's recordings at some placements. visit: only those whose visit's name starts so."""

    folder: str
    placements: tuple[str, ...]
    title: str
    people: str
    credit: str
    visit: str = ""


_HARTH = (
    "16 adults in daily life, labelled from video",
    "Logacjov, Bach, Kongsvold, Bårdstu and Mork 2021, Sensors 21:7853. "
    "MIT licence, copyright 2021 Norwegian Open AI Lab",
)
_DSADS = (
    "8 adults aged 20 to 30, scripted",
    "Barshan and Altun 2010, UCI Machine Learning Repository, doi:10.24432/C5C59F. CC BY 4.0",
)
HARTH_THIGH = Study("harth", ("thigh",), "HARTH, front of the thigh", *_HARTH)
HARTH_BACK = Study("harth", ("lower-back",), "HARTH, lower back", *_HARTH)
DSADS_CHEST = Study("dsads", ("chest",), "Daily and Sports Activities, chest", *_DSADS)
DSADS_KNEE = Study("dsads", ("right-knee",), "Daily and Sports Activities, side of the knee", *_DSADS)
DSADS_WRISTS = Study("dsads", ("left-wrist", "right-wrist"), "Daily and Sports Activities, wrists", *_DSADS)
LENDT = Study(
    "lendt",
    ("thigh",),
    "Lendt 2024, side of the thigh",
    "35 adults in a laboratory and in daily life, labelled from video",
    "Lendt and colleagues 2024, zenodo.org/records/12704412. CC BY 4.0",
)
LENDT_FREE = replace(LENDT, title="Lendt 2024, daily life", people="35 adults in daily life", visit="free")
WISDM = Study(
    "wisdm",
    ("wrist",),
    "WISDM 2019, wrist",
    "46 people, scripted",
    "Weiss 2019, UCI Machine Learning Repository, doi:10.24432/C5HK59. CC BY 4.0",
)
PEBBLE = Study(
    "pebble-steps",
    ("wrist",),
    "Pebble's test recordings, wrist",
    "an unknown number of people, scripted",
    "github.com/google/pebble. Apache-2.0, copyright 2024 Google LLC",
)
HAPT = Study(
    "hapt", ("waist",), "HAPT, waist", "30 adults aged 19 to 48, scripted", "Reyes-Ortiz et al. 2015"
)
SISFALL = Study(
    "sisfall",
    ("waist",),
    "SisFall, waist",
    "23 adults aged 19 to 30 and 15 aged 60 to 75, scripted",
    "Sucerquia et al. 2017",
)


@cache
def recordings_of(study: Study) -> tuple[list[Recording], dict[str, str]]:
    """Gives the labelled recordings, and the type of each activity. Both names start with the folder's."""
    folder, labels = study.folder, defaultdict(list)
    if folder == PEBBLE.folder:
        return _pebble()
    common = {row["activity"]: row.get("common") for row in sheet(folder, "schemes")}
    types = {f"{folder}:{name}": kind for name, kind in (common | _TYPES[folder]).items() if kind}
    for row in sheet(folder, "labels"):
        span = float(row["start"]), float(row["end"]), f"{folder}:{row['activity']}"
        labels[row["subject"], row["visit"]].append(span)
    recordings = [
        replace(_recording(folder, row), labels=labels[row["subject"], row["visit"]])
        for row in sheet(folder, "manifest")
        if row["placement"] in study.placements and row["visit"].startswith(study.visit)
    ]
    return recordings, types


def _pebble() -> tuple[list[Recording], dict[str, str]]:
    """Lays the short recordings end to end, twelve at a time, with gaps between them.

    Alone, each walk would show its own upright direction. In a week, a hand is often held another way.
    """
    names = {(row["subject"], row["visit"]): row["source_name"] for row in sheet(PEBBLE.folder, "steps")}
    rows, recordings = sheet(PEBBLE.folder, "manifest"), []
    for first in range(0, len(rows), 12):
        times, values, labels, start_s = [], [], [], 0.0
        for row in rows[first : first + 12]:
            own, name = _recording(PEBBLE.folder, row), names[row["subject"], row["visit"]]
            times.append(start_s + np.asarray(own.time_s))
            values.append(own.values)
            # The wearer starts and stops the watch at rest.
            trimmed = start_s + 4, times[-1][-1] - 4
            labels += [(*trimmed, f"pebble:{start}") for start in _PEBBLE_TYPES if name.startswith(start)]
            start_s = np.ceil(times[-1][-1]) + 10
        joined = replace(own, values=np.concatenate(values), time_s=np.concatenate(times), labels=labels)
        recordings.append(joined)
    return recordings, {f"pebble:{start}": kind for start, kind in _PEBBLE_TYPES.items()}


def _recording(folder: str, row: dict[str, str]) -> Recording:
    table = arrow_csv.read_csv(DATA / folder / row["file"])
    time_s = table["time"].to_numpy().astype(np.float64)
    values = np.column_stack([table[axis].to_numpy() for axis in "xyz"]).astype(np.float32)
    rate_hz = float(row["sample_rate_hz"] or 1 / np.median(np.diff(time_s)))
    return Recording(f"{folder}:{row['subject']}", values, rate_hz, visit=row["visit"], time_s=time_s)
