"""A visit's nights and naps, from its epochs, its wear, a diary and the staff's corrections."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, tzinfo

import numpy as np
from numpy.typing import ArrayLike

from classifiers import spans
from classifiers.arrays import Floats
from classifiers.errors import InputError
from classifiers.notes import Note
from classifiers.sleep import regularity
from classifiers.sleep.clock import USUAL_MIDPOINT_H, Clock, hours_from, mean_hour, night_begins_h
from classifiers.sleep.detection import Candidate, detect, detect_as_ggir, guided, joined
from classifiers.sleep.epochs import SleepEpochs
from classifiers.sleep.evidence import Evidence, gather_evidence, possible_sleep, scored_asleep
from classifiers.sleep.measures import is_cut, measure
from classifiers.sleep.periods import Sleep
from classifiers.sleep.rules import SleepRules
from classifiers.sleep.series import lasting, lengths_s, seconds_in, share_in
from classifiers.sleep.tudor_locke import tudor_locke

Corrections = Mapping[date, tuple[float, float] | None]
_RECOMMENDED = SleepRules()
# A sleep whose midpoint is this near the person's usual one is at their usual time.
_USUAL_TIME_H = 6.0
_SOUND_SHARE, _LONGEST_REST_S = 0.6, 13 * 3600.0
_NAP_EFFICIENCY, _UNBROKEN_NAP_S = 0.8, 45 * 60.0


def find_sleep(
    recordings: Sequence[SleepEpochs],
    *,
    wear: Floats,
    nonwear: Floats,
    site: str | None,
    origin: datetime,
    zone: tzinfo,
    rules: SleepRules = _RECOMMENDED,
    diary: ArrayLike = (),
    corrections: Corrections | None = None,
) -> Sleep:
    """Finds and measures the periods of sleep. All spans are (n, 2) seconds from `origin`.

    wear, nonwear: time in neither is unknown. site: wrist, hip, thigh, trunk, ankle or None.
    diary: from going to bed to rising, nights and naps together.
    corrections: by night, the onset and waking to take as given, or None for no sleep.
    """
    rules.check()
    clock, corrections = Clock(origin, zone), corrections or {}
    wear, nonwear, entries = spans.merge(wear), spans.merge(nonwear), _diary_entries(diary)
    corrected = _corrected(corrections)
    evidence = gather_evidence(recordings, site, clock, rules)
    on_limb = site in ("wrist", "ankle", None)
    doubtful = possible_sleep(nonwear, evidence, spans.union([entries, _spans_of(corrected)]), on_limb)
    worn = spans.without(spans.union([wear, doubtful]), evidence.lifeless)

    as_ggir = rules.detector == "ggir" and "tudor-locke" not in evidence.rest
    detected = detect_as_ggir(evidence, worn, clock, rules) if as_ggir else detect(evidence, worn, rules)
    if "tudor-locke" in evidence.rest:
        sound = scored_asleep(recordings, _spans_of(detected), rules)
        detected = list(_more_than_sitting(detected, evidence, sound, worn, on_limb, rules))
    from_diary, diary_notes = _from_diary(entries, spans.intersect(evidence.inactive, worn), worn, clock)
    chosen = _assign_nights(_apart([*from_diary, *detected]), wear, worn, clock, rules)
    chosen = _apart([*corrected, *(found for found in chosen if found.night not in corrections)])
    scored = scored_asleep(recordings, _spans_of(chosen), rules)
    naps = [_as_nap(found, scored, wear, rules) for found in chosen if rules.naps and not found.night]
    chosen = [*(found for found in chosen if found.night), *filter(None, naps)]

    # GGIR's rules keep the wear as it is, unless the staff say that the person was asleep.
    own_wear = rules.detector != "ggir"
    given_back = doubtful[share_in(_spans_of(chosen if own_wear else corrected), doubtful) >= 0.25]
    # What is shorter is only the ragged edge of non-wear that was found by whole minutes.
    taken = lasting(spans.intersect(wear, evidence.lifeless if own_wear else ()), 120)
    wear = spans.without(spans.union([wear, given_back]), taken)
    nonwear = spans.union([spans.without(nonwear, given_back), taken])
    asleep = spans.intersect(spans.intersect(scored, _spans_of(chosen)), wear)
    periods = [
        measure(found, asleep, wear, clock, rules) for found in sorted(chosen, key=lambda c: c.onset_s)
    ]

    midpoints_h = [clock.hour(period.midpoint_s) for period in periods if period.valid and not period.nap]
    enough = len(midpoints_h) >= regularity.LEAST_NIGHTS
    return Sleep(
        tuple(periods),
        asleep,
        wear,
        nonwear,
        regularity.regularity_index(asleep, wear) if enough else None,
        regularity.midpoint_sd_min(midpoints_h) if enough else None,
        (*(evidence.notes if periods else ()), *diary_notes),
    )


def _more_than_sitting(
    detected: list[Candidate],
    evidence: Evidence,
    asleep: Floats,
    worn: Floats,
    on_limb: bool,
    rules: SleepRules,
) -> Iterator[Candidate]:
    """Keeps quiet sitting out of what counts show, where it looks much like sleep.

    A rest that is too long, or on the body not sound, is searched again for sure sleep alone,
    which never has 10 min of unbroken movement.
    On the body, what is shorter than a night goes.
    """
    for rest, share in zip(detected, share_in(asleep, _spans_of(detected)), strict=True):
        if rest.found_by != "tudor-locke":
            yield rest
            continue
        within = [rest]
        if rules.detector != "tudor-locke" and (
            rest.length_s > _LONGEST_REST_S or (share < _SOUND_SHARE and not on_limb)
        ):
            sure = spans.without(
                spans.intersect(evidence.sure, _spans_of([rest])), lasting(evidence.moved, 600)
            )
            within = detect(
                replace(evidence, inactive=sure, rest={rest.found_by: tudor_locke(sure)}), worn, rules
            )
        yield from (own for own in within if on_limb or own.length_s >= 60 * rules.shortest_night_min)


def _diary_entries(diary: ArrayLike) -> Floats:
    entries = np.asarray(diary, dtype=np.float64).reshape(-1, 2)
    if not (np.isfinite(entries).all() and (lengths_s(entries) > 0).all()):
        raise InputError("Each entry of a sleep diary must end after it starts.")
    return spans.merge(entries)


def _corrected(corrections: Corrections) -> list[Candidate]:
    corrected: list[Candidate] = []
    for night, span in sorted(corrections.items()):
        if span is None:
            continue
        if not -np.inf < span[0] < span[1] < np.inf:
            raise InputError(f"In the corrected night of {night}, waking must come after the onset of sleep.")
        found = Candidate(float(span[0]), float(span[1]), "corrected", night)
        if other := next(filter(found.overlaps, corrected), None):
            raise InputError(f"The corrected nights of {other.night} and {night} overlap.")
        corrected.append(found)
    return corrected


def _from_diary(
    entries: Floats, asleep: Floats, worn: Floats, clock: Clock
) -> tuple[list[Candidate], list[Note]]:
    """The sleep in each entry, and a note for each that the sensor contradicts."""
    candidates, notes = [], []
    # A night that was written down in two parts is one night.
    for start_s, end_s in joined(
        entries, np.array([[entries.min(initial=0), entries.max(initial=0)]])
    ).tolist():
        if found := guided((start_s, end_s), asleep, worn):
            candidates.append(found)
        elif seconds_in(worn, start_s, end_s) >= 2 * 3600:
            template = (
                "The sensor shows hardly any sleep in the diary's entry from $start, so it was not used."
            )
            notes.append(Note("sleep_diary_unused", template, start=f"{clock.local(start_s):%Y-%m-%d %H:%M}"))
    return candidates, notes


def _apart(candidates: list[Candidate]) -> list[Candidate]:
    """Leaves out each candidate that overlaps one before it in the list."""
    kept: list[Candidate] = []
    for found in candidates:
        if not any(map(found.overlaps, kept)):
            kept.append(found)
    return kept


def _assign_nights(
    candidates: list[Candidate], wear: Floats, worn: Floats, clock: Clock, rules: SleepRules
) -> list[Candidate]:
    """Gives each night to one candidate: the diary's if there is one, or else the longest."""
    shortest_s = rules.shortest_night_min * 60
    long = [found for found in candidates if found.length_s >= shortest_s]
    hours, weights = [clock.hour(found.midpoint_s) for found in long], lengths_s(_spans_of(long)) ** 2
    usual_h = mean_hour(hours, weights) if len(long) > 1 else USUAL_MIDPOINT_H

    def may_be_main(found: Candidate) -> bool:
        late_h = hours_from(usual_h, clock.hour(found.midpoint_s))
        if found.guide and found.guide[1] - found.guide[0] >= shortest_s:
            return True
        if abs(late_h) <= _USUAL_TIME_H:
            return found.length_s >= shortest_s or (found.length_s >= 3600 and is_cut(found, worn))
        # A few hours at an odd time are the main sleep only if the person was seen awake at the usual time.
        usual_s = clock.second(night_of(found), usual_h + 24 * (usual_h < night_begins_h(usual_h)))
        seen = seconds_in(wear, usual_s - 7200, usual_s + 7200) > 7200
        return found.length_s >= (shortest_s if seen else max(shortest_s, 5 * 3600))

    def night_of(found: Candidate) -> date:
        return found.night or clock.day(found.midpoint_s, night_begins_h(usual_h))

    def rank(found: Candidate) -> tuple[bool, float]:
        return found.guide is not None and found.length_s >= shortest_s, found.length_s

    main = {night_of(c): c for c in sorted(candidates, key=rank) if c.night or may_be_main(c)}
    return [replace(c, night=night_of(c) if main.get(night_of(c)) is c else None) for c in candidates]


def _as_nap(found: Candidate, asleep: Floats, wear: Floats, rules: SleepRules) -> Candidate | None:
    """Without a diary's word, rest by day must be long, sound and plainly worn to count as sleep.

    Of a rest that is not sound, a long unbroken sleep is kept.
    """
    if found.guide:
        return found
    span = _spans_of([found])
    if share_in(wear, span)[0] < 0.25 or is_cut(found, wear):
        return None
    if share_in(asleep, span)[0] < _NAP_EFFICIENCY:
        bouts = lasting(spans.intersect(asleep, span), _UNBROKEN_NAP_S)
        if not len(bouts):
            return None
        onset_s, wake_s = bouts[lengths_s(bouts).argmax()].tolist()
        found = replace(found, onset_s=onset_s, wake_s=wake_s)
    return found if found.length_s >= rules.shortest_nap_min * 60 else None


def _spans_of(candidates: Sequence[Candidate]) -> Floats:
    return np.array([[found.onset_s, found.wake_s] for found in candidates]).reshape(-1, 2)
