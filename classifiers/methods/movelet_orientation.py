"""Finds how the device was turned against a dictionary, from unlabelled samples alone."""

import numpy as np
from scipy.spatial.transform import Rotation

from classifiers.arrays import Floats, Ints
from classifiers.methods.movelet_chapters import evenly
from classifiers.methods.movelet_matching import movelets_at

# Stillness fits any posture once it is turned, so only movement can show which way is up.
_MOVING_G = 0.08
_FEWEST_MOVING = 100
_MOST_MOVELETS = 600
_HEADINGS = 12
_STEPS = 10


def find_rotation(samples: Floats, starts: Ints, dictionary: Floats) -> Floats:
    """(3, 3) R, so that the movelets of samples @ R.T lie closest to the dictionary (m, 3, length).

    starts: the rows of samples (n, 3) where a movelet begins. Gravity during movement gives the tilt.
    From each of several headings, nearest movelets and the best rotation onto them (Kabsch 1976) are
    then moved in turn. With too little movement on either side, nothing is turned.
    """
    length = dictionary.shape[2]
    own = movelets_at(samples, evenly(starts, 200 * _MOST_MOVELETS), length).astype(np.float64)
    known = dictionary[evenly(np.arange(len(dictionary)), 4 * _MOST_MOVELETS)].astype(np.float64)
    moving, known_moving = _moving(own), _moving(known)
    if moving.sum() < _FEWEST_MOVING or not known_moving.any():
        return np.eye(3)
    up, known_up = (np.median(moved.mean(axis=2), axis=0) for moved in (own[moving], known[known_moving]))
    if min(np.linalg.norm(up), np.linalg.norm(known_up)) < 0.1:
        return np.eye(3)
    tilt = Rotation.align_vectors(known_up, up)[0]
    angles = np.arange(_HEADINGS)[:, None] * 2 * np.pi / _HEADINGS
    guesses = Rotation.from_rotvec(angles * known_up / np.linalg.norm(known_up)) * tilt
    # Equal shares, so that a night of lying does not outweigh a walk.
    own = own[
        np.concatenate([evenly(np.flatnonzero(kind), _MOST_MOVELETS // 2) for kind in (moving, ~moving)])
    ]
    return min(
        (_refine(guess, own, known) for guess in (np.eye(3), *guesses.as_matrix())), key=lambda f: f[0]
    )[1]


def _moving(movelets: Floats) -> np.ndarray:
    return np.linalg.norm(movelets, axis=1).std(axis=1) > _MOVING_G


def _refine(rotation: Floats, own: Floats, known: Floats) -> tuple[float, Floats]:
    """The mean distance reached, and the rotation. The distance is over all axes at once, since
    equation 1 changes when both movelets are turned together."""
    flat = known.reshape(len(known), -1)
    squares = (flat**2).sum(axis=1)
    for step in range(_STEPS + 1):
        turned = rotation @ own
        nearest = known[(squares - 2 * turned.reshape(len(own), -1) @ flat.T).argmin(axis=1)]
        distances = np.linalg.norm(turned - nearest, axis=(1, 2))
        if step < _STEPS:
            # These weights minimise distances, not their squares, so unknown activities pull less.
            left, _, right = np.linalg.svd(
                np.einsum("mah,mbh->ab", nearest / (distances + 0.05)[:, None, None], own)
            )
            rotation = left * [1, 1, np.linalg.det(left @ right)] @ right
    return float(distances.mean()), rotation
