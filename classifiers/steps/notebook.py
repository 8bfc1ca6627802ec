"""Steps in the public interface."""

from classifiers.arrays import Floats
from classifiers.errors import InputError
from classifiers.recording import Recording, signal_of
from classifiers.steps.counter import LOWEST_RATE_HZ, SITES, StepCounter, judge_for


def count_steps(recording: Recording, placement: str) -> Floats:
    """Gives the time of each step of either foot, in seconds on the recording's axis.

    It needs raw data of 12.5 Hz or more, and does not look for non-wear.
    placement: a name that tells the site, such as left-wrist, hip, waist, lower-back, chest, thigh or ankle.
    """
    judge = judge_for(placement) if isinstance(placement, str) else None
    if judge is None:
        raise InputError(f"Steps cannot be counted at {placement!r}. Name one of {SITES}.")
    if recording.kind in ("counts", "features"):
        raise InputError(f"Steps are counted in raw acceleration, and this recording holds {recording.kind}.")
    signal, origin_s = signal_of(recording, calibrate=False)
    if signal.rate_hz < LOWEST_RATE_HZ:
        raise InputError(f"Steps need raw data of at least 12.5 Hz, not {signal.rate_hz:.3g} Hz.")
    counter = StepCounter(judge)
    counter.add(signal)
    return counter.finish() + origin_s
