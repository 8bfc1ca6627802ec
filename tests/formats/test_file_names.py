import pytest

from studyapp.formats.file_names import Proposal, propose


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("s01_1_right-wrist.csv.gz", ("s01", "1", "right-wrist")),
        ("P007.parquet", ("P007", "", "")),
        ("s01-2-hip.csv", ("s01", "2", "hip")),
        ("P007 V2 Left Wrist.gt3x", ("P007", "2", "left-wrist")),
        ("P007V2_LeftWrist.gt3x", ("P007", "2", "left-wrist")),
        ("007 (2024-03-01)RAW.csv", ("007", "", "")),
        ("007 (2024-03-01)60sec.agd", ("007", "", "")),
        ("012_left wrist_045123_2024-03-01 10-22-33.bin", ("012", "", "left-wrist")),
        ("C:\\data\\sub-01_ses-2_ankle_R.cwa", ("01", "2", "right-ankle")),
        ("ABC-012_baseline_nondominant_wrist.cwa", ("ABC-012", "baseline", "non-dominant-wrist")),
        ("link_wrist_13h.gt3x", ("", "", "wrist")),
        ("7days_P06_wrist.gt3x", ("P06", "", "wrist")),
        ("13H_wrist.gt3x", ("13H", "", "wrist")),
        ("20260305_P06_waist.csv", ("P06", "", "waist")),
        ("20260305-P06-waist.csv", ("P06", "", "waist")),
        ("20260305_101500_P06_2_waist.csv", ("P06", "2", "waist")),
        ("05032026 P06.gt3x", ("P06", "", "")),
        ("20260305_006_waist.csv", ("006", "", "waist")),
        ("20260305_waist.csv", ("20260305", "", "waist")),
        ("20260305_2_waist.csv", ("20260305", "2", "waist")),
        ("100234_week12_hip.csv", ("100234", "", "hip")),
        ("V12_hip.csv", ("V12", "", "hip")),
        ("recording.csv", ("", "", "")),
        ("", ("", "", "")),
    ],
)
def test_a_name_gives_what_it_holds(name, expected):
    assert propose(name) == Proposal(*expected)


def test_the_studys_own_codes_are_preferred_in_its_spelling():
    known = (["AB_1", "AB_12", "1"], ["V2", "week 6"], ["wrist", "Left Wrist", "shoe"])
    assert propose("ab_12_v2_left-wrist.csv", *known) == Proposal("AB_12", "V2", "Left Wrist")
    assert propose("ab1 Week6 shoe.csv", *known) == Proposal("AB_1", "week 6", "shoe")
    assert propose("week6_P07_shoe.csv", *known) == Proposal("P07", "week 6", "shoe")
    assert propose("s09_1_right_wrist.csv", *known) == Proposal("s09", "1", "right-wrist")
