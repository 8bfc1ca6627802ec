from dataclasses import replace

import numpy as np
import pytest

import classifiers
from classifiers.errors import InputError
from classifiers.features.cutting import cut_windows
from classifiers.features.spec import FeatureSpec
from classifiers.model_file import model_from_bytes, model_to_bytes
from classifiers.sensors import split_placement
from classifiers.signal.samples import Signal
from tests.classifiers.built import in_blocks, shaking, without

BOUT_S = 40
# Which of the two sensors moves: neither alone tells the four apart.
MOVES = {"rest": (0, 0), "kick": (1, 0), "sway": (0, 1), "walk": (1, 1)}
CHOICES = {"placement": "thigh+back", "features": "mannini", "window_s": 4}


def worn(number, placement, rate_hz=25, start_s=0.0, hole_s=(0, 0)):
    time_s = np.arange(start_s, BOUT_S * len(MOVES), 1 / rate_hz)
    time_s = time_s[(time_s < hole_s[0]) | (time_s >= hole_s[1])]
    moving = np.array([*MOVES.values()])[(time_s // BOUT_S).astype(int), int(placement == "back")]
    values = np.random.default_rng(number).normal([0, 1, 0], 0.01, (len(time_s), 3))
    values[:, 1] += 0.5 * moving * np.sin(2 * np.pi * 2 * time_s)
    labels = [(at * BOUT_S, (at + 1) * BOUT_S, name) for at, name in enumerate(MOVES)]
    return classifiers.Recording(
        f"s{number}", values, rate_hz, time_s=time_s, labels=labels, placement=placement
    )


def pairs(*numbers):
    return [own for at in numbers for own in (worn(at, "thigh"), worn(at, "back", 50, start_s=0.33))]


@pytest.mark.parametrize(
    ("asked", "named"),
    [
        ("Thigh + back", ("thigh", "Back")),
        ("back+thigh", ("Back", "thigh")),
        ("thigh+hip", ("thigh+hip",)),
        ("thigh+hip+back", ("thigh+hip", "Back")),
        ("gt3x++thigh", ("GT3X+", "thigh")),
        ("thigh+", ()),
        ("thigh+wrist", ()),
    ],
)
def test_a_placement_with_a_plus_in_its_name_is_matched_first(asked, named):
    assert split_placement(asked, ["thigh", "hip", "Back", "thigh+hip", "GT3X+"]) == named


@pytest.mark.parametrize("rate_hz", [12.5, 30, 85.7])
def test_windows_stay_on_the_grid_after_gaps_wherever_blocks_are_cut(rate_hz):
    holed, spec = without(shaking(60, rate_hz), (10.1, 17.3), (30, 30.4)), FeatureSpec.make("enmo", 4)
    whole, cut = spec.extract([holed], 2.7), spec.extract(in_blocks(holed, 0), 2.7)
    assert whole.start_s == pytest.approx([2.7, 6.7, *np.arange(18.7, 55, 4)])
    assert np.array_equal(whole.start_s, cut.start_s)
    assert np.array_equal(whole.values, cut.values)


@pytest.mark.parametrize(("grid_s", "first"), [(0.4, 0), (0.5, 0), (0.6, 1)])
def test_a_window_between_samples_takes_the_nearest_ones_as_they_are(grid_s, first):
    counts = Signal(np.arange(20.0), np.arange(20.0)[:, None] ** 2, 1, "counts", ("counts",))
    cut = next(cut_windows([counts], 5, grid_s))
    assert cut.on_grid(cut.signal.values[:, 0])[0].tolist() == [n**2 for n in range(first, first + 5)]


def test_two_sensors_of_other_rates_and_starts_tell_what_neither_does():
    both = classifiers.evaluate(pairs(1, 2, 3), "mlr", **CHOICES)
    alone = classifiers.evaluate(pairs(1, 2, 3), "mlr", **CHOICES | {"placement": "thigh"})
    assert both["windows"] == alone["windows"] == 120
    assert both["accuracy"] > 0.95
    assert alone["accuracy"] < 0.7


def test_a_method_that_needs_every_sensor_says_what_it_left_out():
    given = [*pairs(1, 2), worn(3, "thigh"), worn(3, "back", hole_s=(20, 50)), worn(4, "thigh")]
    result = classifiers.evaluate(given, "mlr", **CHOICES)
    notes = {note.code: note for note in result["notes"]}
    assert [row["windows"] for row in result["subjects"]] == [40, 40, 32]
    assert (
        "back sensor is missing for 0.53 min (6.7%) of the labelled time, for s3" in notes["sensor-missing"]
    )
    assert "s4, visit 1 (no back). That is 2.7 min" in notes["visits-left-out"]


def test_a_saved_model_reads_each_sensor_by_name_at_its_own_rate():
    model = model_from_bytes(model_to_bytes(classifiers.fit(pairs(1, 2), "mlr", **CHOICES)))
    assert model.feature_names[0] == "thigh:mean"
    assert [model.for_sensor(name).card["rate_hz"] for name in model.sensors] == [25, 50]
    answers = classifiers.predict(model, [worn(3, "back", 100, hole_s=(0, 8)), worn(3, "thigh", 40)])
    assert answers["sensors"].tolist() == [1, 1, *[2] * 38]
    assert answers["class"][:2].tolist() == [None, None]
    assert np.mean(answers["class"][2:] == np.repeat(list(MOVES), 10)[2:]) > 0.9
    with pytest.raises(InputError, match="no recording at back"):
        classifiers.predict(model, worn(3, "thigh"))
    with pytest.raises(InputError, match="features disagree"):
        model_from_bytes(model_to_bytes(replace(model, sensors=("back", "thigh"))))


@pytest.mark.parametrize(
    ("method", "placement", "message"),
    [
        ("movelets", "thigh+back", "movelets reads one sensor"),
        ("cut-points", "thigh+back", "cut-points reads one sensor"),
        ("svm", "thigh+THIGH", "one placement twice"),
        ("svm", "thigh+hip", "no placement 'thigh\\+hip'"),
        ("svm", None, "several placements"),
    ],
)
def test_what_cannot_be_joined_is_refused(method, placement, message):
    with pytest.raises(InputError, match=message):
        classifiers.evaluate(pairs(1, 2), method, placement=placement)
