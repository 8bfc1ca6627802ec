import numpy as np
import pytest

from classifiers.outcomes.rules import RULE_SETS, Rules
from tests.classifiers.outcomes.visits import codes, of_counts, of_raw, standard


def steady(enmo_mg):
    return np.repeat(1 + np.array(enmo_mg) / 1000, 600)[:, None] * [0, 1, 0]


@pytest.mark.parametrize(
    ("age", "minutes"), [(None, [2, 0, 1, 1]), (9, [1, 2, 1, 0]), (40, [2, 0, 1, 1]), (80, [1, 1, 2, 0])]
)
def test_the_limits_on_enmo_go_by_age(age, minutes):
    result = standard(of_raw(steady([10, 40, 150, 500]), 10, age=age))
    assert [
        result.visit[f"{level}_min"] for level in ("sedentary", "light", "moderate", "vigorous")
    ] == minutes
    assert ("no-vigorous-limit" in codes(result)) == (age == 80)


@pytest.mark.parametrize(
    ("age", "rules", "source", "mvpa_min"),
    [
        (30, Rules(), "Freedson", 2),
        (30, RULE_SETS["nhanes"], "Troiano", 1),
        (30, RULE_SETS["ggir"], "Freedson", 2),
        (12, Rules(), "Evenson", 0),
        (75, Rules(), "Copeland", 3),
    ],
)
def test_the_limits_on_counts_go_by_age_unless_the_rules_name_some_that_fit(age, rules, source, mvpa_min):
    result = standard(of_counts(np.repeat([1200, 2000, 2100], 4) / 4, epoch_s=15, age=age), rules)
    assert source in result.visit["cut_points"] and result.visit["mvpa_min"] == mvpa_min
    assert ("other-limits" in codes(result)) == (rules == RULE_SETS["ggir"])
    assert (result.visit["met_h"] is None) == (age != 30)


def test_limits_for_another_age_are_noted():
    assert "other-age" in codes(standard(of_raw(steady([10]), 10, age=9), RULE_SETS["ggir"]))
    assert "other-age" not in codes(standard(of_raw(steady([10]), 10, age=9)))


@pytest.mark.parametrize("stated", [{"placement": "wrist"}, {"actigraph": False, "column": "counts"}])
def test_counts_without_published_limits_get_no_intensity_but_all_else(stated):
    result = standard(of_counts([3000] * 30, **stated))
    assert [
        result.visit[name] for name in ("mvpa_min", "waking_sedentary_min", "wear_min", "counts_per_min")
    ] == [None, None, 30, 3000]
    assert "no-limits" in codes(result)


def test_counts_with_the_low_frequency_extension_are_noted():
    for extended in (True, False):
        assert (
            "low-frequency-extension" in codes(standard(of_counts([50], low_frequency_extension=extended)))
        ) == extended


def test_a_misspelt_placement_is_named_as_the_cause():
    notes = standard(of_counts([500] * 60, placement="hpi")).notes
    assert any("'hpi' names no known site" in note for note in notes)
