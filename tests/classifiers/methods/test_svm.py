import numpy as np
import pytest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import classifiers


@pytest.mark.parametrize("count", [2, 3, 5])
def test_the_stored_machine_predicts_as_scikit_learn_does_on_standardised_features(count):
    random = np.random.default_rng(count)
    classes = random.integers(count, size=600)
    values = (
        (random.normal(size=(count, 4))[classes] + random.normal(size=(600, 4))) * [1, 100, 0.01, 5]
    ).astype("f4")
    labels = [(at, at + 1, str(name)) for at, name in enumerate(classes[:300])]
    recording = classifiers.Recording("s", values, 1, kind="features", labels=labels)
    found = classifiers.predict(classifiers.fit([recording], "svm"), recording)["class"]
    machine = make_pipeline(StandardScaler(), SVC(C=100, gamma=0.1)).fit(
        values[:300].astype(float), classes[:300]
    )
    assert found.astype(int).tolist() == machine.predict(values.astype(float)).tolist()
