import numpy as np
import pytest

from studyapp.services.recordings import clock_offsets, recordings
from tests.fixtures import as_file, run_jobs


def upload(study, placement, late_s, rate_hz, person=0):
    """Ten minutes of bouts, from a sensor that was started late and calls that second zero."""
    time_s = np.arange(600 * rate_hz) / rate_hz
    edges_s = np.cumsum(np.random.default_rng(person).uniform(2, 15, 200))
    moving = np.searchsorted(edges_s, time_s + late_s) % 2
    y = 1 + 0.4 * moving * np.sin(2 * np.pi * 2 * time_s)
    rows = "".join(f"{at:.3f},0.01,{value:.3f},0.02\n" for at, value in zip(time_s, y, strict=True))
    file = as_file("time,x,y,z\n" + rows, f"{placement}.csv")
    recording, _ = recordings.add_recording(study, None, file, "s1", "1", placement)
    run_jobs()
    return study.recordings.get(pk=recording.pk)


def test_staff_accept_a_proposed_offset_through_the_api_or_the_page(study, api, browser):
    thigh = upload(study, "thigh", 0, 20)
    assert api.get(f"/api/v1/studies/trial/recordings/{thigh.pk}/clock-offset/").json()["reference"] is None
    back = upload(study, "back", 7.5, 25)
    route = f"/studies/trial/recordings/{back.pk}/clock-offset/"
    proposal = api.get(f"/api/v1{route}").json()
    assert proposal["clock_offset_s"] == pytest.approx(7.5, abs=0.2)
    assert (proposal["reference"], proposal["confidence"]) == (thigh.pk, "high")
    assert "s behind the thigh clock" in browser.get(route).text
    assert "s1, visit 1 (back, 7." in clock_offsets.clock_warnings([[thigh, back]])[0]
    assert browser.post(route, {"reference": thigh.pk}).status_code == 302
    back.refresh_from_db()
    assert back.clock_offset_s == proposal["clock_offset_s"]
    assert clock_offsets.clock_warnings([[thigh, back]]) == []
    assert api.post(f"/api/v1{route}").json()["clock_offset_s"] == pytest.approx(
        back.clock_offset_s, abs=0.01
    )
    assert api.get(f"/api/v1{route}?reference={back.pk}").status_code == 400


def test_there_is_nothing_to_accept_between_two_people(study, api):
    upload(study, "thigh", 0, 20)
    route = f"/api/v1/studies/trial/recordings/{upload(study, 'back', 0, 20, person=1).pk}/clock-offset/"
    assert api.get(route).json()["clock_offset_s"] is None
    refusal = api.post(route)
    assert (refusal.status_code, refusal.json()["code"]) == (409, "offset-unknown")
