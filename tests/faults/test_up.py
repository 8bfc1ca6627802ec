"""`actistudy up` is killed, finds its port taken, or is started twice."""

import socket

import pytest

from tests.faults.harness import MID_FOLD, MID_INGEST, assert_whole, stopped_at
from tests.small_study import recording
from tests.stack import Site, free_port

pytestmark = pytest.mark.slow


def test_a_second_up_is_refused_and_the_first_goes_on_with_its_work(running, study):
    with stopped_at(running, MID_INGEST) as arrival:
        study.upload("p1")
        sessions = arrival()
        for port in [running.port, free_port()]:
            refusal = running.run("up", "--port", port, check=False)
            assert refusal.returncode == 1
            assert refusal.stderr.startswith(f"ActiStudy is already running at {running.url}.")
        assert arrival() == sessions
    assert_whole(study)


def test_a_taken_port_is_reported_before_anything_starts(tmp_path):
    with Site(tmp_path / "home") as site, socket.create_server(("127.0.0.1", site.port)):
        refusal = site.run("up", "--port", site.port, check=False)
        assert (refusal.returncode, refusal.stdout) == (1, "")
        assert refusal.stderr == f"Port {site.port} is already in use. Choose another with --port.\n"
        assert not (site.home / "postgres").exists()
        assert not site.processes()


@pytest.mark.parametrize("at_once", [True, False], ids=["at-once", "once-all-has-ended"])
def test_up_killed_in_the_middle_of_work_finishes_it_when_started_again(running, study, at_once):
    study.load()
    with stopped_at(running, MID_FOLD) as folding, stopped_at(running, MID_INGEST) as reading:
        study.launch()
        folding(2)
        study.upload("p4", recording("p1", seconds=30))
        reading()
        old = [running.part(name) for name in ("web", "ingest", "compute", "sweep")]
        old += [child for process in old for child in process.children()]
        running.up_process.kill()
        running.up_process.wait()
        if not at_once:
            running.wait_until_nothing_runs()
        running.up()
    assert not set(old) & set(running.processes())
    assert_whole(study)
