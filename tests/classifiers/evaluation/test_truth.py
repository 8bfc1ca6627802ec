import numpy as np
import pytest

from classifiers.errors import InputError
from classifiers.evaluation import ankle
from classifiers.evaluation.plan import make_plan
from classifiers.evaluation.truth import Observation, Scheme, build_dataset
from classifiers.features.base import SignalLayout
from tests.classifiers.built import signal, windows

LABELS = [(0, 23, "sit"), (23, 45, "walk"), (45, 64, "run")]
MOVING = Scheme({"sit": "rest", "walk": "move", "run": "move"}, {"sit": 1, "walk": 3, "run": 8})


def built(labels=LABELS, scheme=None, method="svm", energy=(), discarded=(), **parameters):
    """Eight windows of 10 s."""
    plan = make_plan(method, [SignalLayout("raw", 30)], window_s=10, parameters=parameters)
    seen = Observation("s", "1", windows(np.zeros(8), 10), labels, energy, discarded=discarded)
    return build_dataset(plan, [seen], scheme)


def truth(*arguments, **choices):
    dataset = built(*arguments, **choices)
    return " ".join(dataset.classes[at] if at >= 0 else "-" for at in dataset.sequences[0].classes)


@pytest.mark.parametrize(
    ("mixed", "expected"),
    [
        ("exclude", "sit sit - walk - run - -"),
        ("transition", "sit sit transition walk transition run - -"),
        ("majority", "sit sit walk walk - run - -"),
    ],
)
def test_a_mixed_window_is_excluded_a_transition_or_its_majority(mixed, expected):
    assert truth(mixed=mixed) == expected


def test_two_activities_of_one_class_make_a_whole_window_with_their_mean_mets():
    assert truth(scheme=MOVING) == "rest rest - move move move - -"
    np.testing.assert_equal(built(scheme=MOVING).sequences[0].mets[:6], [1, 1, np.nan, 3, 5.5, 8])


def test_an_activity_without_a_class_is_not_scored_and_makes_no_transition():
    scheme = Scheme({"sit": "rest", "walk": "", "run": "move"})
    assert truth(scheme=scheme, mixed="transition") == "rest rest - - - move - -"


def test_labels_that_contradict_each_other_are_not_believed():
    assert truth([(0, 40, "sit"), (15, 20, "walk"), (30, 40, "sit")]) == "sit - sit sit - - - -"


def test_trimming_takes_the_time_round_each_change_but_not_a_seam_within_one_activity():
    labels = [(-20, 10, "sit"), (10, 40, "sit"), (40, 100, "walk")]
    assert truth(labels, trim_s=10) == "sit sit sit - - walk walk walk"
    assert truth(labels, trim_s=12.8) == "sit sit - - - - walk walk"


def test_measured_mets_are_weighted_by_time_and_give_the_classes_when_there_are_no_labels():
    energy = [(0, 10, 1.5), (10, 12, 1), (12, 20, 3), (20, 28, 3), (30, 37, 7), (40, 50, 6)]
    assert truth([], energy=energy) == "sedentary light moderate - vigorous - - -"
    np.testing.assert_equal(built([], energy=energy).sequences[0].mets[:5], [1.5, 2.6, 3, np.nan, 6])


def test_cut_points_are_scored_by_the_mets_of_the_scheme_or_refused():
    assert truth(scheme=MOVING, method="cut-points") == "sedentary sedentary - moderate - vigorous - -"
    with pytest.raises(InputError, match="answers with intensity levels"):
        built(method="cut-points")


def test_the_ankle_correction_discards_ambulation_with_a_still_ankle_and_nothing_else():
    time_s = np.arange(80 * 30) / 30
    # The SD is 0.07 g through a pause at a door, and 0.35 g in the rest of the walk.
    size_g = np.select([time_s < 20, (time_s >= 32) & (time_s < 36)], [0, 0.1], 0.5)
    worn = signal((1 + size_g * np.sin(4 * np.pi * time_s))[:, None] * [0, 1, 0], 30)
    movement = ankle.MOVEMENT.extract([worn])
    labels = [(0, 20, "sitting"), (20, 60, "Walking outside")]
    still = ankle.still_while_walking(movement, labels)
    assert still.tolist() == [[32, 36]]
    assert truth(labels, discarded=still).split().count("-") == truth(labels).split().count("-") + 1
    coded = [(0, 20, "a"), (20, 60, "b")]
    by_class = ankle.still_while_walking(movement, coded, Scheme({"a": "sedentary", "b": "ambulation"}))
    assert by_class.tolist() == [[32, 36]]
