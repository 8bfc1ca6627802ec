import hashlib
import stat
from zipfile import ZipFile

import psycopg
import pytest

from tests.small_study import SmallStudy
from tests.stack import Site

pytestmark = pytest.mark.slow

FINGERPRINT = """
import hashlib
from django.apps import apps
from django.core.files.storage import default_storage
from django.db import connection
from studyapp.services.site.table_copies import file_names
for model in sorted(apps.get_models(include_auto_created=True), key=str):
    with connection.cursor() as cursor:
        cursor.execute(f'SELECT md5(t::text) FROM "{model._meta.db_table}" t')
        print(model._meta.db_table, *sorted(row[0] for row in cursor))
for name in sorted(file_names(apps.get_models())):
    print(name, hashlib.sha256(default_storage.open(name).read()).hexdigest())
"""
ADD_USER = "from django.contrib.auth import get_user_model as users; users().objects.create(username={!r})"
LIST_USERS = "from django.contrib.auth import get_user_model as users; print(*users().objects.order_by('id'))"


def test_a_study_is_whole_after_a_move_from_the_embedded_servers_to_production(site, tmp_path, production):
    site.up()
    study = SmallStudy(site).load()
    evaluation = study.launch()
    result = study.result(evaluation)
    backup = tmp_path / "site.zip"
    site.run("backup", backup)
    assert stat.S_IMODE(backup.stat().st_mode) == 0o600
    assert "The site is running" in site.run("restore", backup, "--replace", check=False).stderr
    site.down()
    before = site.python(FINGERPRINT)
    for content in study.files.values():
        assert hashlib.sha256(content).hexdigest() in before

    with Site(tmp_path / "new" / "home", **{**production, "ACTISTUDY_URL": ""}) as restored:
        restored.run("restore", backup)
        assert restored.python(FINGERPRINT) == before

        # And back again, from S3 and the other server version, over what is there.
        restored.run("backup", tmp_path / "second.zip")
        originals = sorted(path for path in (site.home / "files").rglob("*") if path.is_file())
        originals[0].write_text("damaged")
        site.run("restore", tmp_path / "second.zip", "--replace")
        assert site.python(FINGERPRINT) == before

        restored.up()
        restored.token, study.site = site.token, restored
        assert study.result(evaluation) == result
        assert study.result(study.launch())["confusion"] == result["confusion"]


def test_a_refused_restore_changes_nothing(site, tmp_path):
    backup, damaged = tmp_path / "site.zip", tmp_path / "damaged.zip"
    assert "no site here" in site.run("backup", backup, check=False).stderr
    site.python(ADD_USER.format("backed-up"))
    site.run("backup", backup)
    assert "already exists" in site.run("backup", backup, check=False).stderr
    site.python(ADD_USER.format("later"))

    assert "--replace" in site.run("restore", backup, check=False).stderr
    damaged.write_bytes(backup.read_bytes().replace(b"backed-up", b"backed-UP"))
    assert "is damaged" in site.run("restore", damaged, "--replace", check=False).stderr
    with ZipFile(backup) as source, ZipFile(damaged, "w") as target:
        for name in source.namelist():
            if name != "tables/django_session":
                target.writestr(name, source.read(name))
    assert "is damaged" in site.run("restore", damaged, "--replace", check=False).stderr
    assert site.python(LIST_USERS) == "backed-up later"


def test_a_backup_from_before_an_upgrade_is_migrated_when_restored(tmp_path, system_postgres):
    with Site(tmp_path / "home", DATABASE_URL=system_postgres) as site:
        site.python(ADD_USER.format("backed-up"))
        site.run("migrate", "sessions", "zero")
        site.run("backup", tmp_path / "old.zip")
        assert "tables/django_session" not in ZipFile(tmp_path / "old.zip").namelist()
        site.python(ADD_USER.format("later"))

        site.run("restore", tmp_path / "old.zip", "--replace")
        with psycopg.connect(system_postgres) as connection:
            assert connection.execute("SELECT count(*) FROM django_session").fetchone() == (0,)
        assert site.python(f"{ADD_USER.format('new')}\n{LIST_USERS}") == "backed-up new"
