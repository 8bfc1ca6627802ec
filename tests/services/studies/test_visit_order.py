from studyapp.services.experiments.predictions import timeline_of
from studyapp.services.studies.dashboard.collection import collection_of
from tests.fixtures import add_people, evaluate


def test_undated_visits_are_listed_and_trained_on_in_the_studys_order(study):
    for visit in ("post", "pre"):
        add_people(study, ["s1"], visit=visit)
    evaluation = evaluate(study, "mlr", scheme="activity", validation="across-visits")
    tested = [own.visit_name for own in evaluation.predictions.all() if timeline_of(own).answer]
    assert tested == ["post"]
    assert collection_of(study).slots == [("pre", "wrist"), ("post", "wrist")]
