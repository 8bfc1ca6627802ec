"""Workers and sweeps say in Redis that they are alive, so that a command knows whether to start its own."""

import socket
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache

from django.conf import settings
from redis import Redis, RedisError

REPEAT_S = 2
EXPIRY_S = 8


@cache
def _redis() -> Redis:
    return Redis.from_url(settings.REDIS_URL, socket_connect_timeout=1, socket_timeout=1)


def _key(role: str) -> str:
    return f"actistudy:present:{role}"


@contextmanager
def announced(roles: Sequence[str]) -> Iterator[None]:
    roles = [*roles, *(f"{role}@{socket.gethostname()}" for role in roles)]  # the latter for `health`
    leaving = threading.Event()

    def announce_until_leaving() -> None:
        while not leaving.is_set():
            with suppress(RedisError):
                for role in roles:
                    _redis().set(_key(role), 1, ex=EXPIRY_S)
            leaving.wait(REPEAT_S)

    thread = threading.Thread(target=announce_until_leaving, daemon=True)
    thread.start()
    try:
        yield
    finally:
        leaving.set()
        thread.join()
        with suppress(RedisError):
            _redis().delete(*map(_key, roles))  # any other holder of the role will say so again


def is_present(role: str) -> bool:
    """Raises RedisError if Redis cannot say."""
    return bool(_redis().exists(_key(role)))


def machines(role: str) -> list[str]:
    """The hosts on which the role is present. Raises RedisError if Redis cannot say."""
    return sorted({key.decode().partition("@")[2] for key in _redis().scan_iter(_key(f"{role}@*"))})
