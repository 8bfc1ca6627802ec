"""The ankle correction of Mannini et al. 2013: nobody walks with a still ankle."""

import re
from collections.abc import Iterable

import numpy as np

from classifiers import spans
from classifiers.arrays import Floats
from classifiers.evaluation.truth import Scheme, Span
from classifiers.features.spec import FeatureSpec
from classifiers.features.windows import TOLERANCE_S, Windows

STILL_SD_G = 0.1
# The magnitude's mean, SD and range over 2 s.
MOVEMENT = FeatureSpec.make("mannini", 2.0, {"feature_set": 7})
_AMBULATION = re.compile(r"ambulat|locomot|walk|stairs|treadmill|(?<![a-z])(run|jog)", re.IGNORECASE)


def is_ambulation(name: str) -> bool:
    return bool(_AMBULATION.search(name))


def still_while_walking(movement: Windows, labels: Iterable[Span], scheme: Scheme | None = None) -> Floats:
    """Spans (n, 2) of MOVEMENT windows that are still, though their activity or class names ambulation."""
    classes = scheme.classes if scheme else {}
    walking = [(a, b) for a, b, name in labels if is_ambulation(name) or is_ambulation(classes.get(name, ""))]
    inside = spans.covered_s(walking, movement.start_s, movement.end_s) >= movement.window_s - TOLERANCE_S
    wrong = inside & (movement.values[:, movement.names.index("sd")] < STILL_SD_G)
    return spans.merge(np.column_stack([movement.start_s[wrong], movement.end_s[wrong]]))
