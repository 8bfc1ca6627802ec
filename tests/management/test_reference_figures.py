"""The papers' figures, through the real command, database, broker and workers."""

import csv
import json

import pytest

from tests.reference import reference_data

pytestmark = pytest.mark.slow


def evaluated(site, name, *arguments):
    return json.loads(
        site.run("evaluate", str(reference_data(name)), "--method", "svm", *arguments, "--json").stdout
    )


def test_mannini_2013_is_reproduced_on_its_own_data_and_carries_over_to_raw_data(site):
    site.up()
    for table, windows, accuracy in (("wrist", 7403, 0.847), ("ankle", 7514, 0.950)):
        result = evaluated(site, f"feature-tables/mannini_{table}.csv.gz", "--scheme", "type")
        assert (result["windows"], len(result["subjects"])) == (windows, 33)
        assert result["accuracy"] == pytest.approx(accuracy, abs=0.003)
    assert (
        evaluated(site, "hapt", "--features", "mannini", "--window", "4", "--scheme", "gait")["accuracy"]
        >= 0.90
    )
    assert evaluated(site, "dsads", "--scheme", "type", "--placement", "right-wrist")["accuracy"] >= 0.86


def test_a_refusal_is_one_plain_line(site, tmp_path):
    (tmp_path / "table.csv").write_text("subject,type,size\n1,a,1\n1,b,2\n")
    failed = site.run("evaluate", str(tmp_path / "table.csv"), "--method", "svm", "--json", check=False)
    assert (failed.returncode, failed.stdout) == (1, "")
    assert failed.stderr == "Leaving one subject out needs recordings of at least two subjects.\n"


def test_hapt_goes_through_the_api_file_by_file(site):
    folder, study = reference_data("hapt"), "studies/hapt/"
    site.up()
    site.api("POST", "studies/", json={"name": "HAPT", "slug": "hapt"})
    jobs = []
    for row in csv.DictReader((folder / "manifest.csv").read_text().splitlines()):
        whose = {name: row[name] for name in ("subject", "visit", "placement")}
        file = {"file": (folder / row["file"]).read_bytes()}
        jobs.append(site.api("POST", f"{study}recordings/", data=whose, files=file, expect=202)["job"])
    for kind in ("labels", "schemes"):
        site.api(
            "POST",
            f"{study}{kind}/import/",
            files={"file": (folder / f"{kind}.csv").read_bytes()},
            expect=201,
        )
    for job in jobs:
        site.succeed(job)
    choices = {"method": "svm", "features": "mannini", "window": 4, "scheme": "gait"}
    launched = site.api("POST", f"{study}evaluations/", json=choices, expect=202)
    site.succeed(launched["job"])
    result = site.api("GET", f"{study}evaluations/{launched['id']}/")["result"]
    assert (result["windows"], len(result["subjects"])) == (2883, 30)
    assert result["accuracy"] >= 0.90
