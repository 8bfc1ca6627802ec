"""Turns labelled spans and measured METs into the truth of each window."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from collections.abc import Sequence as Items
from dataclasses import dataclass, field, replace

import numpy as np

from classifiers import spans
from classifiers.arrays import Floats, Ints
from classifiers.errors import InputError
from classifiers.evaluation.labelled import labelled_time
from classifiers.evaluation.plan import Plan
from classifiers.features.cutting import REQUIRED_SHARE
from classifiers.features.windows import TOLERANCE_S, Windows
from classifiers.intensity import LEVELS, level_of_mets
from classifiers.methods.base import Sequence
from classifiers.methods.registry import method_named
from classifiers.notes import Note
from classifiers.sensors import MissingTime, answerable

TRANSITION = "transition"
MAX_CLASSES = 100

# Start, exclusive end (both in seconds, on the windows' time axis) and name.
Span = tuple[float, float, str]


@dataclass(frozen=True)
class Scheme:
    """The class and, optionally, the METs of each activity. An activity without a class is not scored."""

    classes: Mapping[str, str]
    mets: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Observation:
    """One recording's windows and what was observed during it.

    energy: rows of start, end and measured METs.
    details: finer labels to report by, where `labels` are already classes.
    discarded: spans whose labels are not trusted.
    """

    subject: str
    visit: str
    windows: Windows
    labels: Items[Span] = ()
    energy: Items[tuple[float, float, float]] | Floats = ()
    details: Items[Span] = ()
    discarded: Items[tuple[float, float]] | Floats = ()


@dataclass(frozen=True, eq=False)
class Dataset:
    """Sequences, each subject's in the order of their visits.

    labelled: for each sequence, the `labelled_time` of its visit.
    """

    sequences: tuple[Sequence, ...]
    classes: tuple[str, ...]
    activities: tuple[str, ...]
    notes: tuple[str, ...] = ()
    labelled: tuple[Floats, ...] = ()


def build_dataset(plan: Plan, observations: Items[Observation], scheme: Scheme | None = None) -> Dataset:
    """Gives each window its truth. With no scheme a label is its own class; with no labels, METs decide."""
    observations, missing = _with_sensors(plan, observations) if plan.sensors else (observations, [])
    used = sorted({name for observation in observations for _, _, name in observation.labels})
    scheme = scheme or Scheme({name: name for name in used})
    measured = any(len(observation.energy) for observation in observations)
    scheme, classes, by_energy = scored_classes(plan, scheme, used, measured)
    activities = tuple(sorted({name for o in observations for _, _, name in o.details or o.labels}))
    sequences = [_sequence(plan, o, scheme, classes, activities, measured, by_energy) for o in observations]
    note = Note("classes-from-mets", "The classes are intensity levels of the measured METs.")
    labelled = tuple(_labelled(o, scheme, classes, by_energy) for o in observations)
    return Dataset(tuple(sequences), classes, activities, (*[note] * by_energy, *missing), labelled)


def scored_classes(
    plan: Plan, scheme: Scheme, used: Items[str], measured: bool
) -> tuple[Scheme, tuple[str, ...], bool]:
    """Gives the `scoring_scheme`, the classes in their order, and whether they come from measured METs."""
    scheme, by_energy = scoring_scheme(plan, scheme, used, measured)
    classes = _ordered({scheme.classes[name] for name in used if scheme.classes.get(name)})
    if by_energy or method_named(plan.method).fixed_classes:
        classes = LEVELS
    if plan.mixed == "transition" and not by_energy and TRANSITION not in classes:
        classes += (TRANSITION,)
    return scheme, classes, by_energy


def _with_sensors(plan: Plan, observations: Items[Observation]) -> tuple[list[Observation], list[Note]]:
    """Keeps the joined windows that the method can answer, and says how long each sensor is missing."""
    any_sensor, missing = method_named(plan.method).missing_sensors, MissingTime(plan.sensors)
    for seen in observations:
        known = np.reshape([span[:2] for span in (*seen.labels, *seen.energy)], (-1, 2))
        missing.add(seen.windows, known, seen.subject)
    done = (
        "There the answer comes from the other sensors, and is scored."
        if any_sensor
        else f"{plan.method} needs every sensor, so that time has no window and no answer."
    )
    kept = [replace(o, windows=answerable(o.windows, len(plan.sensors), any_sensor)) for o in observations]
    return kept, missing.notes("labelled time", done)


def scoring_scheme(plan: Plan, scheme: Scheme, used: Iterable[str], measured: bool) -> tuple[Scheme, bool]:
    """The scheme to score by, and whether classes come from measured METs instead.

    Raises InputError if there is no truth for this plan. used: the activities that occur.
    """
    classes = {name: scheme.classes[name] for name in used if scheme.classes.get(name)}
    if plan.target == "met" and not measured and not any(name in scheme.mets for name in classes):
        raise InputError(
            "There are no METs to learn. Import measured METs, or give the scheme's activities METs."
        )
    if not classes:
        if measured:
            return scheme, True
        raise InputError(
            "No label has a class in this scheme. Import labels, or give the activities classes."
        )
    if not method_named(plan.method).fixed_classes:
        if len(set(classes.values())) > MAX_CLASSES:
            raise InputError(f"There are more than {MAX_CLASSES} classes. Group them with a scheme.")
        return scheme, False
    named = {name: given.lower() for name, given in classes.items() if given.lower() in LEVELS}
    if all(given.lower() in (*LEVELS, TRANSITION) for given in classes.values()):
        return replace(scheme, classes=named), False
    if measured:
        return scheme, True
    by_mets = {n: LEVELS[level_of_mets(np.array([scheme.mets[n]]))[0]] for n in classes if n in scheme.mets}
    if not by_mets:
        raise InputError(
            f"{plan.method} answers with intensity levels, so it needs a scheme whose classes are "
            f"{', '.join(LEVELS)}, or METs for the scheme's activities, or measured METs."
        )
    return replace(scheme, classes=by_mets), False


def _ordered(names: set[str]) -> tuple[str, ...]:
    """Intensity levels from low to high, anything else by name. The order of two classes never depends
    on which others occur, so a held-out person's labels cannot reorder a model's classes."""
    rank = {level: index for index, level in enumerate(LEVELS)}
    return tuple(sorted(names, key=lambda n: (n == TRANSITION, rank.get(n.lower(), len(rank)), n)))


def _sequence(
    plan: Plan,
    seen: Observation,
    scheme: Scheme,
    classes: tuple[str, ...],
    activities: tuple[str, ...],
    measured: bool,
    by_energy: bool,
) -> Sequence:
    windows = seen.windows
    if measured:
        mets = _mean_over(windows, np.asarray(seen.energy, dtype=np.float64).reshape(-1, 3))
    else:
        rated = [
            (a, b, scheme.mets[n]) for a, b, n in seen.labels if n in scheme.mets and scheme.classes.get(n)
        ]
        mets = _mean_over(windows, np.array(rated).reshape(-1, 3))
    truth = level_of_mets(mets) if by_energy else _classes(windows, seen.labels, scheme, classes, plan.mixed)
    if not measured:
        mets[truth < 0] = np.nan
    doubtful = spans.touches(seen.discarded, windows.start_s, windows.end_s)
    if plan.trim_s:
        changes = [spans.merge(edges_s).ravel() for edges_s in _by_name(seen.labels).values()]
        around = np.concatenate([np.empty(0), *changes])[:, None] + [-plan.trim_s, plan.trim_s]
        doubtful |= spans.touches(around, windows.start_s, windows.end_s)
    truth[doubtful], mets[doubtful] = -1, np.nan
    detailed, _, _ = _largest_cover(windows, _by_name(seen.details or seen.labels), activities)
    wants_bouts = method_named(plan.method).wants_bouts
    if wants_bouts and wants_bouts(plan.parameters):
        bouts = detailed if seen.labels else truth
        windows = replace(windows, bouts=np.cumsum(np.diff(bouts, prepend=bouts[:1]) != 0))
    return Sequence(seen.subject, seen.visit, windows, truth, mets, detailed)


def _labelled(seen: Observation, scheme: Scheme, classes: tuple[str, ...], by_energy: bool) -> Floats:
    if by_energy:
        rows = np.asarray(seen.energy, dtype=np.float64).reshape(-1, 3)
        indices = level_of_mets(rows[:, 2])
    else:
        rows = np.array([label[:2] for label in seen.labels]).reshape(-1, 2)
        number = {name: index for index, name in enumerate(classes)}
        indices = np.array([number.get(scheme.classes.get(name) or "", -1) for _, _, name in seen.labels])
    by_class = {int(index): rows[indices == index, :2] for index in {-1, *indices}}
    by_class[-1] = np.concatenate([by_class[-1], np.reshape(seen.discarded, (-1, 2))])
    return labelled_time(by_class)


def _classes(
    windows: Windows, labels: Items[Span], scheme: Scheme, classes: tuple[str, ...], mixed: str
) -> Ints:
    grouped = _by_name((start, end, scheme.classes.get(name) or "") for start, end, name in labels)
    unscored = grouped.pop("", [])
    best, best_s, total_s = _largest_cover(windows, grouped, classes)
    total_s += spans.covered_s(unscored, windows.start_s, windows.end_s)
    full_s = windows.window_s - TOLERANCE_S
    # Labels that overlap with different classes contradict each other, so neither is believed.
    everything = [(start, end) for start, end, _ in labels]
    agreed = total_s <= spans.covered_s(everything, windows.start_s, windows.end_s) + 2 * TOLERANCE_S
    enough_s = windows.window_s / 2 + TOLERANCE_S if mixed == "majority" else full_s
    truth = np.where(agreed & (best_s >= enough_s), best, -1)
    if mixed == "transition":
        classed = [span for named_spans in grouped.values() for span in named_spans]
        whole = spans.covered_s(classed, windows.start_s, windows.end_s) >= full_s
        truth[agreed & whole & (truth < 0)] = classes.index(TRANSITION)
    return truth


def _by_name(labels: Iterable[Span]) -> dict[str, list[tuple[float, float]]]:
    grouped = defaultdict(list)
    for start, end, name in labels:
        grouped[name].append((start, end))
    return dict(sorted(grouped.items()))


def _largest_cover(
    windows: Windows, grouped: Mapping[str, list[tuple[float, float]]], names: tuple[str, ...]
) -> tuple[Ints, Floats, Floats]:
    """Per window: the index of the name that covers most of it (or -1), its seconds, and those of all."""
    best, best_s, total_s = np.full(len(windows), -1), np.zeros(len(windows)), np.zeros(len(windows))
    for name, named_spans in grouped.items():
        cover_s = spans.covered_s(named_spans, windows.start_s, windows.end_s)
        wins = cover_s > best_s + TOLERANCE_S
        best[wins], best_s[wins] = names.index(name), cover_s[wins]
        total_s += cover_s
    return best, best_s, total_s


def _mean_over(windows: Windows, rows: Floats) -> Floats:
    """The time-weighted mean of (start, end, value) rows; NaN where they cover under 80% of a window."""
    if not len(rows):
        return np.full(len(windows), np.nan)
    edges = np.concatenate([rows[:, 0], rows[:, 1]])
    order = np.argsort(edges, kind="stable")

    def integral(height: Floats) -> Floats:
        level = np.cumsum(np.concatenate([height, -height])[order])
        so_far = np.concatenate([[0], np.cumsum(level[:-1] * np.diff(edges[order]))])
        return np.interp(windows.end_s, edges[order], so_far) - np.interp(
            windows.start_s, edges[order], so_far
        )

    cover_s = spans.covered_s(rows[:, :2], windows.start_s, windows.end_s)
    enough = cover_s >= REQUIRED_SHARE * windows.window_s - TOLERANCE_S
    mean = np.divide(
        integral(rows[:, 2]), integral(np.ones(len(rows))), np.full(len(windows), np.nan), where=enough
    )
    # Rounded, so that an activity of exactly 3 METs is not pushed under the limit of its level.
    return mean.round(6)
