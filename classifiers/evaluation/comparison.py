"""Ranks evaluations over the people and the time that all of them scored.

Window lengths may differ, so each scored span counts by the seconds of it that lie in the common time.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from classifiers import spans
from classifiers.arrays import Floats
from classifiers.errors import InputError
from classifiers.evaluation import intervals
from classifiers.features.windows import TOLERANCE_S

# A subject and one of their visits.
VisitKey = tuple[str, str]


@dataclass(frozen=True, eq=False)
class Scored:
    """One visit's scored windows, or its labelled time.

    score: (n,) 1 where right and 0 where wrong, or the squared error.
    """

    start_s: Floats
    end_s: Floats
    score: Floats


def compare(
    entries: Sequence[Mapping[VisitKey, Scored]], target: str, order: Sequence[int] | None = None
) -> dict[str, Any]:
    """Ranks the entries, best first. In the result, `index` is each one's place in the argument.

    A person's figure is accuracy or, for METs, RMSE. Differences are paired, against the best entry.
    order: a ranking to keep, which was made on other figures.
    """
    common = {}
    for key in entries[0]:
        if all(key in entry for entry in entries):
            shared = reduce(
                spans.intersect, (np.column_stack([e[key].start_s, e[key].end_s]) for e in entries)
            )
            if np.diff(shared).sum() > TOLERANCE_S:
                common[key] = shared
    if not common:
        raise InputError("These evaluations scored no time in common, so they cannot be compared.")
    subjects = list(dict.fromkeys(subject for subject, _ in common))
    sums, seconds = np.zeros((2, len(entries), len(subjects)))
    place = {subject: at for at, subject in enumerate(subjects)}
    for index, entry in enumerate(entries):
        for key, shared in common.items():
            weight_s = spans.covered_s(shared, entry[key].start_s, entry[key].end_s)
            sums[index, place[key[0]]] += weight_s @ entry[key].score
            seconds[index, place[key[0]]] += weight_s.sum()
    figure = np.sqrt if target == "met" else np.asarray
    values, pooled = figure(sums / seconds), figure(sums.sum(axis=1) / seconds.sum(axis=1))
    better = -1 if target == "met" else 1
    order = order or np.argsort(-better * values.mean(axis=1), kind="stable").tolist()
    interval_of = intervals.error_interval if target == "met" else intervals.share_interval
    ones, ranked = np.ones(len(subjects)), []
    for index in order:
        differences = values[index] - values[order[0]]
        ranked.append(
            {
                "index": index,
                "mean": float(values[index].mean()),
                "mean_interval": interval_of(values[index], ones),
                "pooled": float(pooled[index]),
                "values": values[index].tolist(),
                "difference": float(differences.mean()),
                "difference_interval": intervals.difference_interval(differences, len(entries)),
                "better_for": int((better * differences > 1e-9).sum()),
                "worse_for": int((better * differences < -1e-9).sum()),
                "own_subjects": len({subject for subject, _ in entries[index]}),
                "own_seconds": float(sum((v.end_s - v.start_s).sum() for v in entries[index].values())),
            }
        )
    everyone = dict.fromkeys(subject for entry in entries for subject, _ in entry)
    return {
        "target": target,
        "subjects": subjects,
        "left_out": [subject for subject in everyone if subject not in place],
        "seconds": float(seconds[0].sum()),
        "entries": ranked,
    }
