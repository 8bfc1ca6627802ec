"""SVM, leaving one subject out, through a running site beside a bare scikit-learn loop.

    python -m benchmarks.workers [--repeats 2]

Both sides have two warm processes on the same two cores, and take turns. The site's time runs from the
launch to the stored result, and its CPU time includes PostgreSQL, Redis and the web server.
"""

import argparse
import os
import tempfile
import time
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import psycopg
import pyarrow as pa
from pyarrow import csv
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from threadpoolctl import threadpool_limits

from benchmarks.reference import DATA
from benchmarks.timing import table
from tests.stack import Site, wait_for

CORES = 2
# Each made-up person has one window in 30 of a real one. With all of them, 330 people would take hours.
STRIDE = 30


@dataclass(frozen=True)
class Run:
    wall_s: float
    cpu_s: float
    accuracy: float


def thinned(real: pa.Table, people_from_each: int) -> pa.Table:
    share = real["window"].to_numpy() % STRIDE
    codes = np.char.add(real["subject"].to_numpy().astype(str), np.char.mod("-%d", share))
    renamed = real.set_column(0, "subject", pa.array(codes))
    return renamed.filter(share < people_from_each).sort_by("subject")


@cache
def arrays(path: Path) -> tuple[Any, Any, Any]:
    found = csv.read_csv(path)
    values = np.column_stack([column.to_numpy() for column in found.columns[5:]])
    return values, *(
        np.unique(found[name].to_numpy(), return_inverse=True)[1] for name in ("type", "subject")
    )


def bare_fold(path: Path, subject: int) -> tuple[int, float]:
    """Windows that were right, and CPU seconds."""
    start_s = time.process_time()
    values, classes, subjects = arrays(path)
    test = subjects == subject
    model = make_pipeline(StandardScaler(), SVC(C=100, gamma=0.1)).fit(values[~test], classes[~test])
    return int((model.predict(values[test]) == classes[test]).sum()), time.process_time() - start_s


def one_thread() -> None:
    threadpool_limits(1)


def bare_loop(pool: Executor, path: Path) -> Run:
    subjects = arrays(path)[2]
    start_s = time.perf_counter()
    right, cpu_s = np.sum(list(pool.map(partial(bare_fold, path), range(subjects.max() + 1))), axis=0)
    return Run(time.perf_counter() - start_s, cpu_s, right / len(subjects))


def site_cpu_s(site: Site) -> float:
    total_s = 0.0
    for process in site.processes():
        with suppress(psutil.Error):
            total_s += sum(process.cpu_times()[:4])  # with that of its children that have ended
    return total_s


def through_workers(site: Site, slug: str) -> Run:
    before_s = site_cpu_s(site)
    launched = site.api("POST", f"studies/{slug}/evaluations/", json={"method": "svm", "scheme": "type"})
    taken = "SELECT finished_at - created_at FROM studyapp_job WHERE id = %s"
    with psycopg.connect(site.database_url, autocommit=True) as connection:
        wall = wait_for(lambda: connection.execute(taken, [launched["job"]]).fetchall()[0][0], slug, 1800)
    cpu_s = site_cpu_s(site) - before_s
    site.succeed(launched["job"])
    result = site.api("GET", f"studies/{slug}/evaluations/{launched['id']}/")["result"]
    return Run(wall.total_seconds(), cpu_s, result["accuracy"])


def compare(site: Site, pool: Executor, slug: str, data: pa.Table, repeats: int) -> tuple[Run, Run]:
    """The quickest run of the site, and of the bare loop."""
    path = site.home.parent / f"{slug}.csv"
    csv.write_csv(data, path)
    site.api("POST", "studies/", json={"name": slug, "slug": slug, "time_zone": "UTC"})
    site.run("import", path, "--study", slug, "--placement", "wrist")
    turns = [(through_workers(site, slug), bare_loop(pool, path)) for _ in range(repeats)]
    ours, bare = (min(runs, key=lambda run: run.wall_s) for runs in zip(*turns, strict=True))
    return ours, bare


def row(name: str, data: pa.Table, ours: Run, bare: Run) -> list[str]:
    people = len(data["subject"].unique())
    return [
        f"{name}: {people} people, {len(data):,} windows",
        *(f"{run.wall_s:.1f} s" for run in (ours, bare)),
        f"{ours.wall_s / bare.wall_s:.2f}",
        f"{ours.cpu_s / bare.cpu_s:.2f}",
        f"{1000 * (ours.cpu_s - bare.cpu_s) / people:.0f} ms",
        f"{ours.accuracy:.4f}, {bare.accuracy:.4f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description="SVM through running workers, beside a bare loop.")
    parser.add_argument("--repeats", type=int, default=2)
    repeats = parser.parse_args().repeats
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:CORES])
    real = csv.read_csv(DATA / "feature-tables" / "mannini_wrist.csv.gz")
    few, many = thinned(real, 1), thinned(real, 10)
    with (
        tempfile.TemporaryDirectory() as folder,
        Site(Path(folder, "home"), ACTISTUDY_CORES=str(CORES)) as site,
        ProcessPoolExecutor(CORES, get_context("spawn"), one_thread) as pool,
    ):
        site.up()
        small = compare(site, pool, "few", few, repeats + 1)  # its first turn warms both sides
        large = compare(site, pool, "many", many, 1)
        whole = compare(site, pool, "whole", real, repeats)
    header = [
        "Data",
        "Workers",
        "Bare loop",
        "Time ratio",
        "CPU ratio",
        "Extra CPU a fold",
        "Accuracy of each",
    ]
    rows = [row("`mannini_wrist`", real, *whole), row("Thinned", few, *small), row("Thinned", many, *large)]
    growth = [f"{after.wall_s / before.wall_s:.0f} times" for before, after in zip(small, large, strict=True)]
    print(table(header, [*rows, ["Growth for ten times the people", *growth, "", "", "", ""]]))


if __name__ == "__main__":
    main()
