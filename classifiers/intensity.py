"""Intensity levels and their limits in METs."""

import numpy as np

from classifiers.arrays import Floats, Ints

LEVELS = ("sedentary", "light", "moderate", "vigorous")
LIMITS_METS = (1.5, 3.0, 6.0)


def level_of_mets(mets: Floats) -> Ints:
    """Indices into LEVELS: sedentary up to 1.5, light under 3, moderate under 6. NaN gives -1."""
    light, moderate, vigorous = LIMITS_METS
    levels = (mets > light).astype(np.int64) + (mets >= moderate) + (mets >= vigorous)
    return np.where(np.isnan(mets), -1, levels)
