"""Redis and PostgreSQL go away and come back, while the same web server and workers run."""

import signal
from contextlib import contextmanager

import pytest
from redis import Redis

from studyapp.embedded import postgres, redis_server
from studyapp.embedded.home import Home
from tests.faults.harness import MID_FOLD, MID_INGEST, assert_whole, stopped_at
from tests.small_study import recording
from tests.stack import wait_for

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def _no_other_part_restarts(running):
    before = [running.part(name) for name in ("web", "ingest", "compute", "sweep")]
    yield
    assert [running.part(name) for name in ("web", "ingest", "compute", "sweep")] == before


@contextmanager
def down(site, name, how):
    """The server's keeper is paused, or it would start another at once."""
    server, home = {"postgres": postgres, "redis": redis_server}[name], Home(site.home.resolve())
    with site.paused(f"{name}-keeper"):
        site.kill(name, how)
        wait_for(lambda: not server.is_ready(home), f"the end of {name}")
        yield
    wait_for(lambda: server.is_ready(home), f"the return of {name}")


def test_work_submitted_while_redis_is_down_runs_when_it_is_back(running, study):
    with down(running, "redis", signal.SIGKILL):
        job_id = study.upload("p1")
        assert running.api("GET", f"jobs/{job_id}/")["status"] == "queued"
        assert running.is_healthy()
        assert running.get("/").status_code == 200
    running.succeed(job_id)
    study.load()
    with down(running, "redis", signal.SIGKILL):
        study.launch()
    assert_whole(study)


def test_work_submitted_while_redis_hangs_runs_when_it_answers(running, study):
    with running.paused("redis"):
        study.upload("p1")
    assert_whole(study)


def test_work_that_ran_or_waited_when_redis_restarted_empty_is_finished(running, study):
    study.load()
    with stopped_at(running, MID_FOLD) as arrival, Redis.from_url(running.redis_url) as redis:
        study.launch()
        arrival(2)
        study.launch()
        wait_for(lambda: redis.llen("compute"), "a waiting message")
        redis.set("before the restart", 1)
        with down(running, "redis", signal.SIGKILL):
            pass
        assert not redis.exists("before the restart")
    assert_whole(study)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL], ids=["shut-down", "crashed"])
def test_work_under_way_when_postgres_restarts_is_finished(running, study, how):
    undisturbed = study.result(study.load().launch())
    with stopped_at(running, MID_FOLD) as folding, stopped_at(running, MID_INGEST) as reading:
        evaluation = study.launch()
        folding(2)
        study.upload("p4", recording("p1", seconds=30))
        reading()
        with down(running, "postgres", how):
            wait_for(lambda: running.get("/healthz").status_code == 503, "/healthz to say so")
            study.post_file("p5", recording("p2", seconds=30), expect=503)
    running.wait_until_healthy()
    assert_whole(study)
    assert study.result(evaluation)["confusion"] == undisturbed["confusion"]
