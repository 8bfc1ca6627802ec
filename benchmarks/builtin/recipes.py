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
from classifiers.model import Model, fit_model
from classifiers.recording import observation_of, signal_of

PLAN = make_plan("ensemble", [SignalLayout("raw", 25.0)], "upright", parameters={"trees": 12})
# Slowed any further, a run is no longer one.
_SLOWEST_PACE, _SLOWEST_RUN = 0.65, 0.8


@dataclass(frozen=True)
class Recipe:
    """classes: what each means. merged: the class of a type that has none of its own.

    tests: each study that it is tried on. One that it learns from is left out for that.
    """

    worn: str
    classes: Mapping[str, str]
    merged: Mapping[str, str]
    studies: tuple[Study, ...]
    tests: tuple[Study, ...]
    limits: tuple[str, ...]

    def class_of(self, kind: str | None) -> str | None:
        return kind if kind in self.classes else self.merged.get(kind or "")

    def studies_without(self, test: Study) -> tuple[Study, ...]:
        return tuple(study for study in self.studies if study.folder != test.folder)


_ADULTS = "It learnt from healthy adults, and from slowed and weakened copies of their recordings. "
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
    model = fit_model(PLAN, dataset.sequences, dataset.classes)
    return replace(model, card={"kind": "raw", "calibrated": PLAN.calibrate})


def frail(recording: Recording, types: Mapping[str, str]) -> Recording:
    """Slows a recording and weakens its movement, as age does. Each is changed by its own amount."""
    random = np.random.default_rng(zlib.crc32(f"{recording.subject} {recording.visit}".encode()))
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
    """Describes each recording and its frail copy, whose rate may be lower than a real sensor's may."""
    assert PLAN.features
    recordings, types = recordings_of(study)
    seen = []
    for recording in (*recordings, *(frail(own, types) for own in recordings)):
        signal, origin_s = signal_of(recording, PLAN.calibrate)
        windows = PLAN.features.extract([signal])
        seen.append(observation_of(recording, replace(windows, start_s=windows.start_s + origin_s)))
    return seen
