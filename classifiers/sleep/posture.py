"""Lying down, from a sensor on the hip, trunk or leg that may be fixed at any angle."""

import numpy as np

from classifiers import spans
from classifiers.arrays import Bools, Floats
from classifiers.signal.vertical import MOVING_SD_G
from classifiers.sleep.epochs import SleepEpochs
from classifiers.sleep.series import closed, lasting, lengths_s, spans_where

SITES = ("hip", "trunk", "thigh", "ankle")
_LYING_DEG, _ROLLED_DEG = 45.0, 50.0
_LEAST_WALKING_S = 300.0
# Sitting up for less than this does not end a spell of lying.
_BREAK_S = 30.0
_LONGEST_SITTING_S = 5 * 3600.0


def lying(epochs: SleepEpochs, site: str) -> Floats | None:
    """(n, 2) spans in which the body's long axis is within 45 degrees of horizontal.

    None if the wearer walks too little to show which way is up.
    """
    assert epochs.gravity is not None
    direction = _unit(epochs.gravity)
    moving = spans_where(epochs.start_s, epochs.epoch_s, epochs.movement > MOVING_SD_G)
    # Turning over in bed is over in seconds.
    walking = lasting(moving, 20)
    if lengths_s(walking).sum() < _LEAST_WALKING_S:
        return None
    # An axis has no sign, so it still holds when a belt is put back on upside down.
    upright = _main_axis(direction[_within(epochs, walking)])
    level = np.abs(direction @ upright) < np.cos(np.radians(_LYING_DEG))
    spells = closed(spans_where(epochs.start_s, epochs.epoch_s, level), _BREAK_S)
    if site != "thigh":
        return spells
    across = _unit(direction - np.outer(direction @ upright, upright))
    just_seated = level & _within(epochs, walking + np.array([-60, 60]))
    if not just_seated.any():
        return None
    rolled = level & (across @ _main_direction(across[just_seated]) < np.cos(np.radians(_ROLLED_DEG)))
    return _in_bed(spells, spans_where(epochs.start_s, epochs.epoch_s, rolled))


def _in_bed(spells: Floats, rolled: Floats) -> Floats:
    """A thigh is level in a chair too. Keeps the spells in which it rolls onto its side or front.

    A spell on the back is kept if it is too long for sitting, or if it lasts an hour and follows a long spell
    in bed within 15 min.
    """
    kept = spells[(spans.covered_s(rolled, *spells.T) >= 120) | (lengths_s(spells) >= _LONGEST_SITTING_S)]
    long = lasting(spells, 3600)
    return spans.union([kept, long[spans.touches(lasting(kept, 3600), long[:, 0] - 900, long[:, 0])]])


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.sqrt(np.einsum("ij,ij->i", vectors, vectors)), 1e-6)[:, None]


def _within(epochs: SleepEpochs, given: Floats) -> Bools:
    return spans.touches(given, epochs.start_s, epochs.start_s + epochs.epoch_s)


def _main_axis(directions: Floats) -> Floats:
    return np.linalg.eigh(directions.T @ directions)[1][:, -1]


def _main_direction(directions: Floats) -> Floats:
    axis = _main_axis(directions)
    return axis if (directions @ axis).sum() > 0 else -axis
