"""Prints every figure of docs/steps.md, beside the revised Verisense rule.

    python -m benchmarks.steps [--shipped]

The judges are fitted again in three folds, and each recording is counted by one that did not see its subject.
--shipped skips the fitting, so the figures on the data that the judges learnt from are then no test.
"""

import argparse
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.steps_data import GAITS, KIND_OF, KINDS, Worn, read_study
from benchmarks.steps_fit import fit_judge, fold_of
from benchmarks.steps_verisense import verisense_steps
from benchmarks.timing import race, table
from classifiers.arrays import Floats
from classifiers.signal.resampling import resample
from classifiers.signal.samples import Signal
from classifiers.steps.counter import StepCounter
from classifiers.steps.gait import Judge, shipped_judge

Counter = Callable[[Worn], Floats]
LABELLED = ("wisdm", "dsads", "harth", "lendt", "hapt", "sisfall")
SITES = {"wrist": "wrist", "trunk": "trunk", "leg": "thigh"}


def count(signal: Signal, judge: Judge) -> Floats:
    counter = StepCounter(judge)
    counter.add(signal)
    return counter.finish()


def error_on_walks(counter: Counter, recordings: list[Worn]) -> str:
    errors = np.array([len(counter(worn)) / worn.steps - 1 for worn in recordings if worn.steps])
    return f"{np.abs(errors).mean():.1%} ({errors.mean():+.1%})"


def false_steps(counter: Counter, recordings: list[Worn]) -> str:
    still = [worn for worn in recordings if worn.steps == 0]
    return f"{3600 * sum(len(counter(w)) for w in still) / sum(w.spans[0][1] for w in still):.0f}"


def at_rate(signal: Signal, rate_hz: float) -> Signal:
    values = np.concatenate([piece.values for piece in resample([signal], rate_hz)])
    return Signal(np.arange(len(values)) / rate_hz, values, rate_hz)


def counted_rows(
    counters: tuple[Counter, Counter], judge_of: Callable[[str, int], Judge]
) -> Iterator[list[str]]:
    pebble, phones = read_study("pebble-steps"), read_study("oxford-phone-steps")
    turns = {worn: Rotation.random(rng=at) for at, worn in enumerate(pebble)}
    versions = {
        "as recorded": pebble,
        "turned at random": [
            replace(w, signal=replace(w.signal, values=turns[w].apply(w.signal.values))) for w in pebble
        ],
        **{f"at {hz} Hz": [replace(w, signal=at_rate(w.signal, hz)) for w in pebble] for hz in (12.5, 100)},
    }
    for name, recordings in versions.items():
        yield [
            f"`pebble-steps`, {name}",
            *(
                figure(counter, recordings)
                for figure in (error_on_walks, false_steps)
                for counter in counters
            ),
        ]
    yield [
        "`oxford-phone-steps`, each as the nearest site",
        *(error_on_walks(c, phones) for c in counters),
        "",
        "",
    ]
    for site, name in SITES.items():
        errors = error_on_walks(lambda w, site=site: count(w.signal, judge_of(site, fold_of(w))), phones)
        yield [f"`oxford-phone-steps`, all as the {name}", errors, "", "", ""]


def labelled_rows(counters: tuple[Counter, Counter], kinds: list[str]) -> Iterator[list[str]]:
    """Gives steps a minute in gait, or else an hour, over all the time of each kind."""
    for study in LABELLED:
        for site in SITES:
            sums: dict[str, Floats] = defaultdict(lambda: np.zeros(3))
            for worn in (worn for worn in read_study(study) if worn.site == site):
                for start_s, end_s, activity in worn.spans:
                    steps = [np.ptp(np.searchsorted(c(worn), [start_s, end_s])) for c in counters]
                    slow = activity in ("walking_slow", "walk_slow")
                    sums["slow walking" if slow else KIND_OF.get(activity, "")] += [*steps, end_s - start_s]
            if sums:
                cells = (
                    "{:.0f} / {:.0f}".format(
                        *(60 if "walking" in kinds else 3600) * sums[kind][:2] / sums[kind][2]
                    )
                    if kind in sums
                    else ""
                    for kind in kinds
                )
                yield [f"`{study}`, {site}", *cells]


def agreement_rows(counters: tuple[Counter, Counter]) -> Iterator[list[str]]:
    """Compares a limb's total with the trunk's, which was worn at the same time."""
    for study, site in (("harth", "leg"), ("dsads", "leg"), ("dsads", "wrist")):
        trunk = {worn.subject: worn for worn in read_study(study) if worn.site == "trunk"}

        def total(counter: Counter, worn: Worn) -> int:
            spans = [span[:2] for span in worn.spans if worn.study == "harth" or span[2] in KIND_OF]
            return int(np.diff(np.searchsorted(counter(worn), spans)).sum())

        limbs = [
            replace(worn, steps=total(counters[0], trunk[worn.subject]))
            for worn in read_study(study)
            if worn.site == site
        ]
        errors = [np.array([total(c, worn) / worn.steps - 1 for worn in limbs]) for c in counters]
        yield [f"`{study}`, {site}", *(f"{np.abs(e).mean():.1%} ({e.mean():+.1%})" for e in errors)]


def speed() -> str:
    """Times a day at 100 Hz in blocks of an hour: 16 h of wisdm's tasks, and 8 h of rest."""
    active = at_rate(read_study("wisdm")[0].signal, 100).values
    resting = np.random.default_rng(0).normal([0, 0, 1], 0.01, (360_000, 3))
    hours = [np.resize(active, resting.shape)] * 16 + [resting] * 8
    blocks = [Signal(3600 * at + np.arange(360_000) / 100, hour, 100) for at, hour in enumerate(hours)]

    def ours() -> Floats:
        counter = StepCounter(shipped_judge("wrist"))
        for block in blocks:
            counter.add(block)
        return counter.finish()

    result = race(ours, lambda: [verisense_steps(block) for block in blocks])
    return (
        f"CPU time for a week at 100 Hz: {7 * result.ours_s:.2f} s, and Verisense {7 * result.peer_s:.2f} s"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shipped", action="store_true")
    judge_of = (
        (lambda site, _: shipped_judge(SITES[site])) if parser.parse_args().shipped else cache(fit_judge)
    )
    counters = (
        cache(lambda worn: count(worn.signal, judge_of(worn.site, fold_of(worn)))),
        cache(lambda worn: verisense_steps(worn.signal)),
    )
    show = partial(print, sep="\n\n", end="\n\n", flush=True)
    header = ["Data", "Mean error (bias)", "Verisense", "False steps an hour", "Verisense"]
    show("Counted steps", table(header, counted_rows(counters, judge_of)))
    for title, kinds in (
        ("Steps a minute, ours / Verisense", ["slow walking", *GAITS]),
        ("False steps an hour, ours / Verisense", [kind for kind in KINDS if kind not in GAITS]),
    ):
        show(title, table(["Data", *map(str.capitalize, kinds)], labelled_rows(counters, kinds)))
    show("Against our count at the trunk", table(["Data", "Ours", "Verisense"], agreement_rows(counters)))
    show(speed())


if __name__ == "__main__":
    main()
