"""The database, the backup and the exported study of a release open whole.

PostgreSQL rolls back changes to the schema too, so each test may replace the test database's own.
"""

import gzip
import re
import shutil
from pathlib import Path
from zipfile import ZipFile

import pytest
from django.contrib.auth.models import User
from django.contrib.contenttypes.models import ContentType
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection
from django.db.migrations.loader import MigrationLoader

from studyapp import migrations
from studyapp.models import Job, Study
from studyapp.services.outcomes import outcomes
from studyapp.services.site import backups, table_copies
from tests.compatibility.answers import STUDY, api_answer, differences
from tests.compatibility.released import RELEASES, every_release, recorded
from tests.fixtures import api_client, as_file, run_jobs
from tests.populated import OBJECTS, WORDS, study_routes

DAYS = STUDY + "exports/outcomes-day/"
# These describe the product or depend on today's rules, so they keep their keys but may say something else.
DESCRIPTIVE = re.compile(r"/(methods|feature-sets|exports|dictionary|paragraph|suspects)/$")
# A release whose outcomes could be wrong has them marked, with every figure as it was.
MARKED_OUT_OF_DATE = re.compile(r".*/outcomes\S*\.outdated was '?False'? and is '?True'?")


@pytest.fixture(autouse=True)
def _own_storage(db, settings, tmp_path):
    default = settings.STORAGES["default"] | {"OPTIONS": {"location": str(tmp_path / "files")}}
    settings.STORAGES = settings.STORAGES | {"default": default}
    yield
    ContentType.objects.clear_cache()  # it holds the ids of the released database


def upgrade(release):
    """Puts the release's tables, as its own migrations made them, in place of ours, and migrates them."""
    with connection.cursor() as cursor:
        cursor.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
        cursor.execute(gzip.decompress((release / "database.sql.gz").read_bytes()).decode())
    with ZipFile(release / "backup.zip") as backup:
        for name in backup.namelist():
            if name.startswith("files/"):
                default_storage.save(name.removeprefix("files/"), ContentFile(backup.read(name)))
    table_copies.migrate_to_newest()


def investigator():
    return User.objects.get(username="investigator")


def changed_answers(release, only=""):
    api, changes = api_client(investigator()), []
    for url, released in recorded(release, "api").items():
        if re.search(only, url):
            today = api_answer(api, url)
            every = differences(released, today, url, values=not DESCRIPTIVE.search(url))
            changes += [change for change in every if not MARKED_OUT_OF_DATE.fullmatch(change)][:5]
    return changes


def page_addresses(study):
    """Each page of a study, for each of its objects; of the plentiful ones, the first and the last."""
    for route in study_routes():
        urls = [] if route.startswith("api/") else ["/" + route.replace("<slug:slug>", study.slug)]
        for word, name in re.findall(r"([\w-]+)/<int:(\w+)>", route):
            ids = list(OBJECTS[word](study).values_list("pk", flat=True))
            ids = ids if len(ids) < 10 else [ids[0], ids[-1]]
            urls = [url.replace(f"<int:{name}>", str(pk)) for url in urls for pk in ids]
        yield from (re.sub(r"<(?:\w+:)?(\w+)>", lambda part: WORDS[part[1]], url) for url in urls)


def day_figures(table, subject, placement):
    days = [day for day in table["rows"] if (day["subject"], day["placement"]) == (subject, placement)]
    return [{name: day[name] for name in day if name.endswith(("date", "_min", "_h", "_mg"))} for day in days]


def post_and_run(api, route, **fields):
    response = api.post(route, fields, format="multipart" if "file" in fields else "json")
    assert response.status_code in (201, 202), response.content
    failures = Job.objects.filter(status="failed").values_list("error", flat=True)
    before = list(failures.all())
    run_jobs()
    assert list(failures.all()) == before


@every_release
def test_a_released_database_migrates_opens_whole_and_goes_on_working(release, client):
    """One test, because loading the database costs more than most of its checks."""
    upgrade(release)
    assert changed_answers(release) == []

    study = Study.objects.get(slug="trial")
    assert all(outcome.outdated for outcome in outcomes.current(study)) and not study.valid_day_awake
    client.force_login(investigator())
    statuses = {}
    for url in ["/", *page_addresses(study)]:
        response = client.get(url)
        b"".join(response.streaming_content if response.streaming else ())
        statuses[url] = response.status_code
    assert {url: status for url, status in statuses.items() if status not in (200, 302, 405)} == {}
    assert list(statuses.values()).count(200) > 100

    # The automatic applications, one of them with a warning that was confirmed, treat a file as they did.
    api = api_client(investigator())
    for placement in ("wrist", "waist"):
        original = study.recordings.get(placement=placement)
        content = b"".join(api.get(f"{STUDY}recordings/{original.pk}/original/").streaming_content)
        file = as_file(gzip.decompress(content))
        post_and_run(
            api, STUDY + "recordings/", file=file, subject="new", visit=placement, placement=placement
        )
        then = day_figures(recorded(release, "api")[DAYS], "s1", placement)
        now = day_figures(api_answer(api, DAYS), "new", placement)
        assert then and list(differences(then, now)) == []


@every_release
def test_a_released_backup_restores(release):
    contents = backups.restore(release / "backup.zip")
    assert contents.files and not contents.missing_files
    assert table_copies.applied_migrations() >= set(MigrationLoader(None).graph.nodes)
    assert changed_answers(release, "/(exports|original|file|audit)/") == []


LATER_MIGRATION = """
from django.db import migrations, models
class Migration(migrations.Migration):
    dependencies = [{!r}]
    operations = [{}]
"""


def test_a_backup_restores_through_a_migration_of_rows_and_then_one_of_their_table(
    settings, tmp_path, monkeypatch
):
    """In the one transaction of a restore, the first leaves checks pending that would block the second."""
    [newest] = MigrationLoader(None).graph.leaf_nodes("studyapp")
    later = shutil.copytree(Path(migrations.__file__).parent, tmp_path / "later_migrations")
    rows = "migrations.RunSQL(\"UPDATE studyapp_label SET track = 'moved'\")"
    column = "migrations.AddField('label', 'later', models.IntegerField(default=7))"
    (later / "9998_rows.py").write_text(LATER_MIGRATION.format(newest, rows))
    (later / "9999_column.py").write_text(LATER_MIGRATION.format(("studyapp", "9998_rows"), column))
    monkeypatch.syspath_prepend(tmp_path)
    settings.MIGRATION_MODULES = {"studyapp": later.name}

    backups.restore(RELEASES[0] / "backup.zip")

    with connection.cursor() as cursor:
        cursor.execute("SELECT DISTINCT track, later FROM studyapp_label")
        assert cursor.fetchall() == [("moved", 7)]


def without_ids(answer):
    """The rows of a table or a list, less what a copy has of its own, in an order that does not need ids."""
    own = {"id", "job", "recording", "created_at", "file_name", "sha256", "size_bytes", "format", "warnings"}
    rows = [{k: v for k, v in row.items() if k not in own} for row in answer.get("rows") or answer["results"]]
    order = ("subject", "visit", "placement", "track", "name", "start_s", "axes", "to_s")
    return sorted(rows, key=lambda row: [str(row.get(key)) for key in order])


@every_release
def test_a_released_export_of_a_study_imports(release, people):
    api = api_client(people.investigator)
    post_and_run(api, "/api/v1/studies/", slug="trial", name="Copy")
    post_and_run(api, STUDY + "imports/", file=as_file((release / "study.zip").read_bytes(), "study.zip"))

    released, changes = recorded(release, "api"), []
    tables = ["exports/subjects/", "exports/labels/", "exports/recordings/"]
    for url in (STUDY + route for route in [*tables, "energy/", "schemes/", "traces/?pixels=20"]):
        changes += differences(without_ids(released[url]), without_ids(api_answer(api, url)), url)
    rules = {name: released[STUDY][name] for name in ("time_zone", "calibrate", "valid_visit_days")}
    assert [*changes, *differences(rules, api_answer(api, STUDY))] == []
