import json
from datetime import datetime

import numpy as np
import pytest
from django.core.management import call_command

from classifiers.signal.counts import activity_counts
from classifiers.signal.samples import Signal, join_signals
from studyapp.formats.devices import inspect_file, peek_header
from tests.formats.devices.builders import WRITERS
from tests.formats.devices.reading import read
from tests.reference import reference_data

EXACT = (
    "format",
    "kind",
    "sample_rate_hz",
    "epoch_s",
    "serial",
    "utc_offset",
    "columns",
    "n_samples",
    "filter",
)


@pytest.mark.parametrize("format_name", WRITERS)
def test_every_real_file_agrees_with_its_expected_values(format_name, capsys):
    folder = reference_data("devices")
    entries = json.loads((folder / "expected.json").read_text())
    entries = {name: entry for name, entry in entries.items() if entry["format"] == format_name}
    assert entries
    for name, expected in entries.items():
        call_command("inspect", str(folder / name), "--json")
        found = json.loads(capsys.readouterr().out)
        tolerance = expected.get("tolerance", {"g": 2e-6, "seconds": 0.001})
        for key in expected.keys() & EXACT:
            assert found[key] == expected[key], (name, key)
        for key in expected.keys() & {"first_timestamp", "last_timestamp"}:
            apart = datetime.fromisoformat(found[key]) - datetime.fromisoformat(expected[key])
            assert abs(apart.total_seconds()) <= tolerance["seconds"], (name, key)
        for key in expected.keys() & {"first_3", "mean", "sum"}:
            np.testing.assert_allclose(found[key], expected[key], rtol=0, atol=tolerance["g"], err_msg=name)
        if "measured_rate_hz" in expected:
            assert found["measured_rate_hz"] == pytest.approx(expected["measured_rate_hz"], abs=0.03), name


@pytest.mark.parametrize(
    ("binary", "export"),
    [
        ("gt3x/TAS1H30182785_2019-09-17.gt3x", "actilife_raw_csv/TAS1H30182785_2019-09-17.csv.gz"),
        ("gt3x_old/neo.gt3x", "actilife_raw_csv/neo.csv"),
    ],
)
def test_a_gt3x_equals_actilifes_export_through_sleep_and_usb_connections(binary, export):
    ours, theirs = (read(reference_data(f"devices/{name}")) for name in (binary, export))
    np.testing.assert_array_equal(ours.time_us, theirs.time_us)
    np.testing.assert_allclose(ours.values, theirs.values, atol=0.00051)
    assert (ours.held == theirs.held).mean() > 0.999


@pytest.mark.parametrize(
    ("binary", "export"),
    [
        ("gt3x/10min_recording.gt3x", "actilife_counts_csv/10min_recording1sec.csv"),
        ("gt3x/10min_recording.gt3x", "actilife_counts_csv/10min_recording10sec.csv"),
        ("gt3x/link_100hz.gt3x", "agd/link_100hz_5sec.agd"),
    ],
)
def test_counts_from_a_gt3x_equal_actilifes_own(binary, export):
    raw, theirs = (read(reference_data(f"devices/{name}")) for name in (binary, export))
    signal = Signal((raw.time_us - raw.time_us[0]) / 1e6, raw.values, raw.header.sample_rate_hz)
    ours = join_signals(list(activity_counts([signal])))
    assert (raw.first, ours.columns[:3]) == (theirs.first, theirs.header.columns[:3])
    epochs = ours.values[:, :3].reshape(-1, int(theirs.header.epoch_s), 3).sum(axis=1)
    np.testing.assert_array_equal(epochs, theirs.values[:, :3])


def test_a_cwa_keeps_time_with_the_vendors_converter():
    ours = read(reference_data("devices/cwa/ax3_testfile.cwa"))
    theirs = read(reference_data("devices/generic_csv/ax3_testfile_unix_timestamps.csv"))
    assert theirs.header.clock == ours.header.clock == "wall"
    exported = np.delete(np.arange(211), 22)  # the export lacks its row for 0.22 s
    np.testing.assert_allclose(ours.time_us[exported], theirs.time_us, rtol=0, atol=5000)
    np.testing.assert_array_equal(ours.values[exported], theirs.values)


def test_the_older_firmwares_sleep_events_are_held():
    found = inspect_file(reference_data("devices/gt3x/wgt3xplus_30hz_4days.gt3x"))
    assert found["n_usable"] == found["n_samples"] + found["n_held"] == round(found["duration_s"] * 30) + 1


def test_the_start_of_a_real_gt3x_tells_its_placement():
    head = reference_data("devices/gt3x/10min_recording.gt3x").read_bytes()[:65536]
    assert peek_header(head, "a.gt3x").placement_hint == "left-waist"


def test_sparse_uneven_recordings_keep_their_own_times():
    for path in sorted(reference_data("older-rfid/recordings").iterdir())[::8]:
        recording, table = read(path), np.loadtxt(path, delimiter=",", skiprows=1)
        assert recording.header.clock == "relative"
        np.testing.assert_allclose(recording.time_s, table[:, 0], atol=1e-6)
        np.testing.assert_allclose(recording.values, table[:, 1:], atol=1e-6)
