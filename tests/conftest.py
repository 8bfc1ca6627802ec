"""Real PostgreSQL, Redis, workers and a browser, each started only for the tests that ask for it."""

import asyncio
import gc
import shutil

import pytest
from django.conf import settings

from studyapp.embedded import processes, servers
from studyapp.embedded.home import Home
from tests.chromium import chromium, chromium_path
from tests.stack import Site, missing

pytest_plugins = ["tests.fixtures", "tests.reference"]

PATIENCE_MS = 90_000


def pytest_configure():
    # Numba and the ORM make so many small objects that collecting after every 700 of them is costly.
    gc.set_threshold(100_000)


def pytest_collection_modifyitems(items):
    """The longest tests go first, so that no process is left waiting for one at the end."""
    items.sort(key=lambda item: item.path.name not in ("test_access.py", "test_site.py"))


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    """pytest-django asks for this just before it creates the test database."""
    import psycopg

    home = Home(settings.HOME)
    with servers.running(home, settings.EMBEDDED_SERVERS):
        with psycopg.connect(home.database_url, autocommit=True) as connection:
            connection.execute("ALTER SYSTEM SET fsync = off")
            connection.execute("SELECT pg_reload_conf()")
        yield


@pytest.fixture(scope="session")
def django_db_keepdb():
    """There is no need to drop the database: its whole server goes."""
    return True


@pytest.fixture(autouse=True)
def _empty_redis_and_storage(request):
    """Messages, rate limits and files must not pass from one test to the next."""
    database_fixtures = {"db", "transactional_db", "live_server"}
    if database_fixtures & set(request.fixturenames) or request.node.get_closest_marker("django_db"):
        from redis import Redis

        request.getfixturevalue("django_db_setup")
        with Redis.from_url(settings.REDIS_URL) as redis:
            redis.flushall()
        for folder in Home(settings.HOME).files.iterdir():
            shutil.rmtree(folder)


@pytest.fixture
def worker(transactional_db):
    """A Celery worker with two processes on both queues. Its messages appear in captured stderr."""
    from django.db import connection

    database_url = f"{Home(settings.HOME).database_url.rpartition('/')[0]}/{connection.settings_dict['NAME']}"
    arguments = ["worker", "--queue", "ingest", "--queue", "compute", "--concurrency", "2"]
    environment = processes.python_environment(
        DJANGO_SETTINGS_MODULE="studyapp.settings", DATABASE_URL=database_url, **{processes.SUPERVISED: "1"}
    )
    child = processes.Child("worker", processes.python_command("studyapp.cli", *arguments), env=environment)
    yield child.process
    child.kill()


@pytest.fixture(scope="session")
def shared_chromium():
    """One browser for every test, and the event loop that drives it.

    Playwright leaves its loop marked as running, and Django then takes this thread for asynchronous code.
    So the mark is there only while a test has a page.
    """
    if not chromium_path():
        missing("Browser tests need Chromium: install it, or set CHROMIUM to its path.")
    with chromium() as browser:
        loop = asyncio.get_running_loop()
        asyncio._set_running_loop(None)
        yield browser, loop
        asyncio._set_running_loop(loop)


@pytest.fixture
def page(live_server, transactional_db, shared_chromium, monkeypatch):
    """A page in a fresh profile, whose relative addresses lead to the live server. A script error fails."""
    from django.db import connections
    from playwright.sync_api import expect

    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
    browser, loop = shared_chromium
    asyncio._set_running_loop(loop)
    try:
        with browser.new_context(
            base_url=live_server.url, viewport={"width": 1280, "height": 900}
        ) as profile:
            page = profile.new_page()
            # A first request may wait for Numba, while other tests share the cores.
            page.set_default_timeout(PATIENCE_MS)
            expect.set_options(timeout=PATIENCE_MS)
            script_errors = []
            page.on("pageerror", lambda error: script_errors.append(str(error)))
            yield page
            connections.close_all()  # those opened under the event loop are separate from the test's own
    finally:
        asyncio._set_running_loop(None)
    assert not script_errors


@pytest.fixture
def site(tmp_path):
    """A site of its own, driven through the real command. See `tests.stack.Site`."""
    with Site(tmp_path / "home") as site:
        yield site
