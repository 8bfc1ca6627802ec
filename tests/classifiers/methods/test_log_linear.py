from itertools import pairwise, product

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.special import logsumexp, softmax
from sklearn.linear_model import LogisticRegression

from classifiers.methods.labelled_chains import Chains
from classifiers.methods.log_linear import Likelihood, maximise, objective, with_constant

EDGES = np.array([0, 4, 5, 7])
every_model = pytest.mark.parametrize(
    ("dynamic", "labels"), list(product([True, False], [[0, 0, 2, 1, 1, 2, 0], [0, -1, -1, 1, -1, 2, 0]]))
)


def problem(dynamic, labels):
    random = np.random.default_rng(0)
    inputs = with_constant(random.normal(size=(7, 2)))
    chains = Chains(inputs, np.array(labels), EDGES, np.zeros(7, int), 3)
    return random.normal(size=(7 if dynamic else 3, 3)), Likelihood(chains, dynamic), inputs


@every_model
def test_the_loss_equals_the_enumeration_of_every_path(dynamic, labels):
    coefficients, likelihood, inputs = problem(dynamic, labels)
    scores, terms = inputs @ coefficients[:3], coefficients[3:] if dynamic else np.zeros((4, 3))
    expected = 0.5 * (coefficients**2).sum()
    for first, last in pairwise(EDGES):
        weights = {
            path: terms[0, path[0]]
            + scores[np.arange(first, last), path].sum()
            + sum(terms[1 + a, b] for a, b in pairwise(path))
            for path in product(range(3), repeat=last - first)
        }
        own = labels[first:last]
        allowed = [
            w for path, w in weights.items() if all(o in (-1, p) for o, p in zip(own, path, strict=True))
        ]
        expected += logsumexp(list(weights.values())) - logsumexp(allowed)
    assert objective(coefficients, likelihood, inputs, 0.5)[0] == pytest.approx(expected)


@every_model
def test_the_gradient_equals_finite_differences(dynamic, labels):
    coefficients, *rest = problem(dynamic, labels)
    numeric = approx_fprime(coefficients.ravel(), lambda flat: objective(flat.reshape(-1, 3), *rest, 0.5)[0])
    np.testing.assert_allclose(objective(coefficients, *rest, 0.5)[1].ravel(), numeric, atol=1e-5)


@every_model
def test_the_search_ends_where_the_gradient_vanishes(dynamic, labels):
    _, likelihood, inputs = problem(dynamic, labels)
    found = maximise(likelihood, inputs, 0.5, tolerance=1e-13)
    assert np.abs(objective(found, likelihood, inputs, 0.5)[1]).max() < 1e-4


def test_without_a_chain_it_is_scikit_learns_logistic_regression():
    random = np.random.default_rng(1)
    classes = random.integers(3, size=200)
    inputs = with_constant(np.eye(3)[classes] + random.normal(size=(200, 3)))
    chains = Chains(inputs, classes, np.array([0, 200]), np.zeros(200, int), 3)
    weights = maximise(Likelihood(chains, False), inputs, 2.0, tolerance=1e-13)
    peer = LogisticRegression(C=1 / 4, fit_intercept=False, tol=1e-10).fit(inputs, classes)
    np.testing.assert_allclose(softmax(inputs @ weights, axis=1), peer.predict_proba(inputs), atol=1e-5)
