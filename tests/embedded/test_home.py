import os
import stat

import pytest

from studyapp.embedded import StartupError
from studyapp.embedded.home import ABANDONED_AFTER_S, Home


@pytest.fixture
def home(tmp_path):
    home = Home(tmp_path / "home")
    home.create()
    return home


def test_the_secret_key_is_made_once_and_is_private(home):
    assert home.secret_key() == home.secret_key()
    assert len(home.secret_key()) >= 50
    assert stat.S_IMODE((home.path / "secret-key").stat().st_mode) == 0o600


@pytest.mark.parametrize("name", ["with space", "a,b", "deep/" * 30, "é"])
def test_an_awkward_home_gets_a_short_socket_folder_of_its_own(tmp_path, name):
    sockets = Home(tmp_path / name).sockets
    assert len(str(sockets / ".s.PGSQL.5432")) < 100
    assert not sockets.is_relative_to(tmp_path)
    assert sockets != Home(tmp_path / name / "other").sockets


def test_a_socket_folder_that_leads_elsewhere_is_refused(tmp_path):
    home = Home(tmp_path / "with space")
    home.sockets.symlink_to(tmp_path)
    try:
        with pytest.raises(StartupError, match="another user"):
            home.secure_sockets()
    finally:
        home.sockets.unlink()


def test_only_temporary_files_that_were_abandoned_are_discarded(home):
    old_file, old_folder, new_file = (home.temporary / name for name in "abc")
    old_file.touch()
    (old_folder / "inner").mkdir(parents=True)
    new_file.touch()
    long_ago = new_file.stat().st_mtime - ABANDONED_AFTER_S - 1
    for path in [old_file, old_folder]:
        os.utime(path, (long_ago, long_ago))
    home.discard_abandoned_files()
    assert list(home.temporary.iterdir()) == [new_file]
