from studyapp.services.groups import readings
from studyapp.services.outcomes import applications
from tests.fixtures import run_jobs
from tests.outcomes import counts_csv, upload


def test_the_overview_takes_the_placement_that_the_other_pages_do(study, browser):
    for at, (code, placement) in enumerate([("s1", "wrist"), ("s2", "wrist"), ("s3", "hip")]):
        upload(study, counts_csv("2024-06-03T00:00", range(9 + at)), code, placement=placement)
    for placement in ("wrist", "hip"):
        applications.launch(study, None, applications.Request(standard=True, placement=placement))
    run_jobs()
    assert readings.read(study).placement == "hip"
    assert "0 of 1 visit at the hip" in browser.get(study.get_absolute_url()).text
