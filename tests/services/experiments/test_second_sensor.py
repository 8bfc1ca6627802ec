import numpy as np
import pytest

from studyapp.services.experiments.second_sensor import sensor_gains

PEOPLE = np.linspace(0.8, 0.9, 8)
WOBBLE = np.tile([0.004, -0.004], 4)


def entry(number, placement, values, method="rf"):
    figures = {"values": values.tolist(), "mean": values.mean()}
    return {"evaluation": number, "placement": placement, "method": method, "window_s": 4} | figures


@pytest.mark.parametrize(
    ("target", "gain", "verdict"),
    [
        ("class", 0.05, "better"),
        ("class", -0.05, "worse"),
        ("class", 0.001, "unclear"),
        ("met", -0.05, "better"),
    ],
)
def test_joined_sensors_meet_the_best_single_one_of_the_same_method(target, gain, verdict):
    ranked = [
        entry(1, "thigh", PEOPLE + 0.09, "svm"),
        entry(2, "wrist", PEOPLE + 0.08),
        entry(3, "thigh+back", PEOPLE + gain + WOBBLE),
        entry(4, "thigh", PEOPLE),
        entry(5, "back", PEOPLE - 0.2),
    ]
    [own] = sensor_gains(ranked, {e["evaluation"]: e["placement"].split("+") for e in ranked}, target)
    assert (own["evaluation"], own["against"], own["verdict"]) == (3, 4, verdict)
    assert own["difference"] == pytest.approx(gain)
    assert "Not tried" not in own["text"]
