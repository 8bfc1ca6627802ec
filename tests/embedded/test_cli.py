import pytest

from tests.small_study import SmallStudy
from tests.stack import free_port


def one_line(result):
    assert result.returncode != 0
    assert result.stdout == ""
    [line] = result.stderr.splitlines()
    return line


@pytest.mark.parametrize("arguments", [["help"], ["backup", "--help"], ["makemigrations", "--check"]])
def test_a_command_that_needs_no_database_starts_none(site, arguments):
    assert site.run(*arguments).stderr == ""
    assert not list((site.home / "logs").iterdir())


def test_a_home_that_cannot_be_made_gets_one_plain_message(site):
    site.home.touch()
    assert "Set ACTISTUDY_HOME" in one_line(site.run("migrate", check=False))


@pytest.mark.parametrize(
    ("name", "value"),
    [("DATABASE_URL", "sqlite:///site.db"), ("ACTISTUDY_URL", "example.org"), ("ACTISTUDY_CORES", "many")],
)
def test_a_wrong_setting_is_named(site, name, value):
    site.environment[name] = value
    assert one_line(site.run("migrate", check=False)).startswith(f"{name} must")


def test_a_database_that_is_down_gets_one_plain_message_and_no_embedded_one(site):
    site.environment["DATABASE_URL"] = f"postgresql://nobody@127.0.0.1:{free_port()}/none"
    assert one_line(site.run("migrate", check=False)).startswith("The database is not available")
    assert not (site.home / "postgres").exists()


@pytest.mark.parametrize("arguments", [[], ["tests.web", "--keepdb"]])
def test_djangos_test_command_fails_and_says_what_to_run(site, arguments):
    assert "make test" in one_line(site.run("test", *arguments, check=False))


def test_collectstatic_gathers_our_files_and_the_libraries_without_a_database(site):
    site.run("collectstatic", "--noinput")
    for name in ("studyapp/site.css", "plotly/plotly.min.js", "admin/css/base.css"):
        assert (site.home / "static" / name).stat().st_mode & 0o777 == 0o644
    assert not (site.home / "postgres").exists()


@pytest.mark.slow
@pytest.mark.parametrize("arguments", [[], ["--noreload"]])
def test_runserver_serves_runs_jobs_and_leaves_nothing_behind(site, arguments):
    # This server closes a connection without saying so, and a reused one would race with that.
    site.http.hooks["response"].append(lambda response, **_: response.connection.close())
    server = site.start("runserver", site.port, *arguments)
    site.wait_until_healthy()
    assert site.get("/static/studyapp/site.css").status_code == 200
    site.succeed(SmallStudy(site).upload("p1"))
    server.terminate()
    site.wait_until_nothing_runs()
    assert "Traceback" not in site.output()
