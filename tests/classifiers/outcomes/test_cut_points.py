import numpy as np
import pytest

from classifiers.errors import InputError
from classifiers.features.base import SignalLayout
from classifiers.features.windows import Windows
from classifiers.model_inputs import windows_for
from classifiers.outcomes import cut_points
from classifiers.signal.samples import Signal

RAW = SignalLayout("raw", 30)


def counts(epoch_s):
    return SignalLayout("counts", 1 / epoch_s, ("axis1", "axis2", "axis3"))


def warnings_of(plan, placement):
    return cut_points.applicability_warnings(cut_points.model_of(plan, placement), placement)


def answers(placement, source, amounts):
    plan = cut_points.plan_cut_points(placement, [source])
    start_s = np.arange(len(amounts)) * plan.window_s
    windows = Windows(start_s, plan.window_s, np.array(amounts)[:, None], plan.features.names)
    return cut_points.model_of(plan, placement).predict(windows)


@pytest.mark.parametrize(
    ("placement", "slope", "intercept"), [("Left wrist", 0.032, 7.28), ("right_hip", 0.0554, 6.67)]
)
def test_mets_from_enmo_start_at_one_and_join_the_line_through_the_published_limits(
    placement, slope, intercept
):
    found = answers(placement, RAW, [0, 150, 800])
    assert found.classes.tolist() == [0, 2, 3]
    assert found.mets == pytest.approx([1, *((slope * mg + intercept) / 3.5 for mg in (150, 800))], abs=0.01)


def test_freedsons_limits_need_confirming_away_from_the_hip_and_give_no_mets_there():
    assert answers("waist", counts(10), [2000]).mets == pytest.approx([3.029], abs=0.001)
    assert answers("wrist", counts(10), [2000]).mets is None
    assert "none for 'wrist'" in warnings_of(cut_points.plan_cut_points("wrist", [counts(10)]), "wrist")[0]


def test_a_placement_without_published_limits_needs_its_own_or_borrowed_ones():
    with pytest.raises(InputError, match="No cut points on ENMO are published for 'ankle'"):
        cut_points.plan_cut_points("ankle", [RAW])
    own = {"light_from": 50, "moderate_from": 200, "vigorous_from": 600}
    for parameters, doubts in ((own, 0), ({"site": "hip"}, 1)):
        plan = cut_points.plan_cut_points("ankle", [RAW], parameters=parameters)
        assert len(warnings_of(plan, "ankle")) == doubts


@pytest.mark.parametrize(("epochs_s", "window_s"), [([10], 60), ([1, 15], 60), ([120], 120), ([45], 90)])
def test_one_counts_file_puts_everyone_on_counts_in_windows_that_fit_all_epochs(epochs_s, window_s):
    plan = cut_points.plan_cut_points("hip", [RAW, *map(counts, epochs_s)])
    assert (plan.features.name, plan.window_s) == ("counts", window_s)


def test_the_value_that_a_sleeping_device_repeats_is_not_movement():
    model = cut_points.model_of(cut_points.plan_cut_points("hip", [RAW]), "hip")
    time_s = np.arange(300) / 30
    block = Signal(time_s, np.tile([0, 0, 1.2], (300, 1)), 30, held=time_s >= 5)
    values = np.concatenate([windows.values[:, 0] for windows in windows_for(model, RAW, [block])])
    assert values == pytest.approx([200, 0], abs=0.01)
