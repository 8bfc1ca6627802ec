"""A container's health check: `python -m studyapp.embedded.health ROLE...` fails unless each runs here."""

import os
import socket
import sys

from redis import RedisError

from studyapp.embedded.presence import is_present

if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "studyapp.settings")
    try:
        absent = [role for role in sys.argv[1:] if not is_present(f"{role}@{socket.gethostname()}")]
    except RedisError as error:
        sys.exit(f"Cannot reach Redis: {error}")
    if absent:
        sys.exit(f"Not running on this host: {', '.join(absent)}.")
