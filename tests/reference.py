"""Finds the public data sets, which are kept outside the repository."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def reference_data(relative=""):
    folder = Path(os.environ.get("ACTISTUDY_REFERENCE_DATA", ROOT.parent / "shared" / "data")).resolve()
    path = folder / relative
    if not path.exists():
        reason = f"{path} is absent; point ACTISTUDY_REFERENCE_DATA at the reference data"
        if os.environ.get("ACTISTUDY_REQUIRE_REFERENCE_DATA"):
            pytest.fail(reason)
        pytest.skip(reason)
    return path
