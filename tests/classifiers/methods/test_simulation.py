import pytest

from benchmarks.simulation import Cell, accuracies


@pytest.mark.parametrize("gamma", [False, True])
@pytest.mark.parametrize("dependent", [False, True])
def test_dynamic_methods_win_only_under_time_dependence(dependent, gamma):
    cell = Cell(dependent, gamma, sequences=12, length=200, features=5)
    found = accuracies(cell, 0, ("crf", "mlr", "hmm", "fmm"))
    assert min(found.values()) > 0.4
    for gain in (found["crf"] - found["mlr"], found["hmm"] - found["fmm"]):
        assert gain > 0.04 if dependent else abs(gain) < 0.015
