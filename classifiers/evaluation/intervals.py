"""95% intervals over people that hold with few of them. benchmarks/intervals.py measures their coverage."""

from functools import cache

import numpy as np
from scipy import special

from classifiers.arrays import Floats, Ints

# The people whom a sample missed are taken to lie this far from its accuracy towards one half ...
_MISSED_PULL = 2 / 3
# ... or to have this many times its root mean squared error.
_MISSED_ERROR = 2.0
_DRAWS, _DRAWS_AT_ONCE, _MOST_PEOPLE_DRAWN = 10_000, 500, 60


def share_interval(hits: Floats | Ints, totals: Floats | Ints) -> list[float] | None:
    """Gives the interval of sum(hits) / sum(totals), each (people,). None for fewer than two people.

    It spans Student's interval on the plain scale and on the logit scale, and leaves room for people
    whom the sample missed: accuracy is skewed, and a few people often hold no one for whom a method fails.
    """
    if len(hits) < 2:
        return None
    share, margin = _ratio_and_margin(hits, totals)
    ends = [share - margin, share + margin, share + _missed(totals) * _MISSED_PULL * (0.5 - share)]
    if 0 < share < 1:
        on_logit = margin / (share * (1 - share))
        ends += special.expit(special.logit(share) + np.array([-on_logit, on_logit])).tolist()
    return [max(0.0, min(ends)), min(1.0, max(ends))]


def error_interval(sums: Floats | Ints, counts: Floats | Ints, power: int = 1) -> list[float] | None:
    """Gives the interval of (sum(sums) / sum(counts)) ** (1 / power): for an RMSE, squared errors and 2.

    It is made like `share_interval`, with the logarithm in place of the logit.
    """
    if len(sums) < 2:
        return None
    mean, margin = _ratio_and_margin(sums, counts)
    if not mean:
        return [0.0, 0.0]
    missed = 1 + _missed(counts) * (_MISSED_ERROR**power - 1)
    low, high = max(0.0, mean - margin), mean * max(float(np.exp(margin / mean)), missed)
    return [low ** (1 / power), high ** (1 / power)]


def difference_interval(differences: Floats, entries: int) -> list[float] | None:
    """Gives the interval of the mean of paired differences (people,) from the best of so many entries.

    It spans the interval that allows for the number of entries, and Student's with Johnson's shift for skew.
    """
    people = len(differences)
    if people < 2:
        return None
    mean, spread, student = float(differences.mean()), float(differences.std(ddof=1)), _student(people)
    critical = _critical_value(min(people, _MOST_PEOPLE_DRAWN), entries) if entries > 2 else student
    skew = float(np.mean(((differences - mean) / spread) ** 3)) if spread else 0.0
    shift = skew * (2 * student**2 + 1) / (6 * people**0.5)
    ends = (min(-critical, shift - student), max(critical, shift + student))
    return [mean + end * spread / people**0.5 for end in ends]


def limits_of_agreement(errors: Floats) -> list[float] | None:
    """Gives Bland and Altman's limits: the mean, less and plus 1.96 SD."""
    return _around_mean(errors, 1.96) if len(errors) > 1 else None


def prediction_interval(errors: Floats) -> list[float] | None:
    """Gives the limits for one more person's error, which allow for the doubt about the mean and the SD."""
    people = len(errors)
    return _around_mean(errors, _student(people) * np.sqrt(1 + 1 / people)) if people > 1 else None


def _around_mean(values: Floats, deviations: float) -> list[float]:
    return [float(values.mean() + sign * deviations * values.std(ddof=1)) for sign in (-1, 1)]


def _ratio_and_margin(top: Floats | Ints, bottom: Floats | Ints) -> tuple[float, float]:
    """Gives the ratio of the sums, and Student's margin from its jackknife standard error."""
    without_each = (top.sum() - top) / (bottom.sum() - bottom)
    error = np.sqrt((len(top) - 1) * without_each.var())
    # People with much of the time make the error less certain, so they are counted as Kish does.
    people = max(2.0, float(bottom.sum() ** 2 / (bottom.astype(np.float64) ** 2).sum()))
    return float(top.sum() / bottom.sum()), _student(people) * float(error)


def _student(people: float) -> float:
    return float(special.stdtrit(people - 1, 0.975))


def _missed(times: Floats | Ints) -> float:
    """Gives the share of all time that may belong to a kind of person whom the sample missed.

    That kind is as common as one that is missed one time in twenty, and has the longest time seen.
    """
    people = 1 - 0.05 ** (1 / len(times))
    return float(people * times.max() / (people * times.max() + (1 - people) * times.mean()))


@cache
def _critical_value(people: int, entries: int) -> float:
    """Simulates equal entries, and gives the paired t that the best one's largest lead passes 5% of the time.

    Tukey's tables would assume one variance for all pairs, but two variants of a method differ far less
    from person to person than two methods do.
    """
    random, largest = np.random.default_rng(0), []
    for _ in range(_DRAWS // _DRAWS_AT_ONCE):
        figures = random.standard_normal((_DRAWS_AT_ONCE, entries, people))
        order = np.argsort(-figures.mean(axis=2), axis=1)
        ranked = np.take_along_axis(figures, order[:, :, None], axis=1)
        leads = ranked[:, :1] - ranked[:, 1:]
        largest.append((leads.mean(axis=2) / leads.std(axis=2, ddof=1)).max(axis=1))
    return float(np.quantile(np.concatenate(largest), 0.95) * np.sqrt(people))
