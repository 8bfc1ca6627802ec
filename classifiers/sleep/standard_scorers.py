"""The field's four rules for telling sleep from waking. Each gives whether every epoch is asleep."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from classifiers.arrays import Bools, Floats
from classifiers.sleep.series import Series

POSTURE_CHANGE_DEG, INACTIVE_S = 5.0, 300.0
_COUNT_CAP = 300
_COLE_KRIPKE_WEIGHTS = (0.106, 0.054, 0.058, 0.076, 0.230, 0.074, 0.067)
OAKLEY_WEIGHTS = {
    15.0: (*[0.04] * 4, *[0.2] * 4, 4.0, *[0.2] * 4, *[0.04] * 4),
    30.0: (0.04, 0.04, 0.2, 0.2, 2.0, 0.2, 0.2, 0.04, 0.04),
    60.0: (0.04, 0.2, 1.0, 0.2, 0.04),
}
_OAKLEY_LIMIT = 40


def van_hees(angle_deg: Series, to_the_ends: bool = False) -> Bools:
    """Van Hees et al. 2015, as in GGIR: over 5 min between two changes of the arm's angle by over 5 degrees.

    The time before the first change and after the last is awake, unless there are hardly any changes.
    to_the_ends: takes the recording's ends for changes too.
    """
    start_s = angle_deg.start_s
    gap = np.diff(start_s, append=start_s[-1:]) > INACTIVE_S
    changed = (np.abs(np.diff(angle_deg.values, append=angle_deg.values[-1:])) > POSTURE_CHANGE_DEG) | gap
    if to_the_ends:
        changed[:1] = changed[-1:] = True
    changes = np.flatnonzero(changed)
    # A bout that follows a gap is timed from the gap's end.
    firsts, lasts = changes[:-1] + gap[changes[:-1]], changes[1:]
    long = start_s[lasts] - start_s[firsts] > INACTIVE_S
    asleep = np.full(len(start_s), not long.any() and len(changes) < 10 and _lasts(start_s))
    for first, last in zip(firsts[long], lasts[long], strict=True):
        asleep[first : last + 1] = True
    return asleep


def cole_kripke(minutes: Series, actigraph_counts: bool) -> Bools:
    """Cole et al. 1992. ActiGraph's counts are first divided by 100 and capped, as ActiLife does."""

    def score(counts: Floats) -> Floats:
        scaled = np.minimum(counts / 100, _COUNT_CAP) if actigraph_counts else counts
        return _windows(scaled, 4, 2) @ _COLE_KRIPKE_WEIGHTS

    return minutes.filtered(score) < 1


def sadeh(minutes: Series, actigraph_counts: bool) -> Bools:
    """Sadeh et al. 1994. Sleep is a score of 0 or more; for ActiGraph's counts, above ActiLife's -4."""

    def score(counts: Floats) -> Floats:
        capped = np.minimum(counts, _COUNT_CAP)
        around = _windows(capped, 5, 5)
        middling = ((around >= 50) & (around < 100)).sum(axis=1)
        sd = _windows(capped, 5, 0).std(axis=1, ddof=1)
        return 7.601 - 0.065 * around.mean(axis=1) - 1.08 * middling - 0.056 * sd - 0.703 * np.log1p(capped)

    scores = minutes.filtered(score)
    return scores > -4 if actigraph_counts else scores >= 0


def oakley(counts: Series) -> Bools:
    """Oakley 1997, at the Actiwatch's medium threshold. counts: in epochs of 15, 30 or 60 s."""
    weights = OAKLEY_WEIGHTS[counts.epoch_s]
    reach = len(weights) // 2
    return counts.filtered(lambda values: _windows(values, reach, reach) @ weights) <= _OAKLEY_LIMIT + 1e-9


def _lasts(start_s: Floats) -> bool:
    return len(start_s) > 0 and bool(start_s[-1] - start_s[0] > INACTIVE_S)


def _windows(values: Floats, before: int, after: int) -> Floats:
    return sliding_window_view(np.pad(values, (before, after)), before + 1 + after)
