"""The background processes of a site: a worker for each queue, and the sweep."""

import _thread
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from studyapp.embedded import processes
from studyapp.embedded.errors import StartupError
from studyapp.embedded.processes import Child

# Each queue has its own worker, so that an upload never waits behind training.
ROLES = {
    "ingest": ("ingest worker", "worker", "--queue", "ingest"),
    "compute": ("compute worker", "worker", "--queue", "compute"),
    "sweep": ("sweep", "sweep"),
}
STOP_GRACE_S = 8


def start_role(role: str) -> Child:
    return processes.start_command(*ROLES[role])


@contextmanager
def workers_available() -> Iterator[None]:
    """Makes sure that queued jobs run, with temporary workers where the site has none.

    It does not wait for them, as messages keep. It goes on watching, because the workers that it found
    may belong to an `up` or to another command, and stop before this one is done.
    """
    # Imported here because the settings and the keepers import this package too.
    from django.conf import settings
    from redis import RedisError

    from studyapp.embedded.presence import is_present

    children: dict[str, Child] = {}
    failures: list[StartupError] = []
    leaving = threading.Event()

    def start_missing_workers() -> None:
        for role in ROLES:
            if role in children:
                children[role].keep_alive(give_up_after=3)
            elif not is_present(role):
                children[role] = start_role(role)

    def watch() -> None:
        try:
            while not leaving.wait(1):
                with suppress(RedisError):
                    start_missing_workers()
        except StartupError as failure:
            failures.append(failure)
            _thread.interrupt_main()  # or the command would wait for its job for ever

    watcher = threading.Thread(target=watch, daemon=True)
    grace_s = 1
    try:
        try:
            start_missing_workers()
        except RedisError as error:
            raise StartupError(f"Cannot reach Redis: {error} Check REDIS_URL.") from error
        watcher.start()
        yield
        grace_s = settings.TASK_TIME_LIMIT_S  # a worker may be in the middle of someone else's task
    except KeyboardInterrupt:
        if failures:
            raise failures[0] from None
        raise
    finally:
        leaving.set()
        if watcher.is_alive():
            watcher.join()
        processes.stop(children.values(), grace_s)
