"""The manual's links lead somewhere, and its pipeline example runs."""

import csv
import os
import re
import subprocess
import sys
from pathlib import Path

from studyapp.services.site import accounts
from tests.fixtures import BOUT_S, MOVEMENTS, labels_csv, recording_csv

ROOT = Path(__file__).parents[1]


def anchors(page):
    titles = re.findall(r"^#+ (.+)", page.read_text(), re.MULTILINE)
    return {"", *(re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles)}


def test_every_link_leads_to_a_page_and_a_heading():
    broken = []
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            if not target.exists() or anchor not in anchors(target):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert not broken


def test_the_pipeline_example_runs_against_a_live_server(live_server, worker, tmp_path):
    [script] = re.findall(r"```python\n(.*?)```", (ROOT / "docs/pipeline.md").read_text(), re.DOTALL)
    codes = ["s01", "s02", "s03"]
    for seed, code in enumerate(codes):
        (tmp_path / f"{code}_1_wrist.csv").write_bytes(recording_csv(seed, "2024-06-01T09:00"))
    (tmp_path / "labels.csv").write_bytes(labels_csv(codes))
    _, token = accounts.create_token(accounts.create_user("pipeline"))
    settings = {"ACTISTUDY_URL": live_server.url, "ACTISTUDY_TOKEN": token, "NO_PROXY": "localhost"}

    done = subprocess.run(
        [sys.executable, "-c", script, "."],
        cwd=tmp_path,
        env=os.environ | settings,
        capture_output=True,
        text=True,
        timeout=500,
    )

    assert done.returncode == 0, done.stderr
    assert [line.split()[0] for line in done.stdout.splitlines()] == codes
    days = list(csv.DictReader((tmp_path / "days.csv").read_text().splitlines()))
    assert [(day["subject"], day["date"]) for day in days] == [(code, "2024-06-01") for code in codes]
    assert {round(float(day["wear_min"]) * 60) for day in days} == {BOUT_S * len(MOVEMENTS)}
