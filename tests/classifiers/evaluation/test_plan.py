import pytest

from classifiers.errors import InputError
from classifiers.evaluation.plan import make_plan
from classifiers.features.base import SignalLayout


def counts(epoch_s):
    return [SignalLayout("counts", 1 / epoch_s, ("axis1",))]


def test_the_default_features_are_the_first_that_suit_the_epochs():
    assert [make_plan("ensemble", counts(epoch_s)).features.name for epoch_s in (1, 60)] == [
        "count-atoms",
        "counts",
    ]


def test_features_that_were_asked_for_are_refused_and_not_replaced():
    with pytest.raises(InputError, match="epoch_s"):
        make_plan("ensemble", counts(60), "count-atoms")
