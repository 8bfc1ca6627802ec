import json
from dataclasses import replace

import numpy as np
import pytest

from classifiers.errors import InputError
from classifiers.signal.counts import COLUMNS, activity_counts
from classifiers.signal.samples import Signal, join_signals
from studyapp.formats.devices import open_device
from tests.classifiers.built import in_blocks, shaking, signal, without
from tests.reference import reference_data


def counts(*blocks):
    return join_signals(list(activity_counts(blocks)))


def swinging(rate_hz, hz=1.5, size_g=0.5):
    return signal(
        np.sin(2 * np.pi * hz * np.arange(60 * rate_hz) / rate_hz)[:, None] * [0, size_g, 0], rate_hz
    )


def test_counts_of_each_gt3x_equal_those_of_actilife():
    folder = reference_data("devices")
    expected = json.loads((folder / "expected.json").read_text())
    pairs = [
        (name, other)
        for name, facts in expected.items()
        for other in facts.get("same_recording", [])
        if name.endswith(".gt3x") and expected[other]["kind"] == "counts"
    ]
    assert len(pairs) >= 3
    for name, other in pairs:
        raw, exported = open_device(folder / name), open_device(folder / other)
        chunks, epochs = list(raw.chunks()), list(exported.chunks())
        start_us, rate_hz = chunks[0].time_us[0], raw.header.sample_rate_hz
        ours = counts(*(Signal((c.time_us - start_us) / 1e6, c.values, rate_hz) for c in chunks))
        columns = [exported.header.columns.index(axis) for axis in COLUMNS]
        theirs = np.concatenate([chunk.values[:, columns] for chunk in epochs])
        assert epochs[0].time_us[0] == start_us and theirs.sum() > 10_000
        summed = ours.values.reshape(-1, round(exported.header.epoch_s), 3).sum(axis=1)
        np.testing.assert_array_equal(summed, theirs, err_msg=other)


def test_gravity_and_faint_movement_count_nothing_and_axis1_is_y():
    assert not counts(signal(np.tile([0.6, 0, 0.8], (3000, 1)), 100)).values.any()
    assert not counts(swinging(30, size_g=0.02)).values.any()
    assert (counts(swinging(30)).values > 0).all(axis=0).tolist() == [True, False, False]


@pytest.mark.parametrize("rate_hz", [10, 12.5, 25, 50, 85.7, 100, 200])
def test_any_rate_gives_about_the_counts_of_30_hz(rate_hz):
    assert counts(swinging(rate_hz)).values.sum() == pytest.approx(
        counts(swinging(30)).values.sum(), rel=0.04
    )


@pytest.mark.parametrize("rate_hz", [30, 60, 80, 90])
def test_times_rounded_to_the_millisecond_change_no_count(rate_hz):
    whole = shaking(60, rate_hz)
    rounded = replace(whole, time_s=whole.time_s.round(3))
    np.testing.assert_array_equal(counts(*in_blocks(rounded, 0)).values, counts(whole).values)


def test_a_gap_has_no_counts_and_the_filters_start_afresh_after_it():
    whole = without(shaking(60, 50), (20, 30.5))
    found, later = counts(whole), counts(whole[whole.time_s > 30])
    assert found.time_s.tolist() == [*range(20), *np.arange(30.5, 59)]
    np.testing.assert_array_equal(found.values[20:], later.values)


def test_a_value_that_is_not_a_number_spoils_nothing_after_it():
    whole = shaking(60, 50)
    values = whole.values.copy()
    values[500] = np.nan
    np.testing.assert_allclose(counts(replace(whole, values=values)).values, counts(whole).values, atol=2)


def test_too_slow_a_rate_is_refused():
    with pytest.raises(InputError, match="at least 10 Hz"):
        counts(shaking(60, 5))
