"""How alike a visit's days of sleep are."""

from collections.abc import Sequence

import numpy as np

from classifiers import spans
from classifiers.arrays import Floats
from classifiers.sleep.clock import hours_from, mean_hour
from classifiers.sleep.series import lengths_s

_DAY_S = 86_400.0
LEAST_NIGHTS = 3


def regularity_index(asleep: Floats, wear: Floats) -> float | None:
    """The Sleep Regularity Index (Phillips et al. 2017), over the time that is also worn 24 h later.

    100 means always in the same state a day later, and 0 no more than by chance. None without a day of pairs.
    """
    paired = spans.intersect(wear, wear - _DAY_S)
    if lengths_s(paired).sum() < _DAY_S:
        return None
    changed = spans.union([spans.without(asleep, asleep - _DAY_S), spans.without(asleep - _DAY_S, asleep)])
    return float(100 - 200 * lengths_s(spans.intersect(changed, paired)).sum() / lengths_s(paired).sum())


def midpoint_sd_min(midpoints_h: Sequence[float]) -> float:
    """The sample SD of times of day, measured round the clock from their circular mean."""
    centre_h = mean_hour(midpoints_h)
    return float(np.std([hours_from(centre_h, hour) for hour in midpoints_h], ddof=1) * 60)
