"""Speed and memory of the device readers on built files at 100 Hz, beside actfast and pygt3x.

    python -m benchmarks.readers [--days 1 10] [--only cwa ...]

Install the peers into a separate environment; any that is absent is left out. Each reading runs in a
fresh process, after a file of one minute that bears the imports and Numba's start. Time is CPU time, the
best of `--repeats`. Memory is the peak resident size above a bare interpreter's, imports included.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from tests.formats.devices import builders

# Each gives `read(path)`, which returns how many samples came out with their times.
READERS = {
    "bare": "def read(path): return 0",
    "ours": (
        "from studyapp.formats.devices import open_device\n"
        "def read(path): return sum(len(chunk) for chunk in open_device(path).chunks())"
    ),
    "actfast": (
        "import actfast, numpy\n"
        "def read(path): return len(actfast.read(path)['timeseries']['high_frequency']['datetime'])"
    ),
    "pygt3x": (
        "from pygt3x.reader import FileReader\n"
        "def read(path):\n"
        "    with FileReader(path) as reader: return len(reader.to_pandas())"
    ),
}
MEASURE = """
import json, sys, time
read(sys.argv[1] + "-minute")
start = time.process_time()
samples = read(sys.argv[1])
cpu_s = time.process_time() - start
peak_kb = next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(json.dumps([samples, cpu_s, peak_kb / 1024]))
"""


def write_actilife_csv(path: Path, seconds: int, rate_hz: int) -> Path:
    """The rows have no times, so one minute of them can stand for every minute."""
    lines = builders.write_actilife_raw_csv(path, 60, rate_hz=rate_hz).read_bytes().splitlines(keepends=True)
    minute = b"".join(lines[-60 * rate_hz :])
    with path.open("ab") as file:
        file.writelines([minute] * (seconds // 60 - 1))
    return path


CASES: dict[str, tuple[Callable[..., Path], str | None]] = {
    "cwa": (builders.write_cwa, "actfast"),
    "bin": (builders.write_geneactiv_bin, "actfast"),
    "gt3x": (builders.write_gt3x, "pygt3x"),
    "gt3x-12-bit": (partial(builders.write_gt3x, packed=True), "pygt3x"),
    "actilife-csv": (write_actilife_csv, None),
}


def measure(readers: list[str], path: Path, repeats: int) -> list[tuple[int, float, float]]:
    """Each reader's samples, CPU seconds and peak megabytes. They take turns, so a busy spell hits all."""
    runs: dict[str, list[list]] = {reader: [] for reader in readers}
    for reader in readers * repeats:
        command = [sys.executable, "-c", READERS[reader] + MEASURE, str(path)]
        runs[reader].append(json.loads(subprocess.check_output(command)))
    return [(own[0][0], min(run[1] for run in own), max(run[2] for run in own)) for own in runs.values()]


def report(name: str, days: int, path: Path, repeats: int, bare_mb: float) -> str:
    write, peer = CASES[name]
    write(path.with_name(f"{path.name}-minute"), 60, rate_hz=100)
    write(path, days * 86_400, rate_hz=100)
    # The peers hold the whole recording in memory, so they get the one day only.
    peers = [peer] if peer and days == 1 and find_spec(peer) else []
    (samples, cpu_s, peak_mb), *theirs = measure(["ours", *peers], path, repeats if days == 1 else 1)
    line = f"{name:12} {days:2} d {samples:10,} samples {cpu_s:5.2f} s {peak_mb - bare_mb:3.0f} MB"
    for peer_samples, peer_s, peer_mb in theirs:
        if peer_samples != samples:
            raise SystemExit(f"{peer} read {peer_samples:,} samples of {name}, and we read {samples:,}.")
        line += (
            f" | {peer:7} {peer_s:5.2f} s {peer_mb - bare_mb:4.0f} MB | {peer_s / cpu_s:4.1f} times as fast"
        )
    return line


def main() -> None:
    parser = argparse.ArgumentParser(description="Speed and memory of the device readers.")
    parser.add_argument("--days", type=int, nargs="+", default=[1, 10])
    parser.add_argument("--only", nargs="+", choices=list(CASES), default=list(CASES))
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "recording")
        bare_mb = measure(["bare"], path, 1)[0][2]
        for name in arguments.only:
            for days in arguments.days:
                print(report(name, days, path, arguments.repeats, bare_mb), flush=True)


if __name__ == "__main__":
    main()
