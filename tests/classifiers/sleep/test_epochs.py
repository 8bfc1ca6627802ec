from dataclasses import replace

import numpy as np
import pytest

from classifiers.signal.counts import activity_counts
from classifiers.signal.samples import Signal, join_signals
from classifiers.sleep.epochs import SleepScan
from classifiers.sleep.series import Series


def waving(rate_hz=30, seconds=300):
    time_s = np.arange(round(seconds * rate_hz)) / rate_hz
    wave = 0.3 * np.sin(2 * np.pi * 0.8 * time_s) * (time_s % 100 < 60)
    return Signal(time_s, np.column_stack([0 * wave, np.sqrt(0.75) + wave, 0 * wave + 0.5]), rate_hz)


def scanned(signal, size=10**9, **choices):
    scan = SleepScan(**choices)
    for first in range(0, len(signal), size):
        scan.add(signal[first : first + size])
    return scan.finish()


@pytest.mark.parametrize("size", [47, 1000, 4321])
def test_the_cuts_between_blocks_change_nothing(size):
    signal = waving()
    signal = signal[(signal.time_s < 110) | (signal.time_s >= 140)]
    whole, cut = scanned(signal, scorer="sadeh"), scanned(signal, size, scorer="sadeh")
    assert whole.start_s.tolist() == [*range(0, 110, 5), *range(140, 300, 5)]
    for name in ("start_s", "movement", "angle_deg", "gravity"):
        assert getattr(cut, name) == pytest.approx(getattr(whole, name), abs=1e-9)
    assert cut.counts == pytest.approx(whole.counts, abs=1)
    assert whole.counts.sum() == join_signals(list(activity_counts([signal]))).values[:, 0].sum() > 0


@pytest.mark.parametrize("rate_hz", [10, 12.5, 30, 85.7, 100])
def test_movement_and_angle_do_not_depend_on_the_rate(rate_hz):
    epochs = scanned(waving(rate_hz))
    assert epochs.movement[:12] == pytest.approx(0.3 / np.sqrt(2), rel=0.02)
    assert epochs.angle_deg[14:18] == pytest.approx(30, abs=0.01)
    assert epochs.counts is None


def test_values_that_are_not_numbers_are_gaps_and_a_clock_may_jump_by_years():
    signal = waving()
    signal.values[150:300] = np.nan
    epochs = scanned(replace(signal, time_s=signal.time_s + 1e9 * (signal.time_s >= 200)), 2000)
    assert len(epochs) == 59 and np.isfinite(epochs.movement).all()
    assert epochs.shifted(7).start_s[[0, 1, -1]].tolist() == [7, 17, 1e9 + 302]


def test_no_samples_give_no_epochs():
    assert len(SleepScan("sadeh").finish()) == 0


def test_a_counts_file_gives_its_vertical_axis():
    signal = Signal([0, 60], [[7, 1], [8, 2]], 1 / 60, "counts", ("steps", "axis1"))
    assert scanned(signal).counts.tolist() == [1, 2]


def test_totals_scale_up_a_partial_epoch_and_leave_out_one_that_is_mostly_missing():
    start_s = np.array([0, 15, 30, 45, 60, 75, 90, 120.0]) + 7
    minutes = Series(15.0, start_s, np.arange(8.0)).totals(60.0)
    assert (minutes.start_s.tolist(), minutes.values.tolist()) == ([7, 67], [6, 20])
    assert Series(120.0, np.array([0, 120.0]), np.array([8, 2.0])).totals(60.0).values.tolist() == [
        4,
        4,
        1,
        1,
    ]
