"""The layout of ACTISTUDY_HOME."""

import hashlib
import os
import re
import secrets
import shutil
import stat
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from studyapp.embedded import locks
from studyapp.embedded.errors import StartupError

DATABASE_USER = "actistudy"
ABANDONED_AFTER_S = 2 * 24 * 3600

# A socket's path has about 100 bytes at most, and is written into URLs and server options.
USABLE_SOCKET_FOLDER = re.compile(r"[A-Za-z0-9_./-]{1,80}")


@dataclass(frozen=True)
class Home:
    path: Path

    @property
    def files(self) -> Path:
        return self.path / "files"

    @property
    def temporary(self) -> Path:
        return self.path / "temporary-files"

    @property
    def static(self) -> Path:
        return self.path / "static"

    @property
    def postgres(self) -> Path:
        return self.path / "postgres"

    @property
    def run(self) -> Path:
        return self.path / "run"

    @property
    def sockets(self) -> Path:
        if USABLE_SOCKET_FOLDER.fullmatch(str(self.run)):
            return self.run
        # Not TMPDIR: every process of this home must arrive at the same folder.
        digest = hashlib.sha256(os.fsencode(self.path)).hexdigest()[:16]
        return Path(f"/tmp/actistudy-{os.geteuid()}-{digest}")

    @property
    def redis_socket(self) -> Path:
        return self.sockets / "redis.sock"

    @property
    def redis_url(self) -> str:
        return f"unix://{self.redis_socket}"

    @property
    def database_url(self) -> str:
        return f"postgresql://{DATABASE_USER}@{quote(str(self.sockets), safe='')}:5432/postgres"

    def lock(self, name: str) -> Path:
        return self.run / f"{name}.lock"

    def log(self, name: str) -> Path:
        return self.path / "logs" / f"{name}.log"

    def create(self) -> None:
        """Makes the folders, each private itself, since the home may be a folder that its user made."""
        for folder in [self.path, self.files, self.temporary, self.static, self.run, self.path / "logs"]:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)

    def discard_abandoned_files(self) -> None:
        """Deletes the half-received uploads and unpacked archives that killed processes left behind."""
        for path in self.temporary.iterdir():
            if path.name.startswith("pymp-"):  # empty, but a worker needs it for as long as it runs
                continue
            with suppress(OSError):
                status = path.lstat()
                if time.time() - status.st_mtime > ABANDONED_AFTER_S:
                    (shutil.rmtree if stat.S_ISDIR(status.st_mode) else os.unlink)(path)

    def secure_sockets(self) -> None:
        """Makes the sockets' folder ours alone, because the servers ask for no password."""
        self.sockets.mkdir(mode=0o700, exist_ok=True)
        status = self.sockets.lstat()
        if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.geteuid():
            raise StartupError(
                f"{self.sockets} belongs to another user. Run ActiStudy as that user, "
                "or set ACTISTUDY_HOME to another folder."
            )
        self.sockets.chmod(0o700)

    def secret_key(self) -> str:
        path = self.path / "secret-key"
        with locks.exclusive(self.lock("secret-key")):
            if not path.exists() or not path.read_text().strip():
                path.touch(mode=0o600)
                path.write_text(secrets.token_urlsafe(50) + "\n")
            return path.read_text().strip()
