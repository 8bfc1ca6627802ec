"""Sleep periods from time that is already scored (Tudor-Locke et al. 2014, as ActiLife applies it)."""

from classifiers.arrays import Floats
from classifiers.sleep.series import closed, lasting, opened_by


def tudor_locke(asleep: Floats, opening_min: float = 5, closing_min: float = 10) -> Floats:
    """(n, 2) periods of any length. Each opens with unbroken sleep, and ends before unbroken waking."""
    return opened_by(closed(asleep, closing_min * 60), lasting(asleep, opening_min * 60))
