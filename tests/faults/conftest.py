import pytest

from tests.small_study import SmallStudy
from tests.stack import Site


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    """One site for a file's tests, since it must outlive each of their faults anyway."""
    with Site(tmp_path_factory.mktemp("faults") / "home") as site:
        site.up()
        yield site


@pytest.fixture
def study(running):
    running.wait_until_healthy()
    return SmallStudy(running)
