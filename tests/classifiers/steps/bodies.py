"""Accelerations worked out from a plain model of a body that walks or pedals."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

FINE_HZ = 400
# Degrees at each tenth of a stride, from the heel's strike.
THIGH = [22, 19, 10, 0, -9, -16, -10, 8, 21, 25, 22]
KNEE = [4, 17, 16, 9, 6, 12, 36, 61, 53, 18, 4]


def sensed(forward_m, up_m, angle, side_g, rate_hz):
    """What a sensor reads that moves so, and is tilted forwards by this angle."""
    forward, up = (np.gradient(np.gradient(path)) * FINE_HZ**2 / 9.81 for path in (forward_m, up_m))
    cos, sin = np.cos(angle), np.sin(angle)
    values = np.column_stack([forward * cos + (up + 1) * sin, side_g, (up + 1) * cos - forward * sin])[8:-8]
    values = gaussian_filter1d(values, 8, axis=0)
    values = values[np.arange(0, len(values), FINE_HZ / rate_hz).astype(int)]
    return values + np.random.default_rng(0).normal(0, 0.008, values.shape)


def walk(site, cadence=110, seconds=60, rate_hz=50):
    time_s = np.arange(seconds * FINE_HZ + 16) / FINE_HZ
    stride, size = time_s * cadence / 120 + 0.03 * np.sin(time_s), (cadence / 110) ** 0.5
    turn = 2 * np.pi * stride
    forward, up = 0.012 * size * np.sin(2 * turn), -0.02 * size * np.cos(2 * turn - 0.5)
    thigh, knee = (
        size * np.radians(CubicSpline(np.linspace(0, 1, 11), angles, bc_type="periodic")(stride % 1))
        for angles in (THIGH, KNEE)
    )
    limbs = {
        "hip": [(0, 0.02 * np.sin(turn))],
        "wrist": [(0.5, 0.25 * size * np.cos(turn))],
        "thigh": [(0.25, thigh)],
        "ankle": [(0.43, thigh), (0.38, thigh - knee)],
    }[site]
    for length_m, angle in limbs:
        forward, up = forward + length_m * np.sin(angle), up - length_m * np.cos(angle)
    return sensed(forward, up, limbs[-1][1], 0.08 * np.sin(turn), rate_hz)


def pedal_at_the_ankle(turns_a_minute, seconds=60, rate_hz=50):
    turn = 2 * np.pi * np.arange(seconds * FINE_HZ + 16) / FINE_HZ * turns_a_minute / 60
    shank = -0.4 + 0.35 * np.sin(turn + 0.3)
    return sensed(0.15 * np.sin(turn), 0.16 * np.cos(turn), shank, 0.05 * np.sin(turn), rate_hz)


def rest(seconds, rate_hz=50):
    return np.random.default_rng(1).normal([0, 0, 1], 0.008, (round(seconds * rate_hz), 3))
