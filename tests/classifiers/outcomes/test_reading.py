import weakref
from dataclasses import replace

import numpy as np
import pytest

from classifiers import builtin
from classifiers.outcomes import sample_summaries
from classifiers.outcomes.decoding import decode
from classifiers.outcomes.rules import RULE_SETS, Rules
from tests.classifiers.built import shaking
from tests.classifiers.outcomes.visits import of_file, of_raw, standard
from tests.reference import reference_data

REAL_DAY = "peer-outcomes/link_wrist_13h.gt3x"


class Remembered:
    def __init__(self):
        self.tables = {}

    def load(self, name, inputs):
        return iter(self.tables[name, inputs]) if (name, inputs) in self.tables else None

    def save(self, name, inputs, tables):
        self.tables[name, inputs] = list(tables)
        return self.load(name, inputs)


def with_part(visit, **changes):
    return replace(visit, parts=[replace(visit.parts[0], **changes)])


@pytest.mark.slow
def test_a_real_days_summaries_give_what_its_samples_do_under_other_rules():
    visit, summaries = of_file(reference_data(REAL_DAY), "wrist"), Remembered()
    standard(with_part(visit, summaries=summaries))
    rules = replace(RULE_SETS["ggir"], cut_points="hildebrand-children", drop_short_wear=False)
    visit = replace(
        with_part(visit, excluded=np.array([[4000.0, 9000]])), diary=np.array([[20_000.0, 40_000]])
    )
    again, anew = standard(with_part(visit, summaries=summaries, read=None), rules), standard(visit, rules)
    assert (again.visit, again.days, again.rows, again.notes) == (
        anew.visit,
        anew.days,
        anew.rows,
        anew.notes,
    )
    np.testing.assert_equal(vars(again.timeline), vars(anew.timeline))


@pytest.mark.slow
def test_a_built_in_model_answers_in_stretches_as_it_does_for_the_whole():
    model, part = builtin.builtin_model("wrist"), of_file(reference_data(REAL_DAY), "wrist").parts[0]
    windows = model.features.extract(part.read())
    whole, answers = model.predict(windows), list(decode(model, [windows], part.covered))
    assert len(answers) > 5
    np.testing.assert_array_equal(np.concatenate([own.classes for own in answers]), whole.classes)
    np.testing.assert_allclose(
        np.concatenate([own.confidence for own in answers]), whole.confidence, atol=1e-5
    )


def test_counts_from_raw_data_beside_a_model_do_not_hold_all_the_samples():
    whole, alive, most = shaking(2 * 3600, 30), weakref.WeakSet(), []

    def read():
        for first in range(0, len(whole), 9000):
            alive.add(block := whole[first : first + 9000])
            most.append(len(alive))
            yield block

    visit = with_part(of_raw(whole.values, 30, placement="hip"), read=read)
    figures = standard(visit, Rules(cut_points="troiano-adults")).visit
    assert "Troiano" in figures["cut_points"] and figures["builtin_model"]
    assert max(most) < 12  # Of 24. Steps are counted 20 minutes at a time.


def test_a_long_recordings_summaries_are_kept_in_parts_and_give_the_same(monkeypatch):
    visit, summaries = of_raw(shaking(120, 30).values, 30), Remembered()
    whole = standard(visit)
    monkeypatch.setattr(sample_summaries, "_ROWS_PER_PART", 10)
    standard(with_part(visit, summaries=summaries))
    assert [len(tables) for (name, _), tables in summaries.tables.items() if name == "sleep"] == [3]
    again = standard(with_part(visit, summaries=summaries, read=None))
    assert (again.visit, again.days) == (whole.visit, whole.days)
