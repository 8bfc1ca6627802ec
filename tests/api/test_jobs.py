from studyapp.services.recordings import recordings
from studyapp.services.studies import studies
from tests.fixtures import api_client, as_file, run_jobs


def test_the_rows_of_a_questioned_file_are_shown_only_to_those_who_can_answer(study, people, api, client):
    file = as_file("Jane Doe,left,b,c,d\n" + "1,2,3,4,5\n" * 5)
    recording, _ = recordings.add_recording(study, None, file, "s1", "1", "hip")
    run_jobs()
    studies.create_study(people.viewer, name="Their own", slug="own")
    url, viewer = f"/api/v1/jobs/{recording.job_id}/", api_client(people.viewer)
    details = api.get(url).json()["details"]
    assert ["1", "2", "3", "4", "5"] in details["preview"]
    client.force_login(people.viewer)
    for page in (recording, recording.job):
        assert "Jane" not in client.get(page.get_absolute_url(), follow=True).content.decode()
    assert viewer.get(url).json()["details"] == details | {"preview": []}
    assert "Jane" not in viewer.get("/api/v1/jobs/").text
