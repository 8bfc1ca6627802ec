"""Built and real recordings, from the upload to each day's figures."""

from datetime import datetime

import numpy as np
import pytest

from classifiers.intensity import LEVELS
from studyapp.formats.devices import open_device
from studyapp.services.labels import schemes
from studyapp.services.outcomes import outcomes, tables
from tests.fixtures import MOVEMENTS
from tests.formats.devices.builders import write_cwa
from tests.outcomes import applied, counts_csv, joined, ordinary_days, trained, upload
from tests.reference import reference_data

OFF, PAUSE = "off", "pause"
CLASSES = {"sitting": "sedentary", "cycling": "cycling", "walking": "ambulation"}
LEVEL_OF = {"sitting": "sedentary", "cycling": "light", "walking": "moderate"}


def assert_adds_up(row):
    classes = sum(value for name, value in row.items() if name.startswith("class_"))
    levels = sum(row[f"{level}_min"] for level in LEVELS)
    assert row["wear_min"] + row["nonwear_min"] + row["missing_min"] == pytest.approx(
        row["length_min"], abs=1e-4
    )
    assert classes + row["unclassified_min"] == pytest.approx(row["wear_min"], abs=1e-4)
    assert levels + row["unrated_min"] == pytest.approx(row["wear_min"], abs=1e-4)


def built_week(path):
    """What happens in each minute from Thursday noon. London's clocks go back on Sunday, 27 October 2024."""
    done = np.full(7 * 1440, "sitting", "U7")
    for day in range(7):
        done[day * 1440 + 100 :][: 20 + 5 * day] = "walking"
        done[day * 1440 + 300 :][:45] = "cycling"
    done[3600 - 15 : 3600 + 25] = "walking"  # Over the midnight that begins Sunday.
    done[3700:3800] = "cycling"  # Through the hour that comes twice.
    done[1800:2400], done[6700:7700], done[9000:9090] = OFF, OFF, PAUSE
    hz, size = np.array([MOVEMENTS.get(name, (0, 0)) for name in done]).T
    random = np.random.default_rng(0)

    def signal(time_s):
        minute = (time_s / 60 + 1e-9).astype(int)
        values = random.standard_normal((len(time_s), 3)) * np.where(size[minute], 0.01, 0.001)[:, None]
        values[:, 1] += 1 + 1.08 * size[minute] * np.sin(2 * np.pi * hz[minute] * time_s)
        # The arm sways slowly. Without that, sitting would be a noisy sensor on a table.
        angle = 0.5 * np.sin(time_s / 20) * (size[minute] > 0)
        y, z = values[:, 1].copy(), values[:, 2].copy()
        values[:, 1], values[:, 2] = (
            y * np.cos(angle) - z * np.sin(angle),
            y * np.sin(angle) + z * np.cos(angle),
        )
        values[size[minute] == 0] += [0.6, -1, -0.8]  # It is put down at another angle.
        return values

    pause = (int(9000 * 60 * 12.5 / 120), 90 * 60)
    write_cwa(
        path,
        7 * 86_400 - 5376,
        rate_hz=12.5,
        start=datetime(2024, 10, 24, 12),
        signal=lambda t: signal(np.minimum(t, 604_799.9)),
        pause=pause,
    )
    return np.split(done, np.cumsum([720, 1440, 1440, 1500, 1440, 1440, 1440]))


@pytest.mark.slow
def test_a_built_week_with_nonwear_a_gap_and_a_25_hour_day_matches_its_truth(labelled, tmp_path):
    truth = built_week(tmp_path / "week.cwa")
    upload(labelled, (tmp_path / "week.cwa").read_bytes(), placement="wrist", name="week.cwa")
    model = trained(labelled, "rf", features="mannini", parameters={"feature_set": 7})
    for chosen, classes in ((None, LEVEL_OF), (model.pk, CLASSES)):
        outcome = applied(labelled, model=chosen, subjects=["p1"]).outcomes.get()
        assert [day["length_min"] / 60 for day in outcome.by_day] == [24, 24, 24, 25, 24, 24, 24, 24]
        for row in [*outcome.by_day, *outcomes.hours_of(outcome), outcome.figures]:
            assert_adds_up(row)
        for day, done in zip(outcome.by_day, truth, strict=True):
            expected = {f"class_{name}_min": (done == activity).sum() for activity, name in classes.items()}
            expected |= {"nonwear_min": (done == OFF).sum(), "wear_min": np.isin(done, list(classes)).sum()}
            assert {name: day[name] for name in expected} == pytest.approx(expected, abs=0.5)
        assert [day["valid"] for day in outcome.by_day] == [
            np.isin(d, list(classes)).sum() >= 600 for d in truth
        ]
        assert [hour["hour"] for hour in outcomes.hours_of(outcome) if hour["day"] == 4][:4] == [0, 1, 1, 2]
    assert "A recording was resampled from 12.5 to 20 Hz" in " ".join(outcome.notes)
    by_limits = labelled.outcomes.get(application__model=None)
    assert [day["bouts"] for day in by_limits.by_day] == [1, 1, 2, 1, 1, 0, 1, 0]
    walked = [
        (done == "walking").sum() for done, day in zip(truth, by_limits.by_day, strict=True) if day["valid"]
    ]
    assert (by_limits.weekly_mvpa_min, by_limits.meets_guideline) == (
        pytest.approx(7 * sum(walked) / (len(walked) - 1), abs=1),  # The two half days make one.
        True,
    )
    walking_mg = 1000 * 1.08 * MOVEMENTS["walking"][1] / np.pi
    hour = outcomes.hours_of(by_limits)[13]  # Forty minutes of sitting, then the first walk.
    assert hour["enmo_mg"] == pytest.approx((40 * 5.4 + 20 * walking_mg) / 60, abs=1)


def test_counts_in_two_files_over_a_23_hour_day_make_one_exact_outcome(study):
    counts = ordinary_days(5)
    upload(study, counts_csv("2024-03-29T00:00", counts[:1000]))
    upload(study, counts_csv("2024-03-29T16:40", counts[1000:]))
    outcome = applied(study).outcomes.get()
    assert [day["length_min"] / 60 for day in outcome.by_day] == [24, 24, 23, 24, 24, 24]
    # The device's clock stays on winter time, so from Sunday on its last hour falls into the next day.
    assert [day["wear_min"] for day in outcome.by_day] == [960, 960, 900, 960, 960, 60]
    assert [day["mvpa_min"] for day in outcome.by_day] == [30] * 5 + [0]
    assert (outcome.valid_days, outcome.weekly_mvpa_min, outcome.enmo_mg) == (5, 210, None)
    assert outcome.figures["sedentary_min"] == outcome.figures["sedentary_bout_min"] == 5 * 600
    worn = counts[counts > 0]
    assert outcome.figures["met_h"] == pytest.approx((1.439008 + 0.000795 * worn).sum() / 60)


def test_a_real_counts_file_gives_days_with_no_labels_and_no_training(study):
    path = reference_data("devices/agd/acc.agd")
    upload(study, path.read_bytes(), name=path.name)
    outcome = applied(study).outcomes.get()
    minutes = (
        np.concatenate([chunk.values[:, 0] for chunk in open_device(path).chunks()])
        .reshape(-1, 6)
        .sum(axis=1)
    )
    by_day = np.split(minutes, 18 * 60 + 1440 * np.arange(5))
    assert [day["date"] for day in outcome.by_day] == [f"2021-04-{day:02}" for day in range(7, 13)]
    assert [day["mvpa_min"] for day in outcome.by_day] == [(own >= 1952).sum() for own in by_day]
    assert outcome.nonwear_min > 1000
    for day in outcome.by_day:
        assert_adds_up(day)


@pytest.mark.slow
def test_a_real_raw_file_that_slept_for_days_is_not_days_of_sitting(study):
    path = reference_data("devices/gt3x/wgt3xplus_30hz_4days.gt3x")
    recording = upload(study, path.read_bytes(), name=path.name)
    for features in ("enmo", "counts"):
        application = applied(study, features=features)
        outcome = application.outcomes.get()
        assert [day["date"] for day in outcome.by_day] == [f"2020-10-{day:02}" for day in range(1, 6)]
        assert outcome.wear_min == pytest.approx(recording.quality["wear_s"] / 60, abs=0.01)
        assert 0 < outcome.figures["sedentary_min"] < outcome.nonwear_min / 2
        for day in outcome.by_day:
            assert_adds_up(day)
        windows = joined(tables.window_table(application))
        assert set(windows["class"][windows["worn_s"] == 0]) == {""}


def test_a_model_whose_classes_and_mets_disagree_about_sitting_says_so(labelled):
    def notes():
        return applied(labelled, model=trained(labelled).pk).outcomes.first().notes

    assert not [note for note in notes() if "its METs make" in note]
    scheme = labelled.schemes.get()
    schemes.save_scheme(scheme, None, mets=scheme.mets | {"sitting": 2.0, "standing": 2.0})
    assert [note for note in notes() if "its METs make 0 sedentary" in note]
