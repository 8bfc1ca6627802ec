"""Files past a limit are refused by a process whose memory and CPU time are capped."""

import gzip
import json
import subprocess
import sys
import zipfile
from datetime import datetime

import numpy as np
import pytest

from tests.formats.devices import builders
from tests.reference import ROOT

# The caps count from after the imports, and a file that breaks one ends the process.
READ_CAPPED = """
import json, pathlib, resource, sys, time
import pyarrow.compute
from studyapp.formats.devices import inspect_file
from studyapp.formats.errors import FormatError

def status_bytes(name):
    return next(int(line.split()[1]) * 1024 for line in open("/proc/self/status") if line.startswith(name))

def cap(kind, value):
    resource.setrlimit(kind, (value, resource.getrlimit(kind)[1]))

cap(resource.RLIMIT_DATA, status_bytes("VmData") + 400 * 2**20)
for path in pathlib.Path(sys.argv[1]).iterdir():
    cap(resource.RLIMIT_CPU, int(time.process_time()) + 20)
    try:
        answer = str(inspect_file(path))
    except FormatError as error:
        answer = str(error)
    print(json.dumps([path.name, answer]), flush=True)
"""
HEAD = b"time,x,y,z\n" + b"".join(b"%.2f,0.1,0.2,1\n" % (index / 50) for index in range(100))


def packed(head, filler):
    """Four gigabytes, unpacked: gzip reads one stream after another."""
    piece = gzip.compress(filler * (2**22 // len(filler)))
    return lambda path: path.write_bytes(gzip.compress(head) + piece * 1024)


def text(content):
    return lambda path: path.write_bytes(content)


def many_members(path):
    with zipfile.ZipFile(path, "w") as archive:
        for number in range(5000):
            archive.writestr(str(number), "")


def packed_log(path):
    builders.write_gt3x(path, records=[bytes(2**20)] * 70, compression=zipfile.ZIP_DEFLATED)


def years_asleep(path):
    falls_asleep = builders.gt3x_record(3, builders.unix_s(builders.START) + 5, b"\x08")
    before, after = (builders.gt3x_activity(first_s + np.arange(5)) for first_s in (0, 3 * 10**8))
    builders.write_gt3x(path, records=[before, falls_asleep, after])


def years_between(write, header_end):
    def build(path):
        later = write(path, 30, start=datetime(2040, 1, 1)).read_bytes()
        path.write_bytes(write(path, 30).read_bytes() + later[header_end(later) :])

    return build


CASES = {
    "packed blanks": (packed(HEAD, b"\n"), "900 times its size"),
    "packed zeros": (packed(HEAD * 3, b"\0"), "900 times its size"),
    "packed repeats": (packed(HEAD, b"2.00,0.1,0.2,1\n"), "same time as the one before"),
    "packed words": (
        packed(builders.actilife_header(rate_hz=30).encode() + b"0.1,0.2,1\n" * 7000, b"a,b,c\n"),
        "cannot be read",
    ),
    "packed line": (packed(HEAD, b"1"), "over 64 kB long"),
    "packed first line": (packed(b"", b"1,"), "over 64 kB long"),
    "packed log": (packed_log, "900 times its size"),
    "members": (many_members, "more than 100 files"),
    "columns": (text((b"1," * 5000 + b"1\n") * 100), "over 256 columns"),
    "years in rows": (text(HEAD + b"300000000,0.1,0.2,1\n"), "400 days at most"),
    "years asleep": (years_asleep, "400 days at most"),
    "years in blocks": (years_between(builders.write_cwa, lambda _: 1024), "400 days at most"),
    "years in pages": (
        years_between(builders.write_geneactiv_bin, lambda data: data.index(b"Recorded Data")),
        "400 days at most",
    ),
}


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_each_limit_gives_a_clear_refusal_within_the_caps(tmp_path):
    for name, (build, _) in CASES.items():
        build(tmp_path / name)
    run = subprocess.run(
        [sys.executable, "-c", READ_CAPPED, tmp_path], cwd=ROOT, capture_output=True, text=True, timeout=300
    )
    answers = dict(map(json.loads, run.stdout.splitlines()))
    assert run.returncode == 0, (list(answers), run.stderr)
    for name, (_, cause) in CASES.items():
        assert answers[name].startswith(f"{name}: ") and cause in answers[name], answers[name]
