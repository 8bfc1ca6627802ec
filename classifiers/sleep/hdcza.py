"""Rest at the wrist, from how little the arm's angle changes (HDCZA: van Hees et al. 2018)."""

import numpy as np
from scipy.ndimage import median_filter

from classifiers.arrays import Floats
from classifiers.sleep.epochs import SleepEpochs
from classifiers.sleep.series import spans_where
from classifiers.sleep.stillness import noise_g

LOWEST_LIMIT_DEG, HIGHEST_LIMIT_DEG = 0.13, 0.5
_MEDIAN_EPOCHS = 59
_COARSE_NOISE_G = 0.008


def still_arm(epochs: SleepEpochs, days: Floats, allow_for_noise: bool) -> Floats:
    """(n, 2) spans in which the angle's median change over 5 min is under the day's limit.

    The limit is 15 times the day's 10th percentile, within 0.13 to 0.5 degrees, as in GGIR's code.
    days: (n, 2) spans. allow_for_noise: gives the highest limit to a coarse sensor, whose percentile is zero
    although it flickers through much of the night.
    """
    assert epochs.angle_deg is not None
    change = np.abs(np.diff(epochs.angle_deg, prepend=epochs.angle_deg[:1]))
    change = median_filter(change, _MEDIAN_EPOCHS, mode="mirror")
    coarse = allow_for_noise and noise_g(epochs) > _COARSE_NOISE_G
    lowest = HIGHEST_LIMIT_DEG if coarse else LOWEST_LIMIT_DEG
    still = np.zeros(len(epochs), bool)
    for first, last in np.searchsorted(epochs.start_s, days):
        if last > first:
            own = change[first:last]
            still[first:last] = own < np.clip(15 * np.quantile(own, 0.1), lowest, HIGHEST_LIMIT_DEG)
    return spans_where(epochs.start_s, epochs.epoch_s, still)
