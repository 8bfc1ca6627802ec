import pytest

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
