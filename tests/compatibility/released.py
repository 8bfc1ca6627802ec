"""The recorded releases. A test that takes `release` is given the folder of each."""

import gzip
import json
from pathlib import Path

import pytest

RELEASES = sorted((Path(__file__).parent / "releases").glob("[0-9]*"))
every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def recorded(release, name):
    return json.loads(gzip.decompress((release / f"{name}.json.gz").read_bytes()))
