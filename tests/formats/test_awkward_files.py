"""Ordinary files that are easily misread give their right values, or a question that has a right answer.

The reference data's cases.json and sources.json list the files. To cover one more, add it to DEVICE_FILES.
"""

import json
from dataclasses import dataclass, field

import pytest

from studyapp.formats.devices import ReadOptions, inspect_file
from studyapp.formats.errors import AmbiguousFile
from tests.formats.devices.reading import read
from tests.reference import reference_data


@dataclass(frozen=True)
class Case:
    """answers: to the questions that the file must raise, in turn. options: given from the start.

    right: figures of `inspect_file`. Those that sources.json gives as numbers are checked as well.
    """

    right: dict = field(default_factory=dict)
    answers: tuple = ()
    options: dict = field(default_factory=dict)
    warning: str = ""


def raw(n, rate_hz, **others):
    return {"kind": "raw", "n_usable": n, "sample_rate_hz": rate_hz, **others}


def axes(*titles):
    return dict(zip(("x_column", "y_column", "z_column"), titles, strict=True))


def counts(maker, n, epoch_s, first, total):
    return {
        "counts_maker": maker,
        "n_usable": n,
        "epoch_s": epoch_s,
        "first_timestamp": first,
        "sum": [total],
    }


HALF_PAST_NINE = "2024-03-14T09:30:00.000"
DEVICE_FILES = {
    "label_column_read_as_counts.csv": Case(raw(1200, 20, mean=[0.01, -0.99, 0.05])),
    "linear_acceleration_read_as_g.csv": Case(
        {"sample_rate_hz": 25}, ({"unit": "m/s2"},), warning="gravity is absent"
    ),
    "offset_in_title.csv": Case({"first_timestamp": "2024-03-14T04:30:00.000", "utc_offset": "-05:00"}),
    "two_sensors_interleaved.csv": Case(raw(20, 50, mean=[0.2, -0.1, 0.97]), ({"sensor": "thigh"},)),
    "steps_dropped.csv": Case({"columns": ["axis1", "steps"], "sum": [480, 12]}),
    "bursts_25hz.csv": Case(
        raw(400, 25, measured_rate_hz=25, duration_s=15.96, first_timestamp=HALF_PAST_NINE)
    ),
    "seconds_since_2001.csv": Case(
        {"first_timestamp": HALF_PAST_NINE, "clock": "utc"}, ({"time_origin": "2001-01-01"},)
    ),
    "units_64_per_g.csv": Case({"sample_rate_hz": 32}, ({"units_per_g": 64},)),
    "late_batch.csv": Case(raw(100, 50, duration_s=1.98)),
    "rows_end_in_semicolon.txt": Case(
        raw(20, 20), options=axes(4, 5, 6) | {"time_column": 3, "time_format": "nanoseconds"}, warning="m/s2"
    ),
    "plain.parquet": Case(raw(10360, 100, mean=[0.32416, -0.260313, 0.108682])),
    "wristband_two_header_rows.csv": Case(
        raw(32, 32, first_timestamp=HALF_PAST_NINE, clock="utc", mean=[0.006836, -0.13916, 1.000488])
    ),
    "e4_ACC_flirt.csv": Case({"first_timestamp": "2019-06-11T19:03:45.000", "clock": "utc"}),
    "thigh_8_bit.csv": Case(raw(20, 20, first_timestamp=HALF_PAST_NINE, mean=[0.009375, -0.136719, 1])),
    "activpal3.csv": Case({"first_timestamp": "2018-06-14T13:41:39.050"}),
    "watch.AWD": Case(counts("Actiwatch", 30, 60, HALF_PAST_NINE, 1050)),
    "example_01.AWD": Case(counts("Actiwatch", 18401, 60, "1918-01-23T13:58:00.000", 2596555)),
    "watch_sections.csv": Case(counts("Actiwatch", 40, 30, HALF_PAST_NINE, 780)),
    "actiware_eng.csv": Case(counts("Actiwatch", 20160, 30, "2015-07-04T09:45:00.000", 3780329)),
    "Actical.csv": Case(counts("Actical", 501, 60, "2021-05-13T00:00:00.000", 7974)),
    "motionwatch.mtn": Case(counts("MotionWatch", 5978, 5, "2018-05-23T17:30:00.000", 109065)),
    "acttrust.txt": Case(counts("ActTrust", 5760, 60, "1918-01-01T09:00:00.000", 14166918)),
    "omgui.wav": Case({"first_timestamp": "2018-03-18T17:24:47.536"}, warning="cut short"),
    "faros.EDF": Case(
        {"first_timestamp": "2018-10-12T16:54:12.000", "mean": [0.585015, -0.167666, -0.721377]}
    ),
    "centrepoint_counts.csv": Case(
        {
            "counts_maker": "ActiGraph",
            "columns": ["axis1", "axis2", "axis3"],
            "sum": [1361755, 1361419, 1358968],
        },
        ({"epoch_s": 10},),
    ),
    "shimmer.csv": Case(
        {"first_timestamp": "2020-07-28T10:56:50.034"},
        (axes(*(f"Shimmer_40AC_Accel_LN_{axis}_CAL" for axis in "XYZ")), {"time_column": 1}),
    ),
}
# sources.json's keys, with inspect's and how near they must be. Rates are rounded to those of devices.
SOURCE_FIGURES = {
    "n": ("n_usable", {"abs": 0}),
    "rate_hz": ("sample_rate_hz", {"rel": 0.02}),
    "epoch_s": ("epoch_s", {"abs": 0}),
    "mean_g": ("mean", {"abs": 2e-5}),
}


def listed(name):
    """Gives a file's path, and the right values that its listing has as data."""
    for folder, listing in (("built", "cases.json"), ("real", "sources.json")):
        for entry in json.loads(reference_data(f"awkward/{folder}/{listing}").read_text()):
            if entry["file"] == name:
                right = entry["right"] if isinstance(entry["right"], dict) else {}
                return reference_data(f"awkward/{folder}/{name}"), right
    raise AssertionError(f"{name} is in neither listing")


@pytest.mark.parametrize("name", DEVICE_FILES)
def test_a_device_file_gives_its_right_values(name):
    case, (path, source) = DEVICE_FILES[name], listed(name)
    options = dict(case.options)
    for answer in case.answers:
        with pytest.raises(AmbiguousFile) as question:
            inspect_file(path, ReadOptions.from_json(options))
        assert set(answer) <= set(question.value.options)
        options |= answer
    figures = inspect_file(path, ReadOptions.from_json(options))
    for key, value in case.right.items():
        assert figures[key] == pytest.approx(value, abs=2e-5), key
    for key in source.keys() & SOURCE_FIGURES.keys():
        ours, tolerance = SOURCE_FIGURES[key]
        assert figures[ours] == pytest.approx(source[key], **tolerance), key
    assert case.warning in " ".join(figures["warnings"])


def test_a_centrepoint_file_is_calibrated_as_its_maker_does_it():
    ours, theirs = (
        read(reference_data(f"awkward/real/centrepoint{end}")) for end in (".agdc", "_calibrated.csv")
    )
    assert (ours.time_us == theirs.time_us).all()
    assert ours.values == pytest.approx(theirs.values, abs=1e-6)
