"""The servers of a production site, each on a private port: the system's PostgreSQL and Redis, and S3."""

import os
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest

from tests.stack import accepts_connections, free_port, missing, wait_for


@contextmanager
def server(command, is_ready, stop_signal=signal.SIGTERM, **options):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(list(map(str, command)), **quiet, **options) as process:
        try:
            wait_for(is_ready, command[0], timeout_s=60)
            yield
        finally:
            process.send_signal(stop_signal)


@pytest.fixture
def system_postgres():
    """The URL of an empty database, whose owner has a password and is no superuser."""
    programs = max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if not programs:
        missing("This test needs Debian's postgresql package.")
    programs, port, password = programs.parent, free_port(), secrets.token_hex()
    with tempfile.TemporaryDirectory(prefix="actistudy-test-") as folder:
        options = {"cwd": folder, "user": "postgres" if os.geteuid() == 0 else None}
        if options["user"]:
            shutil.chown(folder, "postgres")
        initdb = [
            programs / "initdb",
            "-D",
            "data",
            "-U",
            "postgres",
            "-E",
            "UTF8",
            "--locale=C",
            "--no-sync",
        ]
        subprocess.run(
            [*initdb, "--auth-local=trust", "--auth-host=scram-sha-256"],
            check=True,
            capture_output=True,
            **options,
        )
        postgres = [programs / "postgres", "-D", "data", "-h", "127.0.0.1", "-p", port, "-k", folder]
        is_ready = [programs / "pg_isready", "-q", "-h", folder, "-p", str(port)]
        with server(postgres, lambda: subprocess.call(is_ready) == 0, signal.SIGINT, **options):
            with psycopg.connect(host=folder, port=port, user="postgres", autocommit=True) as connection:
                connection.execute(f"CREATE ROLE actistudy LOGIN PASSWORD '{password}'")
                connection.execute("CREATE DATABASE actistudy OWNER actistudy")
            yield f"postgresql://actistudy:{password}@127.0.0.1:{port}/actistudy"


@pytest.fixture
def system_redis(tmp_path):
    program = shutil.which("redis-server", path="/usr/bin:/usr/local/bin")
    if not program:
        missing("This test needs Debian's redis-server package.")
    port, password = free_port(), secrets.token_hex()
    command = [program, "--bind", "127.0.0.1", "--port", port, "--save", "", "--requirepass", password]
    with server(command, lambda: accepts_connections(port), cwd=tmp_path):
        yield f"redis://:{password}@127.0.0.1:{port}/0"


@pytest.fixture
def s3():
    """The settings for an empty bucket on a local S3 server."""
    import requests

    port = free_port()
    endpoint = f"http://127.0.0.1:{port}"
    command = [sys.executable, "-m", "moto.server", "--host", "127.0.0.1", "--port", port]
    credentials = {
        "AWS_ACCESS_KEY_ID": "testing",
        "AWS_SECRET_ACCESS_KEY": "testing",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    }
    with server(command, lambda: accepts_connections(port), env={**os.environ, **credentials}):
        with requests.Session() as http:
            http.trust_env = False
            http.put(f"{endpoint}/studies", timeout=60).raise_for_status()
        yield {
            "ACTISTUDY_S3_BUCKET": "studies",
            "ACTISTUDY_S3_ENDPOINT_URL": endpoint,
            "ACTISTUDY_S3_REGION": "us-east-1",
            **credentials,
        }


@pytest.fixture
def production(system_postgres, system_redis, s3):
    return {
        "ACTISTUDY_URL": "https://actistudy.test",
        "SECRET_KEY": secrets.token_urlsafe(50),
        "DATABASE_URL": system_postgres,
        "REDIS_URL": system_redis,
        **s3,
    }
