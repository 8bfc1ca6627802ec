"""Sleep in the public interface."""

import warnings
from typing import Any

from numpy.typing import NDArray

from classifiers.errors import InputError
from classifiers.recording import Recording, signal_of
from classifiers.sleep.epochs import SleepScan
from classifiers.sleep.rules import COUNT_SCORERS, OWN_SCORER, SCORERS
from classifiers.sleep.scoring import score

_LOWEST_RATE_HZ = 1
_SAMPLES_PER_BLOCK = 500_000


def score_sleep(
    recording: Recording, method: str | None = None, *, actigraph_counts: bool | None = None
) -> dict[str, NDArray[Any]]:
    """Columns with a row for each epoch: `start_s`, `end_s` and `asleep`. A gap has no rows.

    It looks for neither the night nor non-wear, so a sensor on a table is asleep.
    method: van-hees, cole-kripke, sadeh or oakley; by default, our own.
    actigraph_counts: whether counts are ActiGraph's, and so get ActiLife's forms of Cole-Kripke and Sadeh.
        By default they are if a column is named axis1, or if the columns have no names.
    """
    scorer = OWN_SCORER if method is None else method
    if scorer not in SCORERS:
        raise InputError(f"There is no sleep scorer {method!r}. Choose one of {', '.join(SCORERS)}.")
    signal, origin_s = signal_of(recording, calibrate=scorer not in COUNT_SCORERS)
    if not len(signal):
        raise InputError(
            f"Subject {recording.subject}, visit {recording.visit}: there are no samples to score."
        )
    if signal.kind == "raw" and signal.rate_hz < _LOWEST_RATE_HZ:
        raise InputError(
            f"Sleep needs raw data of at least {_LOWEST_RATE_HZ} Hz, not {signal.rate_hz:.3g} Hz. "
            'If these are counts, give kind="counts".'
        )
    if signal.kind == "counts" and (signal.values < 0).any():
        raise InputError(f"Subject {recording.subject}, visit {recording.visit}: counts cannot be negative.")
    if actigraph_counts is None:
        actigraph_counts = recording.columns is None or "axis1" in signal.columns
        if signal.kind == "counts" and "axis1" not in signal.columns and scorer in ("cole-kripke", "sadeh"):
            warnings.warn(
                f"These counts get {'ActiLife' if actigraph_counts else 'the paper'}'s form of {scorer}. "
                "Say whose they are with actigraph_counts=True or False.",
                stacklevel=2,
            )
    scan = SleepScan(scorer, actigraph_counts)
    for first in range(0, len(signal), _SAMPLES_PER_BLOCK):
        scan.add(signal[first : first + _SAMPLES_PER_BLOCK])
    scores = score(scan.finish().shifted(origin_s), scorer)
    return {"start_s": scores.start_s, "end_s": scores.start_s + scores.epoch_s, "asleep": scores.asleep}
