"""The reference recordings for steps, each with its spans of known activity."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache

from benchmarks.reference import read_signal, sheet
from classifiers.placements import body_site
from classifiers.signal.samples import Signal

# Activities that are not named here may or may not have steps, such as shuffling and ball games.
KINDS = {
    "walking": (
        *("walk", "walking", "walking_slow", "walking_mod", "walking_fast", "walk_slow", "walk_fast"),
        *("walking_parking_lot", "treadmill_walk_flat", "treadmill_walk_incline"),
    ),
    "stairs": ("stairs", "stairs_up", "stairs_down", "walking_upstairs", "walking_downstairs"),
    "running": (
        *("run", "running", "running_slow", "running_mod", "running_fast"),
        *("jogging", "jog_slow", "jog_fast", "treadmill_run"),
    ),
    "sitting or lying": ("sitting", "lying", "lying_back", "lying_front", "lying_side", "lying_right"),
    "standing": ("standing", "standing_static", "elevator_standing"),
    "cycling": (
        *("cycling_seated", "cycling_standing", "coasting_seated", "coasting_standing", "cycling_dynamic"),
        *("cycling_static", "cycling_slow", "cycling_mod", "cycling_fast"),
        *("cycling_horizontal", "cycling_vertical"),
    ),
    "hands": (
        *("eating_chips", "eating_pasta", "eating_sandwich", "eating_soup"),
        *("drinking", "typing", "writing", "brushing_teeth"),
    ),
    "other without steps": (
        *("no_steps", "clapping", "folding_clothes", "rowing"),
        *("bend_knees", "bend_waist", "lying_turning", "sit_down_and_rise", "sit_lie_sit"),
    ),
}
GAITS = ("walking", "stairs", "running")
KIND_OF = {activity: kind for kind, activities in KINDS.items() for activity in activities}


@dataclass(frozen=True, eq=False)
class Worn:
    """spans: start, end and activity. steps: the true total, where the collectors counted it."""

    study: str
    subject: str
    visit: str
    placement: str
    signal: Signal
    spans: list[tuple[float, float, str]]
    steps: int | None

    @property
    def site(self) -> str:
        """The wrist, the trunk or the leg. A phone's place is taken as the nearest of these."""
        if self.placement in ("hand", "armband") or body_site(self.placement) == "wrist":
            return "wrist"
        return "leg" if self.placement.endswith(("thigh", "knee", "pocket")) else "trunk"


@cache
def read_study(study: str) -> list[Worn]:
    spans, totals = defaultdict(list), {}
    for row in sheet(study, "steps" if study == "pebble-steps" else "labels"):
        # Its stairs are joined from scraps of five seconds, and some of those are padded with zeros.
        if not (study == "dsads" and KIND_OF.get(row["activity"]) == "stairs"):
            span = float(row["start"]), float(row["end"]), row["activity"]
            spans[row["subject"], row["visit"]].append(span)
    for row in sheet(study, "steps" if study == "pebble-steps" else "totals"):
        totals[row["subject"], row["visit"]] = int(row["steps"])
    recordings = []
    for row in sheet(study, "manifest"):
        signal = read_signal(study, row["file"], float(row["sample_rate_hz"] or 12.5))
        visit = row["subject"], row["visit"]
        recordings.append(Worn(study, *visit, row["placement"], signal, spans[visit], totals.get(visit)))
    return recordings
