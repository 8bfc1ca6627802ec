import re
import secrets
import subprocess
import sys
from contextlib import ExitStack

import pytest
import yaml

from tests.small_study import SmallStudy
from tests.stack import ROOT, Site, wait_for

COMPOSE = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())["services"]
BEHIND_THE_PROXY = {"Host": "actistudy.test", "X-Forwarded-Proto": "https"}


def passes_health_check(site, service):
    _, _, *arguments = COMPOSE[service]["healthcheck"]["test"]
    arguments = [argument.replace(":8000", f":{site.port}") for argument in arguments]
    return subprocess.run([sys.executable, *arguments], env=site.environment, cwd=ROOT).returncode == 0


def test_djangos_deployment_check_is_clean(site):
    site.environment |= {"ACTISTUDY_URL": "https://actistudy.test", "SECRET_KEY": secrets.token_urlsafe(50)}
    assert "no issues" in site.run("check", "--deploy", "--fail-level", "WARNING").stdout


def test_compose_passes_on_every_setting_and_the_manual_lists_it():
    source = (ROOT / "studyapp" / "settings" / "deployment.py").read_text()
    names = set(re.findall(r'_(?:text|url|whole_number)\(\s*"([A-Z_0-9]+)"', source))
    assert names - set(COMPOSE["web"]["environment"]) == {"ACTISTUDY_HOME", "ACTISTUDY_DEBUG"}
    assert names <= set(re.findall(r"`(\w+)`", (ROOT / "docs" / "deployment.md").read_text()))


@pytest.mark.slow
def test_the_compose_services_share_only_the_database_the_broker_and_s3(tmp_path, production):
    with ExitStack() as stack:
        names = ["web", "sweep", "first", "second"]
        sites = [stack.enter_context(Site(tmp_path / name / "home", **production)) for name in names]
        web, sweep, first, second = sites
        # They start together on an empty database, as under compose, but listen on this machine alone.
        web.start(*COMPOSE["web"]["command"], "--host", "127.0.0.1", "--port", web.port)
        sweep.start(*COMPOSE["sweep"]["command"])
        web.wait_until_healthy()
        assert passes_health_check(web, "web")
        assert not passes_health_check(first, "worker")
        redirect = web.get("/", allow_redirects=False)
        assert redirect.headers["Location"] == "https://actistudy.test/"
        web.headers = BEHIND_THE_PROXY

        # One worker reads the uploads, and the other evaluates what it never saw.
        worker = first.start(*COMPOSE["worker"]["command"])
        study = SmallStudy(web).load()
        assert passes_health_check(first, "worker")
        assert passes_health_check(sweep, "sweep")
        worker.terminate()
        assert worker.wait(60) == 0
        second.start(*COMPOSE["worker"]["command"])
        alone = study.result(study.launch())

        first.start(*COMPOSE["worker"]["command"])
        wait_for(lambda: (compute := first.part("compute")) and compute.children(), "the first worker")
        assert study.result(study.launch())["confusion"] == alone["confusion"]

        for site in sites:
            assert not list((site.home / "files").iterdir())
            assert not list((site.home / "logs").iterdir())  # no embedded server ran
            assert "Traceback" not in site.output()


@pytest.mark.slow
def test_an_upload_is_read_while_every_compute_process_is_stuck(site):
    site.up()
    with site.paused("compute"):
        site.succeed(SmallStudy(site).upload("p1"))
