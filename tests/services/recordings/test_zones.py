"""A file whose UTC offset is not that of its visit's zone. The study is in London, in summer."""

from datetime import UTC, datetime, timedelta

import pytest
from django.urls import reverse

from studyapp.models import Anchor, Label
from studyapp.services.errors import Conflict
from studyapp.services.imports import sheets
from studyapp.services.recordings import recordings
from studyapp.services.studies import studies, subjects
from tests.fixtures import as_file, recording_csv, run_jobs
from tests.reference import reference_data

BY_FILE, BY_VISIT = datetime(2024, 6, 1, 14, tzinfo=UTC), datetime(2024, 6, 1, 8, tzinfo=UTC)


def upload(study, subject="s1", offset="-05:00"):
    header, rows = recording_csv(int(subject[1:]), "2024-06-01T09:00").decode().split("\n", 1)
    text = f"{header.replace(',', f' ({offset}),', 1)}\n{rows}"
    recording, _ = recordings.add_recording(study, None, as_file(text), subject, "1", "wrist")
    run_jobs()
    return fresh(recording)


def fresh(recording):
    return type(recording).objects.in_order().get(pk=recording.pk)


def import_label(study, start, end):
    sheet = as_file(f"subject,visit,start,end,activity\ns1,1,{start},{end},walking\n")
    return sheets.import_sheet(study, None, "labels", sheet)


def test_a_disagreement_is_warned_of_until_the_zone_is_corrected(study):
    recording = upload(study)
    assert recording.start == BY_FILE and upload(study, "s2", "+01:00").all_warnings == []
    assert "09:00 on the device is 15:00" in recording.zone_warning
    warnings = import_label(study, "15:00:10", "15:00:20").warnings
    assert [problem.note.code for problem in warnings] == ["zones-disagree"]
    subjects.save_visit(recording.visit, None, time_zone="America/Chicago")
    assert (fresh(recording).start, fresh(recording).zone_warning) == (BY_FILE, None)


def test_the_visits_zone_brings_the_signal_under_labels_in_clock_time(study):
    recording = upload(study)
    import_label(study, "2024-06-01 09:00:10", "2024-06-01 09:00:20")
    import_label(study, 30, 40)
    recordings.update_recording(recording, None, offset_from="visit")
    assert (fresh(recording).start, fresh(recording).zone_warning) == (BY_VISIT, None)
    assert [(label.start - BY_VISIT).total_seconds() for label in Label.objects.all()] == [10, 30]
    assert study.events.filter(action="recording.changed").get().details == {"offset_from": ["", "visit"]}


def test_the_studys_choice_holds_for_stored_and_new_files_without_one_of_their_own(study):
    following, own = upload(study), upload(study, "s2")
    recordings.update_recording(own, None, offset_from="file")
    studies.update_study(study, None, offset_from="visit")
    placed = [fresh(following), fresh(own), upload(study, "s3")]
    assert [recording.start for recording in placed] == [BY_VISIT, BY_FILE, BY_VISIT]
    assert [recording.visit.start for recording in placed] == [BY_VISIT, BY_FILE, BY_VISIT]
    assert not any(recording.zone_warning for recording in placed)
    studies.update_study(study, None, offset_from="")
    assert fresh(following).start == BY_FILE and fresh(following).zone_warning


@pytest.mark.parametrize(("move", "start", "anchor"), [(True, BY_VISIT, "wall"), (False, BY_FILE, "utc")])
def test_drawn_labels_are_never_left_behind_unasked(study, move, start, anchor):
    recording = upload(study)
    label = recording.visit.labels.create(
        start=BY_FILE, end=BY_FILE + timedelta(seconds=9), anchor=Anchor.UTC, activity="walking"
    )
    with pytest.raises(Conflict, match="own page first"):
        studies.update_study(study, None, offset_from="visit")
    with pytest.raises(Conflict, match="whether they move"):
        recordings.update_recording(fresh(recording), None, offset_from="visit")
    assert fresh(recording).start == BY_FILE
    recordings.update_recording(fresh(recording), None, offset_from="visit", move_labels=move)
    label.refresh_from_db()
    assert (fresh(recording).start, label.start, label.anchor) == (BY_VISIT, start, anchor)


def test_a_choice_that_would_count_time_twice_is_refused(study):
    recording = upload(study)
    upload(study, offset="+01:00")
    with pytest.raises(Conflict, match="covers the same time"):
        studies.update_study(study, None, offset_from="visit")
    with pytest.raises(Conflict, match="covers the same time"):
        recordings.update_recording(fresh(recording), None, offset_from="visit")
    assert fresh(recording).start == BY_FILE


def test_the_api_and_the_page_show_the_offset_and_take_the_choice(study, api, browser):
    recording = upload(study)
    url = f"/api/v1/studies/{study.slug}/recordings/{recording.pk}/"
    shown = api.get(url).json()
    assert (shown["utc_offset_s"], shown["warning_codes"][0]["code"]) == (-18_000, "zones-disagree")
    assert "UTC-05:00" in browser.get(recording.get_absolute_url()).text
    changed = api.patch(url, {"offset_from": "visit"}, format="json").json()
    assert (datetime.fromisoformat(changed["start"]), changed["warnings"]) == (BY_VISIT, [])
    browser.post(reverse("recording-zone", args=[study.slug, recording.pk]), {"offset_from": "file"})
    assert (fresh(recording).start, fresh(recording).zone_warning) == (BY_FILE, None)


def test_labels_on_the_local_clock_of_a_gt3x_in_a_utc_study_are_warned_of(study):
    folder = reference_data("awkward/built")
    studies.update_study(study, None, time_zone="UTC")
    recordings.add_recording(
        study, None, as_file((folder / "offset_minus5.gt3x").read_bytes()), "s1", "1", "hip"
    )
    run_jobs()
    report = sheets.import_sheet(
        study, None, "labels", as_file((folder / "labels_local_clock.csv").read_bytes())
    )
    assert "zones-disagree" in [problem.note.code for problem in report.warnings]
