"""Intensity levels and their limits in METs."""

import numpy as np

from classifiers.arrays import Floats, Ints

LEVELS = ("sedentary", "light", "moderate", "vigorous")


def level_of_mets(mets: Floats) -> Ints:
    """Indices into LEVELS: sedentary up to 1.5, light under 3, moderate under 6. NaN gives -1."""
    levels = (mets > 1.5).astype(np.int64) + (mets >= 3) + (mets >= 6)
    return np.where(np.isnan(mets), -1, levels)
