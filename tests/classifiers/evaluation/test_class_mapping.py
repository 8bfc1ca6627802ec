import pytest

from classifiers import builtin
from classifiers.errors import InputError
from classifiers.evaluation.class_mapping import check_mapping, require_two_classes, scoring_of
from classifiers.evaluation.class_names import propose_mapping

LABELS = ["Sitting", "laying", "standing", "walking_upstairs", "walk", "cycling (stand)", "sit-to-stand"]


def proposed(study, model):
    return propose_mapping(
        *(own if isinstance(own, dict) else dict.fromkeys(own, ()) for own in (study, model))
    )


@pytest.mark.parametrize(
    ("name", "answers"),
    [
        ("thigh", ["sedentary", "sedentary", "standing", "stairs", "walking", "cycling", ""]),
        ("trunk", ["sedentary", "lying", "sedentary", "stairs", "walking", "cycling", ""]),
        ("wrist", ["sedentary", "sedentary", "sedentary", "walking", "walking", "", ""]),
    ],
)
def test_the_proposal_follows_what_a_built_in_models_classes_mean(name, answers):
    meanings = {own: [text] for own, text in builtin.builtin_model(name).card["meanings"].items()}
    assert ["".join(own) for own in proposed(LABELS, meanings).values()] == answers


def test_a_broad_class_takes_in_only_what_its_activities_say():
    model = ["sitting", "standing", "walking", "stairs", "running"]
    study = {"sedentary": ["sitting"], "ambulation": ["walking"]}
    assert proposed(study, model) == {"sedentary": ["sitting"], "ambulation": ["walking", "stairs"]}
    assert proposed(study | {"sedentary": ["standing"]}, model)["sedentary"] == ["sitting", "standing"]
    assert proposed({"Still": ["lying", "sitting", "standing"]}, model) == {"Still": ["sitting", "standing"]}
    assert proposed({"rest": ["sitting"]}, model) == {"rest": ["sitting"]}


def test_classes_that_both_sides_tell_apart_are_not_merged():
    assert proposed(["Slow walk", "fast walk"], ["slow-walk", "fast-walk"]) == {
        "Slow walk": ["slow-walk"],
        "fast walk": ["fast-walk"],
    }


def test_a_class_without_a_partner_never_meets_its_namesake():
    study, model = ["lying", "sitting", "walking"], ["still", "walking"]
    scoring = scoring_of({"lying": ["still"], "sitting": ["still"]}, study, model)
    assert scoring.classes == ("lying + sitting", "walking", "walking (model)")
    assert (scoring.model_lacks, scoring.study_lacks) == (["walking"], ["walking"])


def test_a_mapping_that_would_flatter_is_refused():
    with pytest.raises(InputError, match="stands for both"):
        check_mapping({"a": ["x"], "b": ["x", "y"]}, "ab", "xy")
    with pytest.raises(InputError, match="nothing to tell apart"):
        require_two_classes([["a", "b"], ["b", "c"]], "abc")
