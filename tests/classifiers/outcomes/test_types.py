"""Activity types by a built-in model, and the intensity that stands beside them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import resample_poly

from benchmarks.builtin.studies import LENDT, recordings_of
from classifiers.intensity import LEVELS
from classifiers.outcomes import cut_points
from classifiers.outcomes.compute import compute_outcome
from classifiers.outcomes.levels_beside import cut_in_passing
from classifiers.outcomes.rules import Rules
from classifiers.outcomes.timeline import LEVEL_KINDS
from classifiers.outcomes.visit import Visit
from classifiers.signal.coverage import total_s
from classifiers.signal.samples import Signal
from studyapp.formats.simulated import ACTIVITIES, simulate
from tests.classifiers.outcomes.visits import MONDAY, codes, of_counts, of_raw, part_of, standard
from tests.reference import reference_data


def thigh_visit(*bouts, placement="thigh"):
    """Repeats the middle of one person's laboratory tasks, each for so many minutes."""
    reference_data("lendt")
    own = recordings_of(replace(LENDT, visit="lab"))[0][0]
    tasks = {name: own.values[slice(*own.time_s.searchsorted([a + 10, b - 10]))] for a, b, name in own.labels}
    tasks["lendt:gap"] = np.full((1, 3), np.nan)
    values = np.concatenate([np.resize(tasks[f"lendt:{name}"], (round(n * 750), 3)) for name, n in bouts])
    kept = np.flatnonzero(~np.isnan(values[:, 0]))
    part = part_of(Signal(kept / 12.5, values[kept], 12.5))
    # The repeated samples of a still thigh would pass for a sensor on a table.
    worn = replace(part, nonwear=np.empty((0, 2)))
    return Visit([worn], MONDAY, MONDAY.tzinfo, placement=placement)


def test_types_stand_beside_the_very_intensity_that_cut_points_give_alone():
    schedule = [(120 * at, 120 * at + 120, name) for at, name in enumerate(ACTIVITIES)]
    visit = of_raw(simulate(schedule, 25).values, 25)
    part, reads = visit.parts[0], []
    counted = replace(part, read=lambda: reads.append(1) or part.read())
    both = standard(replace(visit, parts=[counted]))
    plan = cut_points.plan_cut_points("wrist", [part.layout])
    alone = compute_outcome(visit, cut_points.model_of(plan, "wrist"), Rules())
    same = [name for name in alone.days[0] if not name.startswith(("class_", "unclassified"))]
    assert [both.days[0][name] for name in same] == [alone.days[0][name] for name in same]
    assert both.visit["mvpa_min"] > 0 < both.visit["class_sedentary_min"] and len(reads) == 1
    assert both.visit["unclassified_min"] < 0.1 and both.visit["sit_to_stands"] is None
    assert both.visit["builtin_model"] == "Built-in wrist model v1" and "builtin-types" in codes(both)
    stored = np.concatenate([answers.levels for _, answers in both.answers])
    for at, (level, kind) in enumerate(zip(LEVELS, LEVEL_KINDS, strict=True)):
        minutes = pytest.approx(both.visit[f"{level}_min"], abs=0.02)
        assert (stored == at).sum() / 60 == minutes and total_s(both.timeline.spans_of(kind)) / 60 == minutes


def test_counts_and_slow_raw_data_have_intensity_without_types():
    counts = standard(of_counts([50] * 30 + [3000] * 30))
    slow = standard(of_raw(simulate([(0, 300, "running")], 10).values[::2], 5))
    for result in (counts, slow):
        assert result.visit["builtin_model"] is None and "class_sedentary_min" not in result.visit
        assert all((answers.classes == -1).all() for _, answers in result.answers)
    assert counts.visit["mvpa_min"] == 30 and "no-types" in codes(slow) - codes(counts)


def test_at_the_thigh_intensity_and_sitting_follow_from_posture_and_cadence():
    result = standard(
        thigh_visit(
            *[("sitting", 12), ("standing", 4), ("walking_slow", 3), ("sitting", 6), ("standing", 0.05)],
            *[("sitting", 26), ("walking_fast", 5), ("running_mod", 2), ("cycling_mod", 3), ("sitting", 2)],
        ),
        Rules(naps=False),
    )
    visit = result.visit
    assert [visit[f"{level}_min"] for level in LEVELS] == pytest.approx([46, 7, 8, 2], abs=0.6)
    assert visit["waking_sedentary_min"] == pytest.approx(visit["class_sedentary_min"])
    # Three seconds up are no transition, and nor is the recording's end.
    assert (visit["sit_to_stands"], visit["sitting_bouts"], visit["sitting_60_min"]) == (2, 3, 0)
    assert visit["sitting_30_min"] == visit["usual_sitting_bout_min"] == pytest.approx(32, abs=0.2)
    assert visit["met_h"] is None and codes(result) & {"levels-by-posture", "no-limits"} == {
        "levels-by-posture"
    }


def test_brisk_walking_at_the_thigh_is_moderate_at_a_rate_too_low_to_report_steps():
    [block] = thigh_visit(("sitting", 2), ("walking_fast", 5), ("sitting", 1)).parts[0].read()
    visit = standard(of_raw(resample_poly(block.values, 4, 5, padtype="edge"), 10, placement="thigh")).visit
    assert visit["mvpa_min"] == pytest.approx(5, abs=0.6)
    assert (visit["sit_to_stands"], visit["steps"], visit["steps_source"]) == (1, None, None)


def test_getting_up_counts_across_a_gap_of_seconds_but_not_of_minutes():
    bouts = [("sitting", 1), ("gap", 0.05), ("walking_fast", 1), ("sitting", 1), ("gap", 2), ("standing", 1)]
    visit = standard(thigh_visit(*bouts)).visit
    assert (visit["sit_to_stands"], visit["sitting_bouts"]) == (1, 2)


def test_without_walking_the_thigh_gives_no_posture_and_says_why():
    result = standard(thigh_visit(("sitting", 5), ("standing", 5)))
    assert result.visit["unclassified_min"] == pytest.approx(10, abs=0.1)
    assert result.visit["sedentary_min"] is result.visit["sit_to_stands"] is None
    assert "upright-unknown" in codes(result)


def test_blocks_are_handed_on_as_they_are_cut_and_none_is_lost():
    read, kept = [], []

    def pairs(blocks):
        return zip(*[iter(blocks)] * 2, strict=False)

    passing = cut_in_passing((read.append(at) or at for at in range(5)), pairs, kept)
    assert (next(passing), read) == (0, [0, 1])
    assert (list(passing), kept) == ([1, 2, 3, 4], [(0, 1), (2, 3)])
