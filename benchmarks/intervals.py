"""How often the 95% intervals hold the truth, in simulated studies.

python -m benchmarks.intervals
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from benchmarks.timing import table
from classifiers.arrays import Floats
from classifiers.evaluation import intervals

PEOPLE = (2, 3, 4, 5, 8, 12, 20, 30)
STUDIES = 2000
WINDOWS = 300
_POPULATION = 200_000

# Draws so many people: each one's own figure, and their time relative to the usual.
Draw = Callable[[Generator, int], tuple[Floats, Floats]]


def _timed(figures: Callable[[Generator, int], Floats], spread: float = 0.2) -> Draw:
    return lambda random, n: (figures(random, n), random.lognormal(0, spread, n))


def _some_fail(share: float, accuracy: float) -> Callable[[Generator, int], Floats]:
    return lambda random, n: np.where(random.random(n) < share, accuracy, 0.97) + random.normal(0, 0.005, n)


def _longer_is_worse(random: Generator, n: int) -> tuple[Floats, Floats]:
    time = random.lognormal(0, 0.7, n)
    return expit(random.normal(2.5, 0.6, n) - np.log(time)), time


ACCURACIES: dict[str, Draw] = {
    "Around 0.60": _timed(lambda random, n: random.beta(9, 6, n)),
    "Around 0.85": _timed(lambda random, n: random.beta(17, 3, n)),
    "Around 0.99": _timed(lambda random, n: random.beta(49.5, 0.5, n)),
    "Skewed, around 0.90": _timed(lambda random, n: random.beta(4.5, 0.5, n)),
    "0.97, but 0.60 for one in ten": _timed(_some_fail(0.1, 0.6)),
    "Around 0.85, unequal time": _timed(lambda random, n: random.beta(17, 3, n), 1.0),
    "Skewed, unequal time": _timed(lambda random, n: random.beta(4.5, 0.5, n), 1.0),
    "Worse with more time": _longer_is_worse,
}
# Beyond what the intervals allow for.
HARSH: dict[str, Draw] = {"0.97, but 0.20 for one in ten": _timed(_some_fail(0.1, 0.2))}
ERRORS: dict[str, Draw] = {
    "RMSE around 0.8": _timed(lambda random, n: random.lognormal(-0.25, 0.25, n)),
    "Skewed RMSE, unequal time": _timed(lambda random, n: random.lognormal(-0.3, 0.4, n), 1.0),
}


def _holds(interval: list[float] | None, truth: float) -> bool:
    assert interval
    return interval[0] <= truth <= interval[1]


def accuracy_coverage(draw: Draw, people: int, studies: int) -> Floats:
    """Gives the coverage of the pooled accuracy and of the mean over people, and the former's mean width."""
    random = np.random.default_rng(people)
    everyone, time = draw(random, _POPULATION)
    pooled, mean, rows = float(np.average(everyone, weights=time)), everyone.mean(), []
    for chosen in random.integers(_POPULATION, size=(studies, people)):
        totals = np.ceil(WINDOWS * time[chosen])
        hits = random.binomial(totals.astype(int), everyone[chosen].clip(0, 1))
        interval = intervals.share_interval(hits, totals)
        of_mean = intervals.share_interval(hits / totals, np.ones(people))
        rows.append([_holds(interval, pooled), _holds(of_mean, mean), np.ptp(interval or 0)])
    return np.asarray(np.mean(rows, axis=0))


def error_coverage(draw: Draw, people: int, studies: int) -> Floats:
    """Gives the coverage of the pooled RMSE and of the mean over people."""
    random = np.random.default_rng(people)
    everyone, time = draw(random, _POPULATION)
    pooled, mean, rows = np.sqrt(np.average(everyone**2, weights=time)), everyone.mean(), []
    for chosen in random.integers(_POPULATION, size=(studies, people)):
        counts = np.ceil(WINDOWS * time[chosen])
        sums = everyone[chosen] ** 2 * random.chisquare(counts)
        of_mean = intervals.error_interval(np.sqrt(sums / counts), np.ones(people))
        rows.append([_holds(intervals.error_interval(sums, counts, 2), pooled), _holds(of_mean, mean)])
    return np.asarray(np.mean(rows, axis=0))


def comparison_errors(gains: Floats, spreads: Floats, people: int, studies: int) -> float:
    """Gives how often any entry's interval against the best misses the true difference.

    gains, spreads: (entries,) each one's mean, and its SD within a person, on the logit scale.
    With equal entries, this is how often a difference is declared.
    """
    random = np.random.default_rng(people)

    def draw(n: int) -> Floats:
        own = gains[:, None] + spreads[:, None] * random.normal(size=(len(gains), n))
        return np.asarray(expit(random.normal(2, 0.6, n) + own))

    true, missed = draw(_POPULATION).mean(axis=1), 0
    for _ in range(studies):
        figures = draw(people)
        best, *others = np.argsort(-figures.mean(axis=1))
        missed += not all(
            _holds(
                intervals.difference_interval(figures[at] - figures[best], len(gains)), true[at] - true[best]
            )
            for at in others
        )
    return missed / studies


def prediction_coverage(draw: Callable[[Generator, int], Floats], people: int, studies: int) -> Floats:
    """Gives how often one more person lies within the limits of agreement, and the prediction interval."""
    random = np.random.default_rng(people)
    limits = (intervals.limits_of_agreement, intervals.prediction_interval)
    samples = (draw(random, people + 1) for _ in range(studies))
    return np.asarray(np.mean([[_holds(of(s[1:]), s[0]) for of in limits] for s in samples], axis=0))


COMPARISONS = {
    "2 equal entries": (np.zeros(2), np.full(2, 0.3)),
    "5 equal entries": (np.zeros(5), np.full(5, 0.3)),
    "12 equal entries": (np.zeros(12), np.full(12, 0.3)),
    "2 unlike entries": (np.array([0, 0.7]), np.array([0.6, 0.2])),
    "5 unlike entries": (np.linspace(0, 0.7, 5), np.array([0.6, 0.05, 0.05, 0.3, 0.3])),
}
MINUTES: dict[str, Callable[[Generator, int], Floats]] = {
    "Normal errors": lambda random, n: random.normal(size=n),
    "Skewed errors": lambda random, n: random.gamma(2, size=n),
}


def _show(title: str, rows: dict[str, list[Floats]], column: int, style: str = ".1%") -> None:
    cells = [[name, *(format(each[column], style) for each in figures)] for name, figures in rows.items()]
    print(table([title, *(f"{people} people" for people in PEOPLE)], cells), end="\n\n")


def main() -> None:
    shares = {k: [accuracy_coverage(d, n, STUDIES) for n in PEOPLE] for k, d in (ACCURACIES | HARSH).items()}
    errors = {k: [error_coverage(d, n, STUDIES) for n in PEOPLE] for k, d in ERRORS.items()}
    _show("Coverage, pooled", shares | errors, 0)
    _show("Coverage, mean over people", shares | errors, 1)
    _show("Width, pooled", shares, 2, ".3f")
    misses = {
        name: [np.array([comparison_errors(*entries, n, STUDIES)]) for n in PEOPLE]
        for name, entries in COMPARISONS.items()
    }
    _show("Any difference outside its interval", misses, 0)
    minutes = {k: [prediction_coverage(d, n, STUDIES) for n in PEOPLE] for k, d in MINUTES.items()}
    _show("A new person within the limits of agreement", minutes, 0)
    _show("A new person within the prediction interval", minutes, 1)


if __name__ == "__main__":
    main()
