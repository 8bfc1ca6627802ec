"""Shares the embedded servers between all commands of one home; the last to leave stops them.

Each server belongs to a detached keeper process, not to the command that happened to come first.
Three file locks per server tie this together:

- `users` is shared by every command that needs the server. The keeper stops when it is free, so
  even a command that was killed leaves nothing running.
- `keeper` is held by the keeper for as long as it lives.
- `control` is held while looking at the other two, and by the keeper while it stops the server.
"""

import os
import subprocess
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress

from studyapp.embedded import locks, postgres, redis_server
from studyapp.embedded.errors import StartupError
from studyapp.embedded.home import Home
from studyapp.embedded.processes import python_command, python_environment

SERVERS = {"postgres": postgres, "redis": redis_server}
START_TIMEOUT_S = 600  # recovery after a crash in the middle of a large import can take minutes
LOG_LIMIT_BYTES = 5 * 2**20


@contextmanager
def running(home: Home, names: Sequence[str]) -> Iterator[None]:
    owner = os.getpid()
    try:
        with ExitStack() as claims:
            for name in names:
                with locks.exclusive(home.lock(f"{name}-control")):
                    claims.enter_context(locks.shared(home.lock(f"{name}-users")))
            revive(home, names)
            for name in names:
                _wait_until_ready(home, name)
            yield
    finally:
        if names and os.getpid() == owner:  # gunicorn's forked workers also unwind through here
            _wait_until_stopped_or_shared(home, names)


def revive(home: Home, names: Sequence[str]) -> None:
    """Starts a keeper for each server that has none. Call inside `running`."""
    for name in names:
        with locks.exclusive(home.lock(f"{name}-control")):
            keeper_lock = locks.exclusive_if_free(home.lock(f"{name}-keeper"))
            if keeper_lock:
                with keeper_lock:
                    _start_keeper(home, name, keeper_lock.fileno())


def _start_keeper(home: Home, name: str, keeper_lock: int) -> None:
    home.secure_sockets()
    log = home.log(name)
    if log.exists() and log.stat().st_size > LOG_LIMIT_BYTES:
        log.replace(log.with_suffix(".old.log"))
    with log.open("ab") as output:
        keeper = subprocess.Popen(
            python_command("studyapp.embedded.keeper", str(home.path), name, str(keeper_lock)),
            env=python_environment(),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            pass_fds=[keeper_lock],
            start_new_session=True,
        )
    threading.Thread(target=keeper.wait, daemon=True).start()  # or it would linger as a zombie


def _wait_until_ready(home: Home, name: str) -> None:
    deadline = time.monotonic() + START_TIMEOUT_S
    while not SERVERS[name].is_ready(home):
        with locks.exclusive(home.lock(f"{name}-control")):
            has_keeper = locks.is_held(home.lock(f"{name}-keeper"))
        if not has_keeper or time.monotonic() > deadline:
            cause = _last_error_in_log(home, name)
            raise StartupError(f"The embedded {name} did not start: {cause} ({home.log(name)})")
        time.sleep(0.05)


def _last_error_in_log(home: Home, name: str) -> str:
    lines = home.log(name).read_text(errors="replace").splitlines()[-4:] or ["it gave no reason"]
    return next((line for line in reversed(lines) if "FATAL" in line), lines[-1])


def _wait_until_stopped_or_shared(home: Home, names: Sequence[str]) -> None:
    """Waits for unused servers to stop, so that the home can be copied as soon as the command returns."""
    with suppress(FileNotFoundError):
        while any(_is_stopping(home, name) for name in names):
            time.sleep(0.03)
        if home.sockets != home.run:
            _remove_sockets_if_unused(home)


def _is_stopping(home: Home, name: str) -> bool:
    with locks.exclusive(home.lock(f"{name}-control")):
        return locks.is_held(home.lock(f"{name}-keeper")) and not locks.is_held(home.lock(f"{name}-users"))


def _remove_sockets_if_unused(home: Home) -> None:
    with ExitStack() as controls, suppress(OSError):
        for name in SERVERS:
            controls.enter_context(locks.exclusive(home.lock(f"{name}-control")))
        if not any(locks.is_held(home.lock(f"{name}-users")) for name in SERVERS):
            home.sockets.rmdir()
