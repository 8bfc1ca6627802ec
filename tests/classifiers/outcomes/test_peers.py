"""Agreement with GGIR and two other R packages, whose answers are in the reference data."""

import csv
from datetime import datetime

import numpy as np
import pytest

from classifiers.outcomes.rules import RULE_SETS
from studyapp.formats.devices import open_device
from tests.classifiers.outcomes.visits import of_file, of_raw, standard, stitched_week
from tests.reference import reference_data

PARTS = ("sleep", "waking_sedentary", "light", "moderate", "vigorous", "waking_unrated", "nonwear", "missing")


def peer(name, column):
    with reference_data(f"peer-outcomes/{name}.csv").open() as table:
        return [float(row[column] or "nan") for row in csv.DictReader(table)]


def ours(result, column):
    return [day[column] for day in result.days]


@pytest.mark.parametrize(
    ("name", "path"), [("acc", "agd/acc.agd"), ("gt1m", "actigraph_dat/gt1m_sample.dat")]
)
def test_choi_freedson_and_the_ncis_bouts_agree_to_the_minute(name, path):
    result = standard(of_file(reference_data(f"devices/{path}"), "hip"))
    for table, columns in {
        "choi_freedson": {
            "wear": "wear_min",
            "sed": "waking_sedentary_min",
            "light": "light_min",
            "mvpa": "mvpa_min",
        },
        "accelerometry_bouts": {
            "nci_all": "bout_length_min",
            "nci_active": "bout_mvpa_min",
            "sed30": "sedentary_bout_min",
        },
    }.items():
        for theirs, own in columns.items():
            assert ours(result, own) == peer(f"{table}_{name}", theirs), own
    assert ours(result, "valid") == [wear >= 600 for wear in peer(f"choi_freedson_{name}", "wear")]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "path", "placement"),
    [
        ("link_days", "peer-outcomes/link_wrist_13h.gt3x", "wrist"),
        ("four_days", "devices/gt3x/wgt3xplus_30hz_4days.gt3x", "hip"),
    ],
)
def test_wear_in_real_raw_files_is_ggirs(table, path, placement):
    visit = of_file(reference_data(path), placement)
    for rules in ("recommended", "ggir"):
        assert ours(standard(visit, RULE_SETS[rules]), "wear_min") == pytest.approx(
            peer(table, "wear"), abs=15
        )


@pytest.mark.slow
def test_a_real_geneactiv_on_a_table_is_not_worn():
    device = open_device(reference_data("devices/geneactiv_bin/example_geneactiv.bin"))
    resting, rate_hz = (
        np.concatenate([chunk.values for chunk in device.chunks()])[12 * 300 : 80 * 300],
        device.header.sample_rate_hz,
    )
    [day] = standard(of_raw(np.resize(resting, (round(12 * 3600 * rate_hz), 3)), rate_hz)).days
    assert (day["wear_min"], day["nonwear_min"], day["valid"]) == (0, pytest.approx(720, abs=0.01), False)


@pytest.mark.slow
def test_the_stitched_week_has_ggirs_days_by_its_rules_and_its_own_nights_by_ours():
    visit, truth = stitched_week(0)
    result = standard(visit, RULE_SETS["ggir"])
    valid = np.isfinite(peer("week_part2_days", "mean_ENMO_mg_0-24hr"))
    assert ours(result, "valid") == valid.tolist()
    for own, theirs, within in (
        ("enmo_mg", peer("week_part2_days", "mean_ENMO_mg_0-24hr"), 1),
        ("mvpa_min", peer("week_part2_days", "MVPA_E5S_T100.6_ENMO_0-24hr"), 2),
        ("bout_length_min", peer("week_part2_days", "MVPA_E5S_B10M80%_T100.6_ENMO_0-24hr"), 0.01),
        ("intensity_gradient", peer("week_part2_days", "ig_gradient_ENMO_0-24hr"), 0.05),
        ("mx_60_mg", peer("week_part2_days", "p95.83333_ENMO_mg_0-24hr"), 1),
        ("l5_mg", peer("week_part2_days", "L5_ENMO_mg_0-24hr"), 0.5),
        ("waking_sedentary_min", [np.nan, *peer("week_part5_days", "dur_day_total_IN_min"), np.nan], 30),
    ):
        assert np.array(ours(result, own))[valid].tolist() == pytest.approx(
            np.array(theirs)[valid], abs=within
        ), own

    result = standard(visit)
    for day in result.days:
        assert sum(day[f"{part}_min"] for part in PARTS) == pytest.approx(1440, abs=1e-4)
    for table in ("night", "nap"):
        errors_min = [
            [
                abs(datetime.fromisoformat(f"{true}Z") - datetime.fromisoformat(row[edge])).total_seconds()
                / 60
                for edge, true in zip(("onset", "wake"), pair, strict=True)
            ]
            for row, pair in zip(result.rows[table], truth[f"{table}s"], strict=True)
        ]
        assert np.mean(errors_min, axis=0).max() < 15
