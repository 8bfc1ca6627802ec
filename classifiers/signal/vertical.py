"""Finds the axis that points up, from the direction of gravity while the wearer moves."""

import numpy as np

from classifiers.signal.epoch_summaries import Epochs
from classifiers.signal.samples import AXES

# Well above fidgeting, and below slow walking at the hip.
MOVING_SD_G = 0.1


def vertical_axis(epochs: Epochs) -> str | None:
    """Finds x, y or z; None if the device never moves. People lie for hours, but move about upright."""
    moving = np.linalg.norm(epochs.sd, axis=1) > MOVING_SD_G
    return AXES[int(np.abs(epochs.mean[moving]).sum(axis=0).argmax())] if moving.any() else None
