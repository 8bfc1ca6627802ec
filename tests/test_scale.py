import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from studyapp.services import audit
from tests.crowd import crowd
from tests.fixtures import api_client
from tests.populated import address, populate, study_routes

MOST_BYTES = 1_500_000
MOST_ROWS = 120


@pytest.mark.slow
def test_with_a_thousand_subjects_lists_are_paged_and_no_page_asks_more_queries(labelled, people, client):
    study = populate(labelled, people)
    client.force_login(people.investigator)
    api = api_client(people.investigator)
    urls = [address(route, study) for route in study_routes()]

    def visit_all():
        found = {}
        for url in urls:
            with CaptureQueriesContext(connection) as queries:
                response = (api if url.startswith("/api/") else client).get(url)
            if response.status_code == 200 and not response.streaming:
                found[url] = (len(queries), response)
        return found

    crowd(study, 11, "few")
    audit.lock_and_bump_revision(study)
    small = visit_all()
    crowd(study, 986, "many")
    audit.lock_and_bump_revision(study)
    large = visit_all()

    assert (study.subjects.count(), study.recordings.count() > 2990, len(large) > 60) == (1000, True, True)
    assert {url: (small[url][0], count) for url, (count, _) in large.items() if count > small[url][0]} == {}
    assert [url for url, (_, page) in large.items() if len(page.content) > MOST_BYTES] == []
    assert [url for url, (_, page) in large.items() if page.content.count(b"<tr") > MOST_ROWS] == []
