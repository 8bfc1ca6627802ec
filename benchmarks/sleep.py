"""Refits our sleep scorer, and prints the figures of docs/sleep.md: python -m benchmarks.sleep [SEEDS]."""

import sys
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from benchmarks import sleep_scorers
from benchmarks.reference import DATA, rows_of
from benchmarks.sleep_data import Visit, nonwear_of, sleep_of, stitched_week, visits
from classifiers import spans
from classifiers.arrays import Floats
from classifiers.sleep import own_scorer
from classifiers.sleep.periods import Sleep
from classifiers.sleep.rules import GGIR_SLEEP, SleepRules
from classifiers.sleep.series import closed, lengths_s

_NO_SPANS = np.empty((0, 2))


def scorers() -> None:
    for name, shipped in (("ichi14", own_scorer.RAW), ("walch-counts", own_scorer.COUNTS)):
        nights = sleep_scorers.nights_of(DATA / name)
        print(f"\n{name}: {len(nights)} nights\n  fitted  {sleep_scorers.fit(nights)}\n  shipped {shipped}")
        answers = {**sleep_scorers.standard_answers(nights), "ours, left out": sleep_scorers.left_out(nights)}
        if nights[0].epochs.is_raw:
            answers["ours for counts"] = [sleep_scorers.as_counts(night) for night in nights]
        for scorer, said in answers.items():
            figures = sleep_scorers.agreement(nights, said)
            print(f"  {scorer:22}", *(f"{key} {value:.3f} " for key, value in figures.items()))


def errors_min(sleep: Sleep, truth: Floats) -> Floats:
    """(n, 2) the errors of onset and waking for each true night; NaN where no main sleep overlaps it."""
    found = np.array([[p.onset_s, p.wake_s] for p in sleep.periods if not p.nap]).reshape(-1, 2)
    matches = [found[spans.touches([night], *found.T)] for night in truth]
    errors = [own[0] - night if len(own) else [np.nan] * 2 for own, night in zip(matches, truth, strict=True)]
    return np.array(errors).reshape(-1, 2) / 60


def diary_nights(visit: Visit) -> Floats:
    return closed(visit.labels.get("diary_sleep", _NO_SPANS), 3600)


def report(title: str, errors: Iterable[Floats]) -> None:
    pooled = np.concatenate(list(errors))
    found = pooled[np.isfinite(pooled[:, 0])]
    figures = (
        f"{name} bias {own.mean():+.0f}, mean {np.abs(own).mean():.1f}, median {np.median(np.abs(own)):.1f};"
        for name, own in zip(("onset", "waking"), found.T, strict=True)
    )
    print(f"{title}: {len(found)} of {len(pooled)} nights;", *figures)


def against_polysomnography() -> None:
    for name in ("ichi14", "walch-counts"):
        errors, extra_min, taken, left = [], [], [], []
        for visit in visits(DATA / name):
            asleep = spans.union(own for stage, own in visit.labels.items() if stage != "wake")
            sleep = sleep_of(visit)
            errors.append(errors_min(sleep, np.array([[asleep[0, 0], asleep[-1, 1]]])))
            extra_min += [p.sleep_min - lengths_s(asleep).sum() / 60 for p in sleep.periods if not p.nap]
            taken.append(lengths_s(spans.intersect(asleep, nonwear_of(visit.signal))).sum() / 60)
            left.append(lengths_s(spans.intersect(asleep, sleep.nonwear)).sum() / 60)
        report(name, errors)
        print(f"  time asleep: bias {np.mean(extra_min):+.0f}, mean error {np.abs(extra_min).mean():.0f}")
        print(
            f"  sleep taken for non-wear: {sum(taken):.0f} min on {np.count_nonzero(taken)} nights;", end=" "
        )
        print(f"{sum(left):.0f} min are not given back")


def against_diaries() -> None:
    standard = SleepRules(scorer="cole-kripke", detector="tudor-locke")
    for name, usual in (("mmash", standard), ("actiwatch-diary", replace(standard, scorer="oakley"))):
        people = list(visits(DATA / name))
        report(name, (errors_min(sleep_of(v), diary_nights(v)) for v in people))
        report(f"  {usual.scorer}", (errors_min(sleep_of(v, rules=usual), diary_nights(v)) for v in people))
        report("  guided", (errors_min(sleep_of(v, diary=diary_nights(v)), diary_nights(v)) for v in people))
        written = found = both = 0
        for visit in people:
            diary = visit.labels.get("diary_nap", _NO_SPANS)
            naps = np.array([[p.onset_s, p.wake_s] for p in sleep_of(visit).periods if p.nap]).reshape(-1, 2)
            written, found = written + len(diary), found + len(naps)
            both += int(spans.touches(diary, *naps.T).sum())
        print(f"  naps: {written} in the diary, {found} found without it, {both} in both")


def stitched(seeds: int) -> None:
    errors, nights, naps, true_naps = [], 0, 0, 0
    for seed in range(seeds):
        week = stitched_week(DATA, seed)
        sleep = sleep_of(week)
        errors.append(errors_min(sleep, week.labels["nights"]))
        found = np.array([[p.onset_s, p.wake_s] for p in sleep.periods if p.nap]).reshape(-1, 2)
        nights, naps = nights + len(sleep.periods) - len(found), naps + len(found)
        true_naps += int(spans.touches(week.labels["naps"], *found.T).sum())
        if seed == 0:
            report(
                "GGIR's nights, by its rules", [errors_min(sleep_of(week, rules=GGIR_SLEEP), ggir_nights())]
            )
    report(f"stitched weeks, {seeds} seeds", errors)
    print(
        f"  worst week's mean error {np.abs(errors).mean(axis=1).max():.1f}; {nights} nights in all;", end=" "
    )
    print(f"{true_naps} of {seeds} naps, and {naps - true_naps} false")


def ggir_nights() -> Floats:
    """(n, 2) the nights that GGIR accepts in the stitched week of seed 0, in seconds from its first noon."""
    nights = [
        row for row in rows_of(DATA / "peer-outcomes" / "week_part4_nights.csv") if row["cleaningcode"] == "1"
    ]
    hours = [
        [int(row["night"]) * 24 - 36 + float(row[key]) for key in ("sleeponset", "wakeup")] for row in nights
    ]
    return np.array(hours) * 3600


if __name__ == "__main__":
    scorers()
    print("\nErrors in minutes")
    against_polysomnography()
    against_diaries()
    stitched(int(sys.argv[1]) if sys.argv[1:] else 16)
