"""What each built-in model learns from, and how. It is `ensemble` on the `upright` features."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d

from benchmarks.builtin import studies
from benchmarks.builtin.studies import Study, recordings_of
from classifiers import Recording
from classifiers.evaluation.plan import make_plan
from classifiers.evaluation.truth import Observation, Scheme, build_dataset
from classifiers.features.base import SignalLayout
from classifiers.methods.base import Sequence
from classifiers.model import Model, fit_model
from classifiers.recording import observation_of, signal_of

PLAN = make_plan("ensemble", [SignalLayout("raw", 25.0)], "upright", parameters={"trees": 12})
# Slowed any further, a run is no longer one.
_SLOWEST_PACE, _SLOWEST_RUN = 0.65, 0.8
_FAINT_G = 0.1
_AT_REST = ("sedentary", "standing", "lying")


@dataclass(frozen=True)
class Recipe:
    """classes: what each means. merged: the class of a type that has none of its own.

    tests: each study that it is tried on. One that it learns from is left out for that.
    faint: a class that is not learnt from where the sensor hardly moves, since fidgeting would look like it.
    """

    worn: str
    classes: Mapping[str, str]
    merged: Mapping[str, str]
    studies: tuple[Study, ...]
    tests: tuple[Study, ...]
    limits: tuple[str, ...]
    faint: str = ""

    def class_of(self, kind: str | None) -> str | None:
        return kind if kind in self.classes else self.merged.get(kind or "")

    def studies_without(self, test: Study) -> tuple[Study, ...]:
        return tuple(study for study in self.studies if study.folder != test.folder)


_ADULTS = "It learnt from healthy adults, and from slowed, weakened and shaken copies of their recordings. "
_UNTRIED = "It has not been tried on children, or on people who use a walking aid or a wheelchair."
RECIPES = {
    "thigh": Recipe(
        "On the front or side of either thigh",
        {
            "sedentary": "Sitting or lying",
            "standing": "Standing, with small shifts of the feet",
            "walking": "Walking",
            "stairs": "Walking up or down stairs",
            "running": "Running",
            "cycling": "Cycling, with coasting",
        },
        {"lying": "sedentary"},
        (studies.HARTH_THIGH, studies.LENDT, studies.DSADS_KNEE),
        (studies.LENDT_FREE, studies.HARTH_THIGH),
        (
            "About two fifths of the time on stairs is called walking, so add the two together.",
            _ADULTS + _UNTRIED,
        ),
    ),
    "trunk": Recipe(
        "At the hip, waist, lower back or chest",
        {
            "lying": "Lying",
            "sedentary": "Sitting or standing, which look alike at the trunk",
            "walking": "Walking",
            "stairs": "Walking up or down stairs",
            "running": "Running",
            "cycling": "Cycling, with coasting",
        },
        {"standing": "sedentary"},
        (studies.HARTH_BACK, studies.DSADS_CHEST),
        (studies.HAPT, studies.SISFALL),
        (
            "Its class 'sedentary' includes standing, and lying is counted apart.",
            "Neither test holds cycling or travel in a vehicle, so its minutes of cycling are unchecked.",
            _ADULTS + _UNTRIED,
        ),
        faint="cycling",
    ),
    "wrist": Recipe(
        "On either wrist",
        {
            "sedentary": "Lying, sitting or standing, also while eating, writing or typing",
            "walking": "Walking, also on stairs",
            "running": "Running",
            "other": "Busy arms, as in chores and ball games",
        },
        {"standing": "sedentary", "lying": "sedentary", "stairs": "walking"},
        (studies.WISDM, studies.PEBBLE, studies.DSADS_WRISTS),
        (studies.DSADS_WRISTS, studies.WISDM),
        (
            "All the wrist's data is scripted: people did set tasks, one at a time. Its accuracy in daily "
            "life is not known, and will be lower.",
            "Its class 'sedentary' includes standing. It has no class for cycling.",
            _ADULTS + _UNTRIED,
        ),
        faint="walking",
    ),
}


@cache
def fitted(name: str, learnt_from: tuple[Study, ...]) -> Model:
    """Fits the recipe of this name on these studies."""
    classes = {
        activity: own
        for study in learnt_from
        for activity, kind in recordings_of(study)[1].items()
        if (own := RECIPES[name].class_of(kind))
    }
    seen = [observation for study in learnt_from for observation in _observations(study)]
    dataset = build_dataset(PLAN, seen, Scheme(classes))
    faint = [at for at, own in enumerate(dataset.classes) if own == RECIPES[name].faint]
    model = fit_model(PLAN, [_without_faint(own, faint) for own in dataset.sequences], dataset.classes)
    return replace(model, card={"kind": "raw", "calibrated": PLAN.calibrate})


def _without_faint(sequence: Sequence, classes: list[int]) -> Sequence:
    movement_g = sequence.windows.values[:, sequence.windows.names.index("movement_4s")]
    faint = np.isin(sequence.classes, classes) & (movement_g < _FAINT_G)
    return replace(sequence, classes=np.where(faint, -1, sequence.classes))


def _random_for(recording: Recording, purpose: str) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(f"{recording.subject} {recording.visit}{purpose}".encode()))


def shaken(recording: Recording, types: Mapping[str, str]) -> Recording:
    """Adds jolts and sway without a rhythm, as in a vehicle, to half of the time at rest."""
    random, values = _random_for(recording, " shaken"), np.array(recording.values)
    for start_s, end_s, activity in recording.labels:
        if types.get(activity) not in _AT_REST:
            continue
        for from_s in np.arange(start_s, end_s - 10, 30):
            rows = values[slice(*np.searchsorted(recording.time_s, [from_s, min(from_s + 30, end_s)]))]
            if len(rows) > 1 and random.random() < 0.5:
                for smooth_s, most_g in ((random.uniform(0.02, 0.12), 0.09), (random.uniform(0.5, 2), 0.06)):
                    noise = gaussian_filter1d(random.normal(size=rows.shape), smooth_s * recording.rate_hz, 0)
                    rows += noise / noise.std() * random.uniform(0.1, 1) * random.uniform(0.4, 1, 3) * most_g
    return replace(recording, values=values)


def frail(recording: Recording, types: Mapping[str, str]) -> Recording:
    """Slows a recording and weakens its movement, as age does. Each is changed by its own amount."""
    random = _random_for(recording, "")
    pace = random.uniform(_SLOWEST_PACE, 1)
    # The same path taken more slowly has its accelerations scaled by the pace squared. Steps also shorten.
    vigour = pace**2 * random.uniform(0.65, 1)
    posture = gaussian_filter1d(recording.values, 0.7 * recording.rate_hz, axis=0, mode="nearest")
    labels = [
        (start_s / pace, end_s / pace, activity)
        for start_s, end_s, activity in recording.labels
        if types.get(activity) != "running" or pace > _SLOWEST_RUN
    ]
    return replace(
        recording,
        values=posture + vigour * (recording.values - posture),
        time_s=np.asarray(recording.time_s) / pace,
        rate_hz=recording.rate_hz * pace,
        labels=labels,
    )


@cache
def _observations(study: Study) -> list[Observation]:
    """Describes each recording and its altered copy, whose rate may be lower than a real sensor's may."""
    assert PLAN.features
    recordings, types = recordings_of(study)
    seen = []
    for recording in (*recordings, *(shaken(frail(own, types), types) for own in recordings)):
        signal, origin_s = signal_of(recording, PLAN.calibrate)
        windows = PLAN.features.extract([signal])
        seen.append(observation_of(recording, replace(windows, start_s=windows.start_s + origin_s)))
    return seen
