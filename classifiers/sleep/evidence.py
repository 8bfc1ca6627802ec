"""What a visit's recordings say about sleep, as spans on one time axis."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from classifiers import spans
from classifiers.arrays import Floats
from classifiers.notes import Note
from classifiers.sleep import posture
from classifiers.sleep.clock import Clock
from classifiers.sleep.epochs import SleepEpochs
from classifiers.sleep.hdcza import still_arm
from classifiers.sleep.rules import COUNT_SCORERS, OWN_SCORER, SleepRules
from classifiers.sleep.scoring import score, unmet_need
from classifiers.sleep.series import closed, lasting, share_in, spans_where
from classifiers.sleep.stillness import inactive, lifeless, movements, shows_life
from classifiers.sleep.tudor_locke import tudor_locke

_LONGEST_EPOCH_S = 60.0
_SURE_S = 600.0


@dataclass(frozen=True, eq=False)
class Evidence:
    """Each is (n, 2) spans, found without regard to wear.

    inactive: the bouts with which a period starts and ends. sure: sleep that may open a period.
    moved: every movement. lifeless: too still for a sleeper.
    rest: where the person may be in bed, by the name of the method that says so.
    evening_rest: the same for days that run from 18:00, which GGIR tries for a late sleeper.
    """

    inactive: Floats
    sure: Floats
    moved: Floats
    lifeless: Floats
    evening_rest: Floats
    rest: dict[str, Floats]
    notes: tuple[Note, ...]

    @property
    def any_rest(self) -> Floats:
        return spans.union(self.rest.values())

    def method_at(self, start_s: float, end_s: float) -> str:
        return max(self.rest, key=lambda name: share_in(self.rest[name], np.array([[start_s, end_s]]))[0])


def gather_evidence(
    recordings: Sequence[SleepEpochs], site: str | None, clock: Clock, rules: SleepRules
) -> Evidence:
    """Each recording is judged alone, since each has its own noise, scale and axes."""
    bouts, sure, moved, dead, evening_rest, notes = [], [], [], [], [], []
    rest: dict[str, Floats] = {}
    for epochs in filter(len, recordings):
        recorded = spans_where(epochs.start_s, epochs.epoch_s, np.ones(len(epochs), bool))
        scorer = _scorer_for(epochs, rules)
        # Our scorer looks back over a quarter of an hour, which would put every onset that much late.
        bouts.append(inactive(epochs) if scorer == OWN_SCORER else score(epochs, scorer).asleep_spans)
        # Counts have no angle to tell an evening in a chair from sleep, so our scorer must confirm it.
        unsure = scorer == OWN_SCORER and not epochs.is_raw
        sure.append(lasting(score(epochs).asleep_spans, _SURE_S) if unsure else bouts[-1])
        moved.append(movements(epochs))
        dead.append(lifeless(recorded, moved[-1], site))
        if not epochs.is_raw or rules.detector == "tudor-locke":
            method, from_noon = "tudor-locke", tudor_locke(bouts[-1])
            from_evening = from_noon
        elif site in posture.SITES and (lying := posture.lying(epochs, str(site))) is not None:
            method, from_noon, from_evening = "posture", lying, lying
        else:
            own = rules.detector != "ggir"
            method, from_noon = "hdcza", still_arm(epochs, _days(clock, recorded, 12), own)
            from_evening = from_noon if own else still_arm(epochs, _days(clock, recorded, 18), own)
        rest[method] = spans.union([rest.get(method, np.empty((0, 2))), from_noon])
        evening_rest.append(from_evening)
        notes += _notes(epochs, site, rules, method)
    return Evidence(
        inactive=spans.union(bouts),
        sure=spans.union(sure),
        moved=spans.union(moved),
        lifeless=spans.union(dead),
        evening_rest=spans.union(evening_rest),
        rest=rest,
        notes=tuple(dict.fromkeys(notes)),
    )


def scored_asleep(recordings: Sequence[SleepEpochs], periods: Floats, rules: SleepRules) -> Floats:
    """(n, 2) the time within the periods that is scored asleep."""
    scored = [score(epochs, _scorer_for(epochs, rules), periods) for epochs in filter(len, recordings)]
    return spans.intersect(spans.union(scores.asleep_spans for scores in scored), periods)


def possible_sleep(nonwear: Floats, evidence: Evidence, reported: Floats, on_limb: bool) -> Floats:
    """(n, 2) the spans of non-wear that may be a still sleeper.

    None is within 30 min of a lifeless stretch. Each has sleep beside it, or movements within it, or lies
    mostly in the `reported` spans, in which a diary or the staff say that the person slept. Off the
    wrist and the ankle, where sensors come off at night and lie on desks, only sleep on both sides will do
    for a sign.
    """
    beside = [
        np.column_stack([nonwear[:, 0] - 900, nonwear[:, 0]]),
        np.column_stack([nonwear[:, 1], nonwear[:, 1] + 900]),
    ]
    before, after = (share_in(evidence.inactive, side) >= 0.5 for side in beside)
    likely = before | after | shows_life(nonwear, evidence.moved) if on_limb else before & after
    likely |= share_in(reported, nonwear) >= 0.5
    return nonwear[likely & ~spans.touches(evidence.lifeless, nonwear[:, 0] - 1800, nonwear[:, 1] + 1800)]


def _scorer_for(epochs: SleepEpochs, rules: SleepRules) -> str:
    return OWN_SCORER if unmet_need(epochs, rules.scorer) else rules.scorer


def _days(clock: Clock, recorded: Floats, from_hour: float) -> Floats:
    return np.array(list(clock.days(closed(recorded, 3600), from_hour).values()))


def _notes(epochs: SleepEpochs, site: str | None, rules: SleepRules, method: str) -> list[Note]:
    notes = []
    if need := unmet_need(epochs, rules.scorer):
        template = "The sleep scorer $scorer needs $need, so ActiStudy's own scorer was used."
        notes.append(Note("sleep_scorer_replaced", template, scorer=rules.scorer, need=need))
    elif rules.scorer in COUNT_SCORERS and epochs.actigraph_counts == (rules.scorer == "oakley"):
        template = "The sleep scorer $scorer depends on the scale of counts, and may not suit this maker's."
        notes.append(Note("sleep_scorer_scale", template, scorer=rules.scorer))
    if rules.detector == "ggir" and not epochs.is_raw:
        template = "GGIR finds nights in raw data. In these counts, Tudor-Locke's rule found them."
        notes.append(Note("sleep_detector_replaced", template))
    if site in posture.SITES and method == "hdcza":
        template = "There is too little walking to tell lying from upright, so stillness found the nights."
        notes.append(Note("sleep_posture_unknown", template))
    if site != "wrist":
        template = (
            "Sleep scoring was validated at the wrist only. Other parts of the body move less, so expect "
            "more sleep and fewer awakenings than there were."
        )
        notes.append(Note("sleep_site_not_validated", template))
    if epochs.epoch_s > _LONGEST_EPOCH_S:
        template = "Epochs of $epoch_s s are too long to show short awakenings, so sleep is approximate."
        notes.append(Note("sleep_epoch_long", template, epoch_s=round(epochs.epoch_s)))
    return notes
