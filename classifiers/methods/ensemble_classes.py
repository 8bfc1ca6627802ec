"""The ensemble's classes: two forests and a network, smoothed along a chain and pooled with a CRF.

The weights are fixed. Learning them from held-out people does worse, as studies have too few people.
Members answer in grades. A grade is a class, or the part of one whose activities have the same METs.
"""

from dataclasses import replace

import numpy as np
from scipy.special import softmax

from classifiers.arrays import Bools, Floats, Ints
from classifiers.features.windows import Windows
from classifiers.intensity import LEVELS, level_of_mets
from classifiers.methods.base import Prediction, Sequence, State, Training
from classifiers.methods.discriminative import inputs, validate_weights
from classifiers.methods.ensemble_breaks import (
    EXTRA_CUES,
    break_chances,
    break_cues,
    fit_breaks,
    smooth_between_breaks,
)
from classifiers.methods.ensemble_columns import fallback_shares, steady_columns
from classifiers.methods.ensemble_context import (
    DISTANCES,
    MOST_WINDOWS,
    VIEWS,
    examples,
    fit_normal_scores,
    near_truth,
    normal_scores,
    validate_normal_scores,
    with_context,
)
from classifiers.methods.ensemble_network import fit_shifted_network, network_probabilities
from classifiers.methods.forests import extra_trees, forest_mean, validate_forest
from classifiers.methods.labelled_chains import labelled_chains, transition_counts
from classifiers.methods.log_linear import Likelihood, maximise, potentials
from classifiers.methods.networks import validate_network
from classifiers.methods.reordering import shuffled_pieces
from classifiers.methods.scaling import fit_scaling
from classifiers.methods.state import MOST_METS, require, require_array, require_moderate

# An activity is told apart from the rest of its class if so many windows and people show it.
FEWEST_WINDOWS, FEWEST_PEOPLE, MOST_ACTIVITIES = 30, 3, 60
# Added to each member's probabilities, so that none can veto a class.
PROBABILITY_FLOOR = 0.01
# This share of the windows is learnt from reordered pieces, which last between these seconds.
_REORDERED_SHARE, _PIECE_S = 0.2, (10, 60)
_CONTEXT_REACH = 40
_PENALTY = 3.0
# Rarer classes count as this common, or the floor alone would be evidence for them.
_LEAST_SHARE = 0.02


def fit_classes(training: Training, trees: int, fallbacks: Bools, nominal_mets: bool) -> State:
    """Fits every member, the breaks and the chain.

    nominal_mets: whether the windows' METs are those of their activities, so that grades can hold them.
    """
    labelled, seed = training.labelled()[0], training.seed
    state = fit_normal_scores(labelled) | fit_scaling(labelled)
    sequences = [
        near_truth(s, s.classes >= 0, _CONTEXT_REACH) for s in training.sequences if s.classes.max() >= 0
    ]
    orders = _reorderings(sequences, np.random.default_rng(seed))
    scores = [normal_scores(state, sequence.windows.values) for sequence in sequences]
    chosen = examples(training, [sequence.classes >= 0 for sequence in sequences])
    state["break_weights"] = _fit_breaks(sequences, scores, orders, chosen)
    values, rows = _seen_in_training(state, sequences, scores, orders, chosen, seed)

    subjects = np.unique([s.subject for s in sequences], return_inverse=True)[1]
    people = np.repeat(subjects, [len(s.windows) for s in sequences])[rows]
    classes, activities, mets = (
        np.concatenate([getattr(s, name) for s in sequences])[rows]
        for name in ("classes", "activities", "mets")
    )
    mets = mets if nominal_mets else np.full(len(mets), np.nan)
    for own in np.unique(classes[np.isfinite(mets)]):  # An activity without METs has those of its class.
        mets[(classes == own) & np.isnan(mets)] = np.nanmean(mets[classes == own])
    # Rare activities are lumped together only within a level, so that a run never takes a walk's METs.
    span = len(LEVELS) + 1
    kinds, owners = kinds_of(classes * span + level_of_mets(mets) + 1, activities, people)
    kind_mets = [np.nan_to_num(np.median(mets[kinds == kind]), nan=-1) for kind in range(len(owners))]
    grades, kind_grades = np.unique(np.column_stack([owners // span, kind_mets]), axis=0, return_inverse=True)
    state["grade_classes"], state["grade_mets"] = grades[:, 0].astype(np.int64), grades[:, 1].copy()
    state["kind_grades"] = np.eye(len(grades), dtype=np.float32)[kind_grades.ravel()]
    truth = kind_grades.ravel()[kinds]

    state |= fit_shifted_network(values, kinds, people, seed)
    state |= extra_trees("all_", values, kinds, trees, seed)
    state["all_tree_leaves"] = state["all_tree_leaves"] @ state["kind_grades"]
    steady = np.append(np.tile(steady_columns(sequences[0].windows.names), VIEWS), [True] * DISTANCES)
    state |= extra_trees("steady_", values, truth, trees, seed + 1, np.flatnonzero(steady))
    for index, columns in enumerate(fallbacks):
        own = np.flatnonzero(np.tile(columns, VIEWS))
        state |= extra_trees(f"fallback{index}_", values, truth, -(-trees // 2), seed, own)
    return state | _fit_chain(state, training)


def _reorderings(sequences: list[Sequence], random: np.random.Generator) -> list[Ints]:
    shortest, longest = (round(length_s / sequences[0].windows.window_s) for length_s in _PIECE_S)
    return [shuffled_pieces(s.windows, max(2, shortest), max(8, longest), random) for s in sequences]


def _fit_breaks(
    sequences: list[Sequence], scores: list[Floats], orders: list[Ints], chosen: list[Bools]
) -> Floats:
    """Sets joins of pieces of different activities against true neighbours of one activity."""
    cues, broken = [], []
    for sequence, own, order, taken in zip(sequences, scores, orders, chosen, strict=True):
        classes, joined = sequence.classes[order], np.diff(order, prepend=-2) != 1
        differs = (np.diff(sequence.activities[order], prepend=-1) != 0) | (np.diff(classes, prepend=-1) != 0)
        clear = taken[order] & np.append(False, classes[:-1] >= 0) & (joined == differs)
        cues.append(break_cues(own[order], np.array([0, len(order)]))[clear])
        broken.append(joined[clear])
    return fit_breaks(np.concatenate(cues), np.concatenate(broken))


def _seen_in_training(
    state: State,
    sequences: list[Sequence],
    scores: list[Floats],
    orders: list[Ints],
    chosen: list[Bools],
    seed: int,
) -> tuple[Floats, Ints]:
    """Gives the chosen windows in their context, and their rows in the sequences laid end to end."""
    random, values, rows, first = np.random.default_rng([seed, 1]), [], [], 0
    for sequence, own, order, taken in zip(sequences, scores, orders, chosen, strict=True):
        moved = random.random(len(own)) < _REORDERED_SHARE
        for path, edges, used in (
            (np.arange(len(own)), sequence.windows.edges(), taken & ~moved),
            (order, np.array([0, len(own)]), (taken & moved)[order]),
        ):
            breaks = break_chances(state["break_weights"], own[path], edges)
            values.append(with_context(own[path], edges, breaks)[used])
            rows.append(first + path[used])
        first += len(own)
    return np.concatenate(values), np.concatenate(rows)


def _fit_chain(state: State, training: Training) -> State:
    """Counts the transitions, and fits the CRF: in a large study, on stretches drawn at random."""
    chains = labelled_chains(training)
    transitions, rows = transition_counts(chains), np.arange(len(chains.classes))
    if len(rows) > MOST_WINDOWS:
        drawn = np.random.default_rng(training.seed).random(len(rows) // 100 + 1) < MOST_WINDOWS / len(rows)
        chains = chains.take(rows[drawn[rows // 100]])
    likelihood = Likelihood(replace(chains, values=inputs(state, chains.values)), dynamic=True)
    coefficients = maximise(likelihood, likelihood.chains.values, _PENALTY, iterations=60, tolerance=1e-5)
    weights, terms = np.split(coefficients, [1 + chains.values.shape[1]])
    return {"weights": weights, "terms": terms, "moves": transitions / transitions.sum()}


def kinds_of(classes: Ints, activities: Ints, people: Ints) -> tuple[Ints, Ints]:
    """(n,) each window's kind, and (kinds,) each kind's class. A kind is an activity within a class.

    A class such as "light" mixes movements that look nothing alike, and each is easier to learn alone.
    """
    span = activities.max() + 2
    pairs, first, pair, sizes = np.unique(classes * span + activities + 1, True, True, True)
    shown_by = np.bincount(np.unique(pair * (people.max() + 1) + people) // (people.max() + 1))
    apart = np.flatnonzero((sizes >= FEWEST_WINDOWS) & (shown_by >= FEWEST_PEOPLE))
    apart = apart[np.lexsort((first[apart], -sizes[apart]))][:MOST_ACTIVITIES]
    merged = pairs // span * span
    merged[apart] = pairs[apart]
    # Kinds are numbered as they first occur: activity numbers also count the held-out person's.
    codes, first, kinds = np.unique(merged[pair], return_index=True, return_inverse=True)
    order = np.argsort(first)
    return np.argsort(order)[kinds], codes[order] // span


def predict_classes(state: State, windows: Windows, motionless: Bools) -> Prediction:
    """Answers with the likeliest class and, where its grades differ in METs, the likeliest one's."""
    scores, edges = normal_scores(state, windows.values), windows.edges()
    breaks = break_chances(state["break_weights"], scores, edges)
    shares = fallback_shares(state["fallbacks"] > 0, windows)
    members = _members(state, with_context(scores, edges, breaks), shares)
    owners = np.eye(len(state["moves"]))[state["grade_classes"]]
    allowed = np.where(motionless[:, None], state.get("rest_classes", 1) != 0, True)
    local = pooled(*(member @ owners for member in members))

    class_shares = state["moves"].sum(axis=1)
    # Both the members and the chain hold the classes' shares. Taking them out of the members in full
    # would let a rare class's errors add up over a bout, so half is taken out.
    prior = np.sqrt(np.maximum(class_shares, _LEAST_SHARE))
    transition = state["moves"] / class_shares[:, None]
    evidence = local / prior * np.where(allowed, 1, 1e-6)
    smoothed = smooth_between_breaks(evidence, transition, prior / prior.sum(), breaks, edges)
    linear = np.where(shares.any(axis=1, keepdims=True), smoothed, _crf(state, windows, breaks))
    chances = pooled(smoothed, smoothed, local, linear) * allowed
    answer = Prediction.most_probable(chances / chances.sum(axis=1, keepdims=True))
    if owners.sum(axis=0).max() == 1:
        return answer
    mets = state["grade_mets"][((sum(members) + 1) * owners.T[answer.classes]).argmax(axis=1)]
    return replace(answer, mets=np.where(mets > 0, mets, np.nan))


def _members(state: State, values: Floats, shares: Floats) -> list[Floats]:
    """Gives each member's (n, grades) probabilities. Fallbacks answer for all where features are missing."""
    members = [forest_mean(state, values, prefix) for prefix in ("all_", "steady_")]
    members.append(network_probabilities(state, values) @ state["kind_grades"])
    if (rows := np.flatnonzero(shares.any(axis=1))).size:
        instead = sum(
            shares[rows, index, None] * forest_mean(state, values[rows], f"fallback{index}_")
            for index in np.flatnonzero(shares.any(axis=0))
        )
        for member in members:
            member[rows] = instead
    return members


def _crf(state: State, windows: Windows, breaks: Floats) -> Floats:
    transition = potentials(state["terms"])[0]
    transition /= np.linalg.eigvals(transition).real.max()
    likelihood = _softmax(inputs(state, windows.values) @ state["weights"]) + 1e-100
    # A CRF may keep part of a class's constant in its term for staying, so a break must keep that too.
    fresh = transition.diagonal() / len(transition)
    return smooth_between_breaks(likelihood, transition, fresh, breaks, windows.edges())


def pooled(*members: Floats) -> Floats:
    """Takes the normalised geometric mean."""
    logs = [np.log(np.maximum(member, 0) + PROBABILITY_FLOOR) for member in members]
    return _softmax(np.mean(logs, axis=0))


def _softmax(scores: Floats) -> Floats:
    """Works column by column, since NumPy is slow along many short rows."""
    return np.ascontiguousarray(softmax(np.asfortranarray(scores), axis=1))


def validate_classes(state: State, features: int, classes: int) -> None:
    size, outputs, of_kinds, forests = (
        VIEWS * features + DISTANCES,
        classes,
        "kind_classes",
        ["all_", "steady_"],
    )
    if "version" in state:
        owners = require_array(state, "grade_classes", None, whole=True)
        require(((owners >= 0) & (owners < classes)).all(), "a grade has no class")
        mets = require_moderate(state, "grade_mets", len(owners))
        require((mets < MOST_METS).all(), "its METs are out of range")
        require_moderate(state, "break_weights", features + EXTRA_CUES)
        outputs, of_kinds = len(owners), "kind_grades"
        forests += [f"fallback{index}_" for index in range(len(state["fallbacks"]))]
    validate_normal_scores(state, features)
    for prefix in forests:
        validate_forest(state, size, outputs, prefix)
    kinds = len(require_moderate(state, of_kinds, None, outputs))
    require(
        1 <= outputs <= classes + kinds <= (len(LEVELS) + 2) * classes + MOST_ACTIVITIES and kinds,
        "its activities are miscounted",
    )
    validate_network(state, "net", size, kinds)
    validate_weights(state, features, classes)
    require_moderate(state, "terms", 1 + classes, classes)
    require((require_moderate(state, "moves", classes, classes) > 0).all(), "a move has no probability")
