from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

import classifiers
from classifiers.features.base import SignalLayout
from classifiers.features.windows import join_windows
from classifiers.joined_recordings import windows_for_model
from classifiers.outcomes.joining import joined_windows, with_shared_wear
from classifiers.outcomes.visit import Part, Visit
from classifiers.sensors import answerable
from classifiers.signal.samples import Signal
from tests.classifiers.built import in_blocks
from tests.classifiers.outcomes.visits import of_raw, standard
from tests.classifiers.sleep import simulated
from tests.classifiers.test_sensors import CHOICES, pairs, worn


def part(recording, from_s, to_s, seed, nonwear=()):
    rows = (recording.time_s >= from_s) & (recording.time_s < to_s)
    offset_s = recording.time_s[rows][0]
    signal = Signal(recording.time_s[rows] - offset_s, recording.values[rows], recording.rate_hz)
    layout = SignalLayout("raw", recording.rate_hz)
    return Part(
        layout,
        offset_s,
        np.array([[from_s, to_s]]),
        np.reshape(nonwear, (-1, 2)),
        lambda: in_blocks(signal, seed),
    )


def test_streams_of_other_blocks_and_files_join_as_whole_recordings_do():
    model = classifiers.fit(pairs(1, 2), "mlr", **CHOICES)
    thigh, back = worn(3, "thigh"), worn(3, "back", 50, start_s=0.33, hole_s=(50, 70))
    leading, others = part(thigh, 0, 160, 1), [part(back, 0, 50, 2), part(back, 70, 160, 3, (100, 120))]
    joined = {"thigh": [leading], "back": others}
    visit = Visit([leading], datetime(2024, 1, 1, tzinfo=UTC), UTC, placement="thigh", joined=joined)
    streamed = join_windows(list(joined_windows(visit, model, leading, leading.read())))
    whole = answerable(windows_for_model(model, [thigh, back]), 2, any_sensor=False)
    expected = whole[(whole.start_s < 100) | (whole.start_s >= 120)]
    assert streamed.start_s.tolist() == expected.start_s.tolist()
    assert len(streamed) == 29
    assert np.allclose(streamed.values, expected.values, atol=1e-4)


def test_a_night_does_not_give_back_the_waking_hours_in_which_a_needed_sensor_is_missing():
    model = classifiers.fit(pairs(1, 2), "mlr", **CHOICES)
    visit = of_raw(simulated.raw(24, [(11, 19)]).signal.values, 2, simulated.NOON)
    [wrist] = visit.parts
    other = replace(wrist, nonwear=np.array([[2, 23]]) * 3600.0)
    shared, _ = with_shared_wear(replace(visit, joined={"wrist": [wrist], "back": [other]}), model)
    result = standard(replace(shared, joined={}))
    assert result.visit["waking_wear_min"] == pytest.approx(180, abs=1)
    assert result.visit["wear_min"] == pytest.approx(180 + 480, abs=10)
