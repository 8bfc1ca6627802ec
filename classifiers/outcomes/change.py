"""Means by group and change from baseline, with 95% intervals. Each value is one person's."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from classifiers.arrays import Floats
from classifiers.sleep.clock import mean_hour

# A spread below this share of the values' size is rounding error.
_NO_SPREAD = 1e-10


@dataclass(frozen=True)
class Estimate:
    """A figure and its 95% interval. There is no interval without two people and some spread."""

    value: float
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True, eq=False)
class Pairs:
    """One group's outcome at two visits: (people,) each, in the same order."""

    baseline: Floats
    follow_up: Floats

    @property
    def change(self) -> Floats:
        return self.follow_up - self.baseline


def mean(values: Floats) -> Estimate:
    """Gives the mean with Student's interval."""
    count = len(values)
    variance = values.var(ddof=1) / count if count > 1 else 0
    return _with_interval(values.mean(), variance, count - 1, values)


def proportion(values: Floats) -> Estimate:
    """Gives the share of ones among zeros and ones, with Wilson's interval."""
    count, share, z = len(values), float(values.mean()), float(special.ndtri(0.975))
    centre = (count * share + z**2 / 2) / (count + z**2)
    margin = z * (count * share * (1 - share) + z**2 / 4) ** 0.5 / (count + z**2)
    return Estimate(share, max(0.0, centre - margin), min(1.0, centre + margin))


def difference(values: Floats, reference: Floats) -> Estimate:
    """Gives the difference of two groups' means with Welch's interval, which allows unequal variances."""
    value, counts = float(values.mean() - reference.mean()), np.array([len(values), len(reference)])
    if counts.min() < 2:
        return Estimate(value)
    variances = np.array([values.var(ddof=1), reference.var(ddof=1)]) / counts
    freedom = variances.sum() ** 2 / (variances**2 / (counts - 1)).sum() if variances.any() else 0
    return _with_interval(value, variances.sum(), freedom, np.concatenate([values, reference]))


def adjusted_differences(groups: Mapping[str, Pairs], reference: str) -> dict[str, Estimate]:
    """Gives each other group's difference from the reference at equal baselines, by ANCOVA.

    One least-squares model holds all groups: follow-up = group + slope * baseline. The result is empty if
    no group's baselines vary, for then there is no slope.
    """
    before = np.concatenate([own.baseline - own.baseline.mean() for own in groups.values()])
    after = np.concatenate([own.follow_up - own.follow_up.mean() for own in groups.values()])
    values = np.concatenate([[own.baseline, own.follow_up] for own in groups.values()], axis=1)
    if np.abs(before).max() <= _NO_SPREAD * np.abs(values[0]).max():
        return {}
    squares = before @ before
    slope, freedom = before @ after / squares, len(before) - len(groups) - 1
    residual = ((after - slope * before) ** 2).sum() / freedom if freedom > 0 else 0
    base, estimates = groups[reference], {}
    for name, own in groups.items():
        if name != reference:
            imbalance = own.baseline.mean() - base.baseline.mean()
            value = own.follow_up.mean() - base.follow_up.mean() - slope * imbalance
            weight = 1 / len(own.baseline) + 1 / len(base.baseline) + imbalance**2 / squares
            estimates[name] = _with_interval(value, residual * weight, freedom, values)
    return estimates


def unwrapped_hours(hours: Floats) -> Floats:
    """Moves times of day by whole days to within 12 h of their circular mean, so 23:30 lies beside 00:30."""
    if not len(hours):
        return hours
    return np.asarray(hours - 24 * np.round((hours - mean_hour(hours)) / 24))


def _with_interval(value: float, variance: float, freedom: float, values: Floats) -> Estimate:
    error = variance**0.5
    if freedom <= 0 or error <= _NO_SPREAD * np.abs(values).max():
        return Estimate(float(value))
    margin = special.stdtrit(freedom, 0.975) * error
    return Estimate(float(value), float(value - margin), float(value + margin))
