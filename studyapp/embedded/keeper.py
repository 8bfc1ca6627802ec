"""The process that owns one embedded server, and stops it once nobody uses it. See `servers`."""

import os
import sys
import time
from pathlib import Path

from studyapp.embedded import locks, processes
from studyapp.embedded.errors import StartupError
from studyapp.embedded.home import Home
from studyapp.embedded.servers import SERVERS


def run_server_while_used(home: Home, name: str, keeper_lock: int) -> None:
    server = SERVERS[name].start(home)
    while home.run.exists():
        with locks.exclusive(home.lock(f"{name}-control")):
            if not locks.is_held(home.lock(f"{name}-users")):
                processes.stop([server], grace_s=120)
                os.close(keeper_lock)  # before the next user can look
                return
        try:
            server.keep_alive(give_up_after=4)
        except StartupError:
            sys.exit(1)  # the server's own last words say more than ours would
        time.sleep(0.1)


if __name__ == "__main__":
    try:
        run_server_while_used(Home(Path(sys.argv[1])), sys.argv[2], int(sys.argv[3]))
    except (StartupError, OSError) as error:
        sys.exit(str(error))
