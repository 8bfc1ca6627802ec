"""Sleep on the public data sets."""

import numpy as np
import pytest

from benchmarks import sleep_scorers
from benchmarks.reference import rows_of
from benchmarks.sleep import diary_nights, errors_min, ggir_nights
from benchmarks.sleep_data import EPOCH, epochs_of, nonwear_of, seconds, sleep_of, stitched_week, visits
from classifiers import spans
from classifiers.sleep import own_scorer
from classifiers.sleep.clock import Clock
from classifiers.sleep.detection import Candidate
from classifiers.sleep.measures import measure
from classifiers.sleep.rules import GGIR_SLEEP, SleepRules
from classifiers.sleep.scoring import score
from classifiers.sleep.series import lasting, lengths_s, spans_where
from classifiers.sleep.tudor_locke import tudor_locke
from tests.classifiers.sleep.simulated import hours_of, naps, nights
from tests.reference import reference_data


def test_all_ten_periods_are_actilifes():
    folder = reference_data("actilife-scored")
    epochs, expected = epochs_of(next(visits(folder)).signal), rows_of(folder / "expected_periods.csv")
    asleep = score(epochs, "sadeh").asleep_spans
    recorded = np.array([[epochs.start_s[0], epochs.start_s[-1] + 60]])
    moving = spans_where(epochs.start_s, 60, epochs.counts > 0)
    keys = ("n_bedtime_start", "n_wake_time_end", "min_sleep_period", "min_nonzero_epochs")
    found = []
    for opening, closing, shortest, least in dict.fromkeys(tuple(int(r[k]) for k in keys) for r in expected):
        periods = lasting(tudor_locke(asleep, opening, closing), shortest * 60)
        # ActiLife also asks for some movement, and drops a period that is still open at the end of the file.
        kept = (spans.covered_s(moving, *periods.T) >= least * 60) & (
            periods[:, 1] <= recorded[0, 1] - closing * 60
        )
        clock = Clock(EPOCH, EPOCH.tzinfo)
        found += [
            measure(Candidate(*span, ""), asleep, recorded, clock, SleepRules()) for span in periods[kept]
        ]
    assert len(expected) == 10
    for period, row in zip(found, expected, strict=True):
        assert (period.onset_s, period.wake_s) == (seconds(row["onset"]), seconds(row["out_bed_time"]))
        assert (
            period.sleep_min,
            period.waso_min,
            period.awakenings,
            100 * period.efficiency,
        ) == pytest.approx(
            [
                float(row[key])
                for key in ("total_sleep_time", "wake_after_onset", "nb_awakenings", "efficiency")
            ],
            abs=0.006,
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "shipped"), [("walch-counts", own_scorer.COUNTS), ("ichi14", own_scorer.RAW)]
)
def test_our_scorer_beats_every_standard_rule_on_people_left_out_of_its_fit(name, shipped):
    psg = sleep_scorers.nights_of(reference_data(name))
    best = max(
        sleep_scorers.agreement(psg, own)["kappa"] for own in sleep_scorers.standard_answers(psg).values()
    )
    ours = sleep_scorers.agreement(psg, sleep_scorers.left_out(psg))
    assert ours["kappa"] >= best + 0.03 and abs(ours["bias_min"]) <= 20
    fitted = sleep_scorers.fit(psg)
    assert (*fitted.weights, fitted.limit) == pytest.approx((*shipped.weights, shipped.limit), abs=0.02)


def test_real_sleep_that_chois_rule_takes_for_non_wear_is_given_back():
    taken_s = left_s = 0
    for visit in visits(reference_data("walch-counts")):
        taken_s += lengths_s(nonwear_of(visit.signal)).sum()
        left_s += lengths_s(sleep_of(visit).nonwear).sum()
    assert taken_s > 20 * 3600 and left_s < 0.02 * taken_s


def test_the_actiwatch_has_its_ten_nights_and_none_in_its_runs_of_zeros():
    visit = next(visits(reference_data("actiwatch-diary")))
    sleep, diary = sleep_of(visit), diary_nights(visit)
    zeros = lasting(spans_where(visit.signal.time_s, 60, visit.signal.values[:, 0] == 0), 2 * 3600)
    assert len(zeros) >= 3 and not spans.touches(zeros, *(hours_of(sleep.periods) * 3600).T).any()
    assert len(nights(sleep)) == 10 and np.isfinite(errors_min(sleep, diary)).all()
    assert (np.median(np.abs(errors_min(sleep_of(visit, diary=diary), diary)), axis=0) < 30).all()


def test_mmashs_nights_are_near_their_diaries():
    errors = np.concatenate(
        [errors_min(sleep_of(v), diary_nights(v)) for v in visits(reference_data("mmash"))]
    )
    # One sensor counted nothing for most of its night.
    assert np.isnan(errors[:, 0]).sum() == 1
    assert (np.nanmean(np.abs(errors), axis=0) < [50, 34]).all(), "no better than Cole-Kripke and Tudor-Locke"


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_stitched_week_has_six_nights_and_its_nap(seed):
    reference_data("wisdm")
    week = stitched_week(reference_data("peer-outcomes").parent, seed)
    sleep = sleep_of(week)
    assert [period.valid for period in nights(sleep)] == [True] * 6
    assert (np.abs(errors_min(sleep, week.labels["nights"])).mean(axis=0) < 15).all()
    assert np.abs(hours_of(naps(sleep)) * 60 - week.labels["naps"] / 60).max(axis=1).min() < 15
    if seed == 0:
        as_ggir = sleep_of(week, rules=GGIR_SLEEP)
        assert len(as_ggir.periods) == 6 and np.abs(errors_min(as_ggir, ggir_nights())).max() < 1


def test_an_ankle_that_lies_still_for_hours_keeps_its_night():
    (night,) = nights(sleep_of(next(visits(reference_data("actilife-scored"))), "ankle"))
    assert night.valid and night.onset_s <= seconds("2012-06-28T00:15:00")
    assert night.wake_s == pytest.approx(seconds("2012-06-28T07:38:00"), abs=900)
