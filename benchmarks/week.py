"""A built 100 Hz .cwa, from stored upload to day summaries, beside scikit-digital-health.

    python -m benchmarks.week [--days 7] [--repeats 1]

It makes a site of its own in a temporary folder. The peer needs about 7 GB of memory for a week, and is
left out if it is not installed. docs/scale.md gives the method. Linux only.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import django
import numpy as np
import psutil

from benchmarks.timing import table

DAY_S, RATE_HZ = 86_400, 100
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
STORED = ("sampleblock", "tile", "coverage", "answerblock", "outcome")


def build(path: Path, days: float) -> Path:
    """Simulated everyday life from noon, with sleep, non-wear and a sensor that needs calibrating."""
    from studyapp.formats.simulated import schedules, simulate_blocks
    from tests.formats.devices.builders import write_cwa

    schedule = schedules.free_living(np.random.default_rng(0), int(days) + 2, 1, 12)
    blocks, waiting = simulate_blocks(schedule, RATE_HZ), np.empty((0, 3), np.float32)

    def signal(time_s: np.ndarray) -> np.ndarray:
        nonlocal waiting
        while len(waiting) < len(time_s):
            waiting = np.concatenate([waiting, next(blocks).values])
        given, waiting = np.split(waiting, [len(time_s)])
        return given

    return write_cwa(path, days * DAY_S, rate_hz=RATE_HZ, start=datetime(2024, 5, 6, 12), signal=signal)


def model_file() -> bytes:
    """An ensemble on ray features, of 20 simulated people at the week's own rate."""
    from classifiers.evaluation import truth
    from classifiers.evaluation.plan import make_plan
    from classifiers.features.base import SignalLayout
    from classifiers.model import fit_model
    from classifiers.model_file import model_to_bytes
    from studyapp.formats.simulated import ACTIVITIES, schedules, simulate_blocks

    plan, observations = make_plan("ensemble", [SignalLayout("raw", RATE_HZ)], "ray"), []
    assert plan.features
    for person in range(1, 21):
        happened, labels = schedules.lab_visit(np.random.default_rng(person), False)
        windows = plan.features.extract(simulate_blocks(happened, RATE_HZ, seed=person))
        observations.append(truth.Observation(str(person), "1", windows, labels))
    scheme = truth.Scheme(
        *({name: getattr(a, key) for name, a in ACTIVITIES.items()} for key in ("type", "met"))
    )
    dataset = truth.build_dataset(plan, observations, scheme)
    model = fit_model(plan, dataset.sequences, dataset.classes)
    return model_to_bytes(replace(model, card={"placement": "wrist", "rate_hz": RATE_HZ, "calibrated": True}))


def measured(work: Callable[[], object]) -> dict[str, float]:
    Path("/proc/self/clear_refs").write_text("5")  # Forgets the peak so far.
    start_s = time.process_time()
    work()
    cpu_s, status = time.process_time() - start_s, Path("/proc/self/status").read_text()
    return {"cpu_s": cpu_s, "peak_mb": int(status.partition("VmHWM:")[2].split()[0]) / 1024}


def peer(path: Path) -> dict[str, Any]:
    from skdh import activity, io, preprocessing

    data: dict[str, Any] = {"file": str(path)}
    steps = [
        io.ReadCwa(),
        preprocessing.CalibrateAccelerometer(min_hours=12),
        preprocessing.GetDayWindowIndices(bases=[0], periods=[24]),
        preprocessing.AccelThresholdWearDetection(range_crit=0.05, apply_setup_criteria=False),
    ]
    usual, same = (
        activity.ActivityLevelClassification(
            bout_lens=(10,), min_wear_time=0, cutpoints="hildebrand_wrist_adult_actigraph"
        )
        for _ in range(2)
    )
    kept = (activity.TotalIntensityTime, activity.BoutIntensityTime)
    same.wake_endpoints = [endpoint for endpoint in same.wake_endpoints if isinstance(endpoint, kept)]
    days: dict[str, Any] = {}
    found = {
        "prepare": measured(lambda: [data.update(step.predict(**data)) for step in steps]),
        "same": measured(lambda: days.update(same.predict(**data))),
    }
    # The default endpoints take minutes for a week. They are computed day by day, so one day is scaled up.
    day = {"time": data["time"][: DAY_S * RATE_HZ], "accel": data["accel"][: DAY_S * RATE_HZ], "fs": RATE_HZ}
    day["wear"] = np.array([[0, len(day["time"]) - 1]])
    day["day_ends"] = {(0, 24): day["wear"]}
    found["usual"] = measured(lambda: usual.predict(**day))
    found["usual"]["cpu_s"] *= np.nansum(days["Wear Minutes"]) * 60 * RATE_HZ / len(day["time"])
    mvpa_min = np.nansum(days[activity.TotalIntensityTime("MVPA", 5, same.cutpoints).name])
    return found | {"wear_min": np.nansum(days["Wear Minutes"]), "mvpa_min": mvpa_min}


def ours(path: Path) -> dict[str, Any]:
    """A worker lives long, so a short file goes first and bears the imports and the compiling."""
    django.setup()
    run(path.with_name("short.cwa"))
    return run(path)


def run(path: Path) -> dict[str, Any]:
    from django.core.files import File
    from django.db import connection

    from studyapp.services.experiments import training
    from studyapp.services.outcomes import applications
    from studyapp.services.recordings import recordings
    from studyapp.services.studies import studies
    from tests.fixtures import run_jobs

    def sql(statement: str) -> Any:
        with connection.cursor() as cursor:
            cursor.execute(statement)
            return cursor.fetchone()[0] if cursor.description else None

    def server_s() -> float:
        sql("CHECKPOINT")  # So that writing the pages out is counted too.
        server = psutil.Process(sql("SELECT pg_backend_pid()")).parent()
        return sum(sum(process.cpu_times()[:4]) for process in (server, *server.children()))

    def stage() -> dict[str, float]:
        size = "SELECT " + " + ".join(f"pg_total_relation_size('studyapp_{name}')" for name in STORED)
        before_s, before = server_s(), sql(size)
        found = measured(run_jobs)
        return found | {"server_s": server_s() - before_s, "stored_mb": (sql(size) - before) / 1e6}

    study = studies.create_study(None, name="Benchmark", slug=f"run-{time.time_ns()}")
    study.automatic_outcomes = False  # Or they would be timed as part of the ingest.
    study.save()
    with path.open("rb") as file, path.with_name("model.zip").open("rb") as model:
        recordings.add_recording(study, None, File(file), "1", "1", "wrist")
        trained = training.upload(study, None, File(model))
    found: dict[str, Any] = {"ingest": stage()}
    for name, request in {
        "limits": applications.Request(),
        "standard": applications.Request(standard=True),
        "ensemble": applications.Request(trained.pk),
    }.items():
        applications.launch(study, None, request)
        found[name] = stage()
    assert study.outcomes.count() == 3, list(study.jobs.values_list("error", flat=True))
    figures = study.outcomes.get(application__method="cut-points").figures
    return found | {name: figures[name] for name in ("wear_min", "mvpa_min")}


def in_own_process(side: str, path: Path) -> dict[str, Any]:
    environment = os.environ | ONE_THREAD | {"DJANGO_SETTINGS_MODULE": "studyapp.settings"}
    command = [sys.executable, "-W", "ignore", "-m", "benchmarks.week", "--side", side, str(path)]
    found: dict[str, Any] = json.loads(subprocess.check_output(command, env=environment).splitlines()[-1])
    return found


def best(runs: list[dict[str, Any]], *stages: str) -> dict[str, float]:
    """The stages together, in the run that was quickest at them."""
    sums = [
        {key: sum(run[stage].get(key, 0) for stage in stages) for key in ("cpu_s", "server_s", "stored_mb")}
        | {"peak_mb": max(run[stage]["peak_mb"] for stage in stages)}
        for run in runs
    ]
    return min(sums, key=lambda found: found["cpu_s"] + found["server_s"])


def report(
    days: float, week: list[dict[str, Any]], tenth: list[dict[str, Any]], theirs: list[dict[str, Any]]
) -> None:
    rows, totals_s = [], {}
    for title, stages in {
        "Ingest": ["ingest"],
        "ENMO cut points": ["limits"],
        "Standard outcomes": ["standard"],
        "`ray` and `ensemble`": ["ensemble"],
        "Ingest and standard outcomes": ["ingest", "standard"],
        "Ingest and cut points": ["ingest", "limits"],
        "Ingest and `ensemble`": ["ingest", "ensemble"],
    }.items():
        long, short = best(week, *stages), best(tenth, *stages)
        totals_s[title] = long["cpu_s"] + long["server_s"]
        times = (totals_s[title], long["server_s"], short["cpu_s"] + short["server_s"])
        peaks = (long["peak_mb"], short["peak_mb"])
        rows.append(
            [title, *(f"{s:.1f}" for s in times), *(f"{mb:.0f}" for mb in peaks), f"{long['stored_mb']:.1f}"]
        )
    header = ["CPU (s)", "of it PostgreSQL", "CPU at a tenth", "Peak (MB)", "Peak at a tenth", "Stored (MB)"]
    print(table([f"{days:g} days", *header], rows), end="\n\n")
    if not theirs:
        return
    rows = []
    for title, stage in (
        ("The same steps", "same"),
        ("With its default endpoints (scaled from one day)", "usual"),
    ):
        found = best(theirs, "prepare", stage)
        ratios = (f"{found['cpu_s'] / total_s:.1f}" for total_s in list(totals_s.values())[-2:])
        rows.append([title, f"{found['cpu_s']:.1f}", f"{found['peak_mb']:.0f}", *ratios])
    print(
        table(["scikit-digital-health", "CPU (s)", "Peak (MB)", "Over cut points", "Over `ensemble`"], rows)
    )
    for name in ("wear_min", "mvpa_min"):
        print(f"{name}: {week[0][name]:.0f} here, {theirs[0][name]:.0f} by the peer")


def main() -> None:
    parser = argparse.ArgumentParser(description="A week from stored upload to day summaries.")
    parser.add_argument("--days", type=float, default=7)
    parser.add_argument("--repeats", type=int, default=1)
    parser.add_argument("--side", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.side:
        print(json.dumps({"ours": ours, "peer": peer}[arguments.side[0]](Path(arguments.side[1]))))
        return
    # The tests' settings, which never reach a real site.
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    from studyapp.embedded.database import database_available

    with database_available(), tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.zip").write_bytes(model_file())
        build(folder / "short.cwa", 0.1)
        week, tenth = (
            build(folder / "week.cwa", arguments.days),
            build(folder / "tenth.cwa", arguments.days / 10),
        )
        print(f"The file has {week.stat().st_size / 1e6:.0f} MB.\n", flush=True)
        runs: list[list[dict[str, Any]]] = [[], [], []]
        for _ in range(arguments.repeats):
            runs[0].append(in_own_process("ours", week))
            runs[1].append(in_own_process("ours", tenth))
            runs[2] += [in_own_process("peer", week)] if find_spec("skdh") else []
        report(arguments.days, *runs)


if __name__ == "__main__":
    main()
