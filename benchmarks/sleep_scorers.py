"""Fits our sleep scorer, and measures every scorer against polysomnography."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from benchmarks.reference import rows_of
from benchmarks.sleep_data import epochs_of, visits
from classifiers import spans
from classifiers.arrays import Bools, Floats
from classifiers.sleep import own_scorer
from classifiers.sleep.epochs import SleepEpochs
from classifiers.sleep.own_scorer import EPOCH_S, Coefficients, Features
from classifiers.sleep.rules import OWN_SCORER, SCORERS
from classifiers.sleep.scoring import score, unmet_need
from classifiers.sleep.series import lasting, lengths_s, spans_where

RIDGE = 1e-3


@dataclass(frozen=True, eq=False)
class Night:
    """features, asleep: for the 30 s epochs that polysomnography scored.

    lag_s: how far the sensor's clock seems to be ahead of the laboratory's. Only the fit uses it.
    """

    subject: str
    epochs: SleepEpochs
    features: Features
    asleep: Bools
    lag_s: float


def nights_of(folder: Path) -> list[Night]:
    nights = []
    lags = {(row["subject"], row["visit"]): row["est_lag_s"] for row in rows_of(folder / "nights.csv")}
    for visit, row in zip(visits(folder), rows_of(folder / "manifest.csv"), strict=True):
        epochs = epochs_of(visit.signal, "sadeh")
        features = own_scorer.features_of(epochs)
        scored = _mostly_in(spans.union(visit.labels.values()), features.start_s)
        features = Features(features.start_s[scored], features.values[scored], features.restless[scored])
        awake = _mostly_in(visit.labels.get("wake", np.empty((0, 2))), features.start_s)
        lag_s = float(lags.get((row["subject"], row["visit"])) or 0)
        nights.append(Night(visit.subject, epochs, features, ~awake, lag_s))
    return nights


def aligned(night: Night) -> Night:
    """The night with its labels moved by the lag."""
    steps, own = round(night.lag_s / EPOCH_S), night.features
    kept = np.arange(max(steps, 0), len(night.asleep) + min(steps, 0))
    features = Features(own.start_s[kept], own.values[kept], own.restless[kept])
    return Night(night.subject, night.epochs, features, night.asleep[kept - steps], 0.0)


def fit(nights: list[Night]) -> Coefficients:
    """A logistic regression for waking with no negative weight, cut where it gives the true time asleep.

    Each night counts twice, as labelled and with its clocks aligned, so that neither timing is relied on.
    """
    nights = [*nights, *map(aligned, nights)]
    values = np.concatenate([night.features.values for night in nights])
    awake = ~np.concatenate([night.asleep for night in nights])
    design = np.column_stack([values / values.std(axis=0), np.ones(len(values))])

    def loss(theta: Floats) -> tuple[float, Floats]:
        logit, shrunk = design @ theta, RIDGE * np.append(theta[:-1], 0)
        value = np.mean(np.logaddexp(0, logit) - awake * logit) + shrunk @ theta / 2
        return value, design.T @ (expit(logit) - awake) / len(awake) + shrunk

    bounds = [*[(0, None)] * values.shape[1], (None, None)]
    theta = minimize(loss, np.zeros(design.shape[1]), jac=True, bounds=bounds, tol=1e-12).x
    weights = np.round(theta[:-1] / values.std(axis=0), 3)
    restless = np.concatenate([night.features.restless for night in nights])
    limit = np.quantile(np.where(restless, 1e9, values @ weights), 1 - awake.mean())
    return Coefficients(tuple(weights.tolist()), round(float(limit), 3))


def left_out(nights: list[Night]) -> list[Bools]:
    """Our scorer's answers for each night, from a fit without that person."""
    subjects = {night.subject for night in nights}
    fits = {own: fit([night for night in nights if night.subject != own]) for own in subjects}
    return [night.features.asleep(fits[night.subject]) for night in nights]


def standard_answers(nights: list[Night]) -> dict[str, list[Bools]]:
    answers = {
        scorer: [_answers(night, score(night.epochs, scorer).asleep_spans) for night in nights]
        for scorer in SCORERS
        if scorer != OWN_SCORER and not unmet_need(nights[0].epochs, scorer)
    }
    answers["cole-kripke, Webster"] = [_answers(night, _rescored(night.epochs)) for night in nights]
    return answers


def as_counts(night: Night) -> Bools:
    """The answers of our scorer for counts, on the ActiGraph counts of a raw night."""
    counts = replace(night.epochs, movement=night.epochs.counts, angle_deg=None, gravity=None)
    return _answers(night, score(counts).asleep_spans)


def agreement(nights: list[Night], answers: list[Bools]) -> dict[str, float]:
    """Pooled over epochs; the bias and mean absolute error of time asleep are in minutes a night."""
    truth, said = np.concatenate([night.asleep for night in nights]), np.concatenate(answers)
    chance = truth.mean() * said.mean() + (1 - truth.mean()) * (1 - said.mean())
    errors = np.array([own.sum() - night.asleep.sum() for night, own in zip(nights, answers, strict=True)])
    return {
        "kappa": ((truth == said).mean() - chance) / (1 - chance),
        "sensitivity": said[truth].mean(),
        "specificity": 1 - said[~truth].mean(),
        "bias_min": errors.mean() * EPOCH_S / 60,
        "error_min": np.abs(errors).mean() * EPOCH_S / 60,
    }


def _rescored(epochs: SleepEpochs) -> Floats:
    """Cole-Kripke's sleep after Webster's five rules, which make it a harder rule to beat."""
    scores = score(epochs, "cole-kripke")
    asleep, awake = scores.asleep_spans, spans_where(scores.start_s, 60, ~scores.asleep)
    woken = [lasting(awake, wake * 60)[:, 1:] + [0, lost * 60] for wake, lost in ((4, 1), (10, 3), (15, 4))]
    for longest, wake in ((6, 10), (10, 20)):
        flanks = lasting(awake, wake * 60)
        between = np.column_stack([flanks[:-1, 1], flanks[1:, 0]])
        woken.append(between[lengths_s(between) <= longest * 60])
    return spans.without(asleep, spans.union(woken))


def _answers(night: Night, asleep: Floats) -> Bools:
    return _mostly_in(asleep, night.features.start_s)


def _mostly_in(given: Floats, start_s: Floats) -> Bools:
    return spans.covered_s(given, start_s, start_s + EPOCH_S) > EPOCH_S / 2 + 0.01
