"""Twenty people browse a site of their own on 127.0.0.1 while a built week is uploaded and read.

    python -m benchmarks.browsing [--days 7] [--pause 1]

Each has an account and a session, and opens pages of the demo study at random, pausing between them for
`--pause` seconds on average. Any answer but 200 is an error.
"""

import argparse
import random
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psycopg
import requests

from benchmarks.timing import table
from benchmarks.viewer import DAY_S, noisy
from tests.formats.devices import builders
from tests.stack import Site, wait_for

PEOPLE = 20
QUIET_S = 15
MOST_REQUESTS_EACH = 600
MOST_INGEST_S = 600
STUDY = "/studies/demo/"
LISTS = [
    "",
    "subjects/",
    "recordings/",
    "labels/",
    "evaluations/",
    "comparisons/",
    "jobs/",
]
# Pages of single things, and the table that their ids come from.
DETAILS = {
    "subjects/{}/": "subject",
    "recordings/{}/": "recording",
    "visits/{}/": "visit",
    "visits/{}/traces/?from_s=0&to_s=3600&pixels=1000": "visit",
    "evaluations/{}/": "evaluation",
    "comparisons/{}/": "comparison",
}
STOP_THE_DEMO = """
from studyapp.models import Job
from studyapp.services import jobs
if (demo := Job.objects.get(kind="demo")).active:
    jobs.cancel(demo, None)
"""
LOG_IN = f"""
from django.contrib.auth.models import User
from django.test import Client
from studyapp.models import Membership, Role, Study
study = Study.objects.get(slug="demo")
for name in ["tester", *(f"person-{{number}}" for number in range({PEOPLE}))]:
    user, _ = User.objects.get_or_create(username=name)
    Membership.objects.update_or_create(study=study, user=user, defaults={{"role": Role.COORDINATOR}})
    client = Client()
    client.force_login(user, "django.contrib.auth.backends.ModelBackend")
    print(client.session.session_key)
"""


@dataclass(frozen=True)
class Request:
    page: str
    began: float
    taken_ms: float
    outcome: str


def addresses(site: Site) -> dict[str, list[str]]:
    found = {page: [page] for page in LISTS}
    for page, model in DETAILS.items():
        found[page] = [page.format(pk) for (pk,) in site.sql(f"SELECT id FROM studyapp_{model}")]
    return found


def browse(
    url: str, session: str, pages: dict[str, list[str]], pause_s: float, seed: int, stop: threading.Event
) -> list[Request]:
    chance, made = random.Random(seed), []
    with requests.Session() as http:
        http.trust_env = False
        http.cookies["sessionid"] = session
        while len(made) < MOST_REQUESTS_EACH and not stop.wait(chance.uniform(0, 2 * pause_s)):
            page, began = chance.choice(list(pages)), time.perf_counter()
            try:
                address = url + STUDY + chance.choice(pages[page])
                outcome = str(http.get(address, timeout=60, allow_redirects=False).status_code)
            except requests.RequestException as error:
                outcome = type(error).__name__
            made.append(Request(page, began, 1000 * (time.perf_counter() - began), outcome))
    return made


def ingest(site: Site, path: Path) -> None:
    form = {"subject": "week", "visit": "1", "placement": "wrist"}
    with path.open("rb") as file:
        job_id = site.api("POST", "studies/demo/recordings/", data=form, files={"file": file})["job"]
    job = site.wait_for_job(job_id, MOST_INGEST_S)
    assert job["status"] == "succeeded", job


def row(name: str, made: list[Request]) -> list[object]:
    times_ms = np.percentile([request.taken_ms for request in made], [50, 95, 100])
    errors = sum(request.outcome != "200" for request in made)
    return [name, len(made), errors, *(f"{ms:.0f} ms" for ms in times_ms)]


def first_half_of_the_demo(site: Site) -> None:
    """Stops it once its methods are compared: the rest takes minutes, and adds little to browse."""
    ended = "SELECT status FROM studyapp_job WHERE kind IN ('demo', 'comparison') AND finished_at IS NOT NULL"
    with psycopg.connect(site.database_url, autocommit=True) as connection:
        assert wait_for(lambda: connection.execute(ended).fetchone(), "the demo", MOST_INGEST_S) == (
            "succeeded",
        )
    site.python(STOP_THE_DEMO)


def measure(site: Site, week: Path, pause_s: float) -> None:
    sessions, pages, stop = site.python(LOG_IN).split()[1:], addresses(site), threading.Event()
    with ThreadPoolExecutor(PEOPLE) as pool:
        people = [
            pool.submit(browse, site.url, key, pages, pause_s, seed, stop)
            for seed, key in enumerate(sessions)
        ]
        try:
            time.sleep(QUIET_S)
            began = time.perf_counter()
            ingest(site, week)
            taken_s = time.perf_counter() - began
        finally:
            stop.set()
    made = [request for person in people for request in person.result()]
    during = [request for request in made if request.began >= began]
    by_page = {page: [request for request in during if request.page == page] for page in pages}
    slowest = max(filter(None, by_page.values()), key=lambda own: np.median([r.taken_ms for r in own]))
    rows = [
        row(
            f"The {QUIET_S} s after the site's start", [request for request in made if request.began < began]
        ),
        row(f"The {taken_s:.0f} s of upload and ingest", during),
        row(f"Its slowest page, `{STUDY}{slowest[0].page.format('N')}`", slowest),
    ]
    print(table([f"{PEOPLE} people", "Requests", "Errors", "Median", "95th percentile", "Longest"], rows))
    for page, outcome in sorted({(r.page, r.outcome) for r in made if r.outcome != "200"}):
        print(f"Error: {STUDY}{page} gave {outcome}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Response times while a week is ingested.")
    parser.add_argument("--days", type=int, default=7)
    parser.add_argument("--pause", type=float, default=1, help="mean seconds between one person's pages")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, Site(Path(folder, "home")) as site:
        site.up("--demo")
        week = builders.write_cwa(Path(folder, "week.cwa"), arguments.days * DAY_S, signal=noisy)
        first_half_of_the_demo(site)
        measure(site, week, arguments.pause)


if __name__ == "__main__":
    main()
