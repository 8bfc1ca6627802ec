"""Scores every epoch of a recording as asleep or awake, without looking for the night."""

from dataclasses import dataclass

from classifiers.arrays import Bools, Floats
from classifiers.errors import InputError
from classifiers.signal.counts import LOWEST_RATE_HZ
from classifiers.sleep import own_scorer, standard_scorers
from classifiers.sleep.epochs import SleepEpochs
from classifiers.sleep.rules import COUNT_SCORERS, OWN_SCORER
from classifiers.sleep.series import Series, spans_where


@dataclass(frozen=True, eq=False)
class Scores:
    """start_s, asleep: (n,) for the epochs that are at least half recorded."""

    epoch_s: float
    start_s: Floats
    asleep: Bools

    @property
    def asleep_spans(self) -> Floats:
        return spans_where(self.start_s, self.epoch_s, self.asleep)


def unmet_need(epochs: SleepEpochs, scorer: str) -> str | None:
    """What the scorer needs and these epochs lack."""
    if scorer == "van-hees" and not epochs.is_raw:
        return "raw acceleration"
    if scorer in COUNT_SCORERS and epochs.counts is None:
        return f"counts, or raw acceleration of at least {LOWEST_RATE_HZ} Hz"
    return None


def score(epochs: SleepEpochs, scorer: str = OWN_SCORER, within: Floats | None = None) -> Scores:
    """Scores in the scorer's own epochs: 5 s for van Hees's, 60 s for Cole-Kripke and Sadeh, 30 s for ours.

    within: (n, 2) periods of sleep, to which our scorer then limits what it looks at.
    """
    if need := unmet_need(epochs, scorer):
        raise InputError(f"The sleep scorer {scorer} needs {need}.")
    if scorer == OWN_SCORER:
        features = own_scorer.features_of(epochs, within)
        coefficients = own_scorer.RAW if epochs.is_raw else own_scorer.COUNTS
        return Scores(own_scorer.EPOCH_S, features.start_s, features.asleep(coefficients))
    if scorer == "van-hees":
        assert epochs.angle_deg is not None
        angle_deg = Series(epochs.epoch_s, epochs.start_s, epochs.angle_deg)
        return Scores(epochs.epoch_s, epochs.start_s, standard_scorers.van_hees(angle_deg))
    assert epochs.counts is not None
    counts = Series(epochs.epoch_s, epochs.start_s, epochs.counts)
    if scorer == "oakley":
        counts = counts.totals(_oakley_epoch_s(epochs.epoch_s))
        return Scores(counts.epoch_s, counts.start_s, standard_scorers.oakley(counts))
    minutes = counts.totals(60.0)
    rule = standard_scorers.sadeh if scorer == "sadeh" else standard_scorers.cole_kripke
    return Scores(60.0, minutes.start_s, rule(minutes, epochs.actigraph_counts))


def _oakley_epoch_s(epoch_s: float) -> float:
    if epoch_s in standard_scorers.OAKLEY_WEIGHTS:
        return epoch_s
    return 30.0 if 30 % epoch_s == 0 else 60.0
