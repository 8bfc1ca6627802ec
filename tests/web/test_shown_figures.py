"""Rounding and axes do not mislead."""

import pytest

from studyapp.plots import comparison
from studyapp.web.outcome_tags import guideline_minutes


@pytest.mark.parametrize(
    ("counted", "met", "shown"),
    [(149.7, False, 149), (149.9999999, True, 150), (20.6, False, 21), (None, None, None)],
)
def test_minutes_are_not_rounded_up_to_a_guideline_that_they_miss(counted, met, shown):
    assert guideline_minutes(counted, 150, met) == shown


def test_a_comparison_of_perfect_entries_stops_at_100_percent_and_keeps_names_whole():
    name = "<b>Support vector machine</b> at the lower-back, 12.8 s windows"
    entry = {"name": name, "values": [1.0, 1.0], "mean": 1.0, "difference": 0.0, "difference_interval": None}
    result = {"target": "class", "subjects": ["a", "b"], "entries": [entry, entry]}
    paired, differences = comparison.paired(result)["layout"], comparison.differences(result)["layout"]
    assert paired["xaxis"]["range"] == [0.98, 1]
    assert differences["xaxis"]["range"] == [-0.02, 0.02]
    written = paired["yaxis"]["ticktext"][0].replace("<br>", " ")
    assert written == name.replace("<", "&lt;").replace(">", "&gt;")
