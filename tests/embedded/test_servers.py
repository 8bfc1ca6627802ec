import stat

import psycopg
import pytest

from studyapp.embedded import StartupError, redis_server, servers
from studyapp.embedded.home import Home
from tests.stack import wait_for


@pytest.fixture
def home(tmp_path):
    home = Home(tmp_path.resolve() / "my studies, 2026" / ("deep" * 25))
    home.create()
    return home


def test_the_last_user_stops_a_server_whoever_started_it(home):
    first = servers.running(home, ["redis"])
    first.__enter__()
    with servers.running(home, ["redis"]):
        first.__exit__(None, None, None)
        assert redis_server.is_ready(home)
    assert not redis_server.is_ready(home)
    assert not home.sockets.exists()


def test_postgres_keeps_its_data_in_an_awkward_private_folder_and_ignores_a_stale_lock_file(home):
    home.path.parent.chmod(0o700)
    with servers.running(home, ["postgres"]), psycopg.connect(home.database_url) as connection:
        connection.execute("CREATE TABLE kept AS SELECT upper('é') AS letter")
        lock_file = (home.postgres / "postmaster.pid").read_text()
    assert stat.S_IMODE(home.path.parent.stat().st_mode) == stat.S_IMODE(home.path.stat().st_mode) == 0o700

    # After a power cut, the id in the lock file may belong to any process.
    (home.postgres / "postmaster.pid").write_text("1\n" + lock_file.partition("\n")[2])
    with servers.running(home, ["postgres"]), psycopg.connect(home.database_url) as connection:
        assert connection.execute("SELECT letter FROM kept").fetchall() == [("É",)]


def test_a_server_that_stops_is_started_again(home):
    from redis import Redis

    with servers.running(home, ["redis"]), Redis.from_url(home.redis_url) as redis:
        first = redis.info()["process_id"]
        redis.shutdown()
        wait_for(lambda: redis_server.is_ready(home), "Redis")
        assert redis.info()["process_id"] != first


def test_a_server_that_cannot_start_says_why(home):
    home.postgres.mkdir()
    (home.postgres / "PG_VERSION").write_text("9.6\n")
    (home.postgres / "postgresql.conf").touch()
    with pytest.raises(StartupError, match="incompatible with server"), servers.running(home, ["postgres"]):
        pass
