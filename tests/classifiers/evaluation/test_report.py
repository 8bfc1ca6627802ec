import numpy as np
import pytest
from scipy import stats
from sklearn import metrics as reference

from classifiers.errors import InputError
from classifiers.evaluation.folds import Answer, make_folds, run_fold
from classifiers.evaluation.plan import make_plan
from classifiers.evaluation.report import KFOLD_NOTE, report
from classifiers.evaluation.run import run_evaluation
from classifiers.evaluation.truth import Dataset
from classifiers.features.base import SignalLayout
from classifiers.methods.base import Prediction, Sequence
from tests.classifiers.built import person, study, windows

CLASSES = ("a", "b", "never predicted", "never true", "absent")
SIZES = [30, 200, 70, 100]


def plan(method="svm", **choices):
    return make_plan(method, [SignalLayout("raw", 30)], **choices)


@pytest.fixture(scope="module")
def case():
    """The result, and the subject, truth and answer of each scored window."""
    random = np.random.default_rng(0)
    subject = np.repeat(np.arange(4), SIZES)
    truth = random.choice([-1, 0, 1, 2], 400, p=[0.1, 0.5, 0.3, 0.1])
    right = (random.random(400) < 0.9 - 0.2 * subject) & (truth != 2)
    predicted = np.where(right, truth, random.choice([-1, 0, 1, 3], 400))
    true_mets = random.uniform(1, 8, 400)
    mets = true_mets + random.normal(0.2, 0.5, 400)
    sequences, answers = [], {}
    for at, size in enumerate(SIZES):
        own = subject == at
        sequences.append(
            Sequence(f"s{at}", "1", windows(np.zeros(size)), truth[own], true_mets[own], truth[own])
        )
        answers[at] = Answer(Prediction(predicted[own], np.ones(size), mets[own]), np.ones(size, bool))
    result = report(plan(), Dataset(tuple(sequences), CLASSES, CLASSES), answers)
    return result, *(column[truth >= 0] for column in (subject, truth, predicted, true_mets, mets))


def test_class_figures_equal_those_of_scikit_learn(case):
    result, _, truth, predicted, _, _ = case
    assert result["windows"] == len(truth)
    assert result["accuracy"] == pytest.approx(reference.accuracy_score(truth, predicted))
    assert result["kappa"] == pytest.approx(reference.cohen_kappa_score(truth, predicted))
    matrix = reference.confusion_matrix(truth, predicted, labels=[0, 1, 2, 3, 4, -1])[:5]
    assert (result["confusion"], result["unknown"]) == (matrix[:, :5].tolist(), matrix[:, 5].tolist())
    each = reference.precision_recall_fscore_support(truth, predicted, labels=range(4), zero_division=0)
    for key, expected in zip(("precision", "recall", "f1", "windows"), each, strict=True):
        assert [row[key] or 0 for row in result["per_class"][:4]] == pytest.approx(expected)
    precision, recall, f1 = (scores.mean() for scores in each[:3])
    assert result["macro_f1"] == pytest.approx(f1)
    assert result["harmonic_macro_f1"] == pytest.approx(2 / (1 / precision + 1 / recall))


def test_a_figure_that_is_not_defined_is_null(case):
    rows = case[0]["per_class"]
    assert (rows[2]["precision"], rows[2]["recall"], rows[3]["recall"], rows[4]["f1"]) == (
        None,
        0,
        None,
        None,
    )


def test_the_mean_over_people_and_its_interval_weigh_everyone_alike(case):
    result, subject, truth, predicted, _, _ = case
    each = [(truth == predicted)[subject == at].mean() for at in range(4)]
    assert [row["accuracy"] for row in result["subjects"]] == pytest.approx(each)
    assert result["mean_subject_accuracy"] == pytest.approx(np.mean(each))
    expected = stats.ttest_1samp(each, 0).confidence_interval()
    assert result["mean_subject_accuracy_interval"] == pytest.approx(expected, abs=0.05)


def test_met_figures_equal_a_direct_computation(case):
    result, subject, _, _, true_mets, mets = case
    assert result["rmse"] == pytest.approx(reference.root_mean_squared_error(true_mets, mets))
    errors = mets - true_mets
    assert result["subjects"][1]["rmse"] == pytest.approx(np.sqrt(np.mean(errors[subject == 1] ** 2)))
    limits = errors.mean() + np.array([-1.96, 1.96]) * errors.std(ddof=1)
    assert result["limits_of_agreement"] == pytest.approx(limits)
    vigorous = result["intensity"][3]
    expected = [(values >= 6).sum() * 12.8 / 60 for values in (true_mets, mets)]
    assert [vigorous["true_minutes"], vigorous["predicted_minutes"]] == pytest.approx(expected)


def test_one_window_with_mets_has_no_limits_of_agreement():
    truth, true_mets = np.array([0, 1]), np.array([2.0, np.nan])
    sequence = Sequence("s", "1", windows(np.zeros(2)), truth, true_mets, truth)
    answer = Answer(Prediction(truth, np.ones(2), np.full(2, 2.5)), np.ones(2, bool))
    result = report(plan(), Dataset((sequence,), CLASSES, CLASSES), {0: answer})
    assert (result["bias"], result["limits_of_agreement"]) == (0.5, None)


@pytest.mark.parametrize(
    ("validation", "expected"),
    [
        ("loso", [((2,), (0, 1)), ((0, 1), (2,))]),
        ("across-visits", [((0,), (1,))]),
        ("within-visit", [((0,), (0,)), ((1,), (1,)), ((2,), (2,))]),
    ],
)
def test_all_visits_of_a_person_leave_together_unless_the_validation_is_personal(validation, expected):
    folds = make_folds(plan("movelets", validation=validation), [("a", "1"), ("a", "2"), ("b", "1")])
    assert [(fold.train, fold.test) for fold in folds] == expected


@pytest.mark.parametrize(
    ("validation", "message"), [("loso", "two subjects"), ("across-visits", "two visits")]
)
def test_too_few_people_or_visits_are_refused(validation, message):
    with pytest.raises(InputError, match=message):
        make_folds(plan(validation=validation), [("a", "1")])


def test_k_fold_tests_each_window_once_without_its_label_and_is_marked_optimistic():
    chosen, dataset = study([person(0)], "svm", validation="kfold", window_s=4, parameters={"folds": 3})
    folds = make_folds(chosen, [("s0", "1")])
    results = [run_fold(chosen, dataset, fold) for fold in folds]
    assert (sum(result.answers[0].tested for result in results) == 1).all()
    result = run_evaluation(chosen, dataset)
    assert (result["windows"], result["optimistic"], result["notes"][0]) == (90, True, KFOLD_NOTE)
    classes, tested = dataset.sequences[0].classes, results[0].answers[0].tested
    classes[tested] = (classes[tested] + 1) % 3
    np.testing.assert_equal(run_fold(chosen, dataset, folds[0]).model.state, results[0].model.state)
