"""Places the steps within the seconds whose stride is known."""

import numpy as np
from numba import njit

from classifiers.arrays import Bools, Floats
from classifiers.steps.movement import RATE_HZ, Movement
from classifiers.steps.strides import LEAST_BOUNCE_G, LONGEST

# A step needs this share of the bounce of the two strides about it, which trims the ends of a walk.
_LEAST_SHARE = 0.4
# Of the time that a step takes. Two seconds can both find a step that lies on their border.
_CLOSEST = 0.5


def _step_filters() -> Floats:
    """Tabulates, for each stride in points, a wave at the rate of its steps under a taper of two strides.

    That taper cancels whatever comes once or three times in a stride, such as the swing of an arm or a leg.
    """
    phase = np.arange(-LONGEST - 1, LONGEST + 2) / np.maximum(np.arange(LONGEST + 2), 1)[:, None]
    return (np.cos(4 * np.pi * phase) * np.cos(np.pi * phase / 2) ** 2).astype(np.float32)


_FILTERS = _step_filters()


def place_steps(movement: Movement, stride_points: Floats) -> Floats:
    """Gives the seconds from the movement's start at which the bounce peaks, once for each step."""
    return (_peaks(movement.swing[3], movement.present, stride_points) + 0.5) / RATE_HZ


@njit(cache=True, fastmath={"reassoc", "contract"}, error_model="numpy")
def _peaks(bounce: Floats, present: Bools, stride_points: Floats) -> Floats:
    steps, used, last = np.empty(len(bounce)), 0, -np.inf
    wave = np.empty(RATE_HZ + 4, np.float32)
    for second in range(len(stride_points)):
        stride, first = round(stride_points[second]), second * RATE_HZ - 2
        if not stride or first < stride or first + len(wave) + stride > len(bounce):
            continue
        taps = _FILTERS[stride, LONGEST + 1 - stride : LONGEST + 1 + stride]
        for at in range(len(wave)):
            near, total = bounce[first + at - stride :], np.float32(0)
            for tap in range(len(taps)):
                total += taps[tap] * near[tap]
            wave[at] = total
        for at in range(1, len(wave) - 1):
            before, peak, after, point = wave[at - 1], wave[at], wave[at + 1], first + at
            if not (before < peak >= after and peak > 0 and point - last > _CLOSEST * stride / 2):
                continue
            own, usual = _size(bounce, point, stride // 3), _size(bounce, point, stride)
            if present[point - 1 : point + 2].all() and own > max(_LEAST_SHARE * usual, LEAST_BOUNCE_G):
                last = point + 0.5 * (before - after) / (before - 2 * peak + after)
                steps[used], used = last, used + 1
    return steps[:used]


@njit(cache=True, fastmath={"reassoc", "contract"})
def _size(bounce: Floats, point: int, reach: int) -> float:
    squares = 0.0
    for value in bounce[point - reach : point + reach + 1]:
        squares += value * value
    return np.sqrt(squares / (2 * reach + 1))
