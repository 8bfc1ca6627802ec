from datetime import timedelta

from studyapp.models import Label, Scheme, Visit
from studyapp.services.labels import labels, schemes, suspects
from studyapp.services.labels.labels import Fields
from studyapp.services.recordings import recordings
from tests.fixtures import add_people, as_file, evaluate, recording_csv, run_jobs

STILL, SLIGHT, BRISK = (0.5, 0.0), (2.0, 0.09), (2.0, 0.4)


def wear(study, placement, *bouts):
    """Each bout lasts 24 s."""
    content = recording_csv(len(placement), movements=dict(enumerate(bouts)))
    recording, _ = recordings.add_recording(study, None, as_file(content), "s1", "1", placement)
    run_jobs()
    return study.recordings.get(pk=recording.pk)


def found(visit, kind):
    every = suspects.find_suspects(visit, suspects.latest_loso(visit))
    return [(suspect.start_s, suspect.end_s, suspect.reason) for suspect in every if suspect.kind == kind]


def test_the_ankle_is_still_under_a_tenth_of_a_g_whatever_the_wrist_does(study):
    wear(study, "wrist", BRISK, BRISK, BRISK, STILL)
    ankle = wear(study, "left ankle", BRISK, SLIGHT, STILL)
    labels.create_label(ankle.visit, None, Fields("Walking", start=0, end=40))
    labels.create_label(ankle.visit, None, Fields("sitting", start=40, end=80))
    labels.create_label(ankle.visit, None, Fields("stairs", start=80, end=96))
    assert found(ankle.visit, "still") == [(24, 40, "the ankle is still"), (80, 96, "no sensor moves")]
    recordings.update_recording(ankle, None, clock_offset_s=6)
    assert found(ankle.visit, "still")[0] == (30, 40, "the ankle is still")


def test_without_an_ankle_every_sensor_must_be_quite_still(study):
    wear(study, "wrist", SLIGHT, STILL, STILL)
    visit = wear(study, "hip", STILL, BRISK, STILL).visit
    labels.create_label(visit, None, Fields("A7", start=0, end=500))
    assert found(visit, "still") == []
    schemes.save_scheme(Scheme(study=study), None, name="type", classes={"A7": "ambulation"})
    assert found(visit, "still") == [(48, 72, "no sensor moves")]


def test_counts_are_still_when_they_are_zero(study):
    rows = [f"2024-01-01 10:{minute:02}:00,{count}" for minute, count in enumerate([900, 0, 0, 3, 0, 0])]
    recordings.add_recording(study, None, as_file("\n".join(["time,counts", *rows])), "s1", "1", "hip")
    run_jobs()
    visit = Visit.objects.get()
    labels.create_label(visit, None, Fields("walking", start=0, end=270))
    assert found(visit, "still") == [(60, 180, "no sensor moves")]


def test_a_wrong_label_is_listed_after_a_loso_run_until_it_is_mended(labelled):
    add_people(labelled, ["s4", "s5", "s6"])
    label = Label.objects.get(visit__subject__code="s1", activity="walking")
    labels.change_label(label, None, 1, Fields("sitting"))
    evaluate(labelled, "mlr", validation="kfold")
    assert found(label.visit, "disagreement") == []

    evaluate(labelled, "mlr")
    [(start_s, end_s, reason)] = found(label.visit, "disagreement")
    assert (start_s, end_s, reason.partition(" (")[0]) == (24, 48, "mlr says ambulation")
    assert found(Visit.objects.get(subject__code="s2"), "disagreement") == []

    recordings.update_recording(label.visit.recordings.get(), None, clock_offset_s=4)
    assert [span[:2] for span in found(label.visit, "disagreement")] == [(28, 48)]
    labels.change_label(label, None, 2, Fields("walking"))
    assert found(label.visit, "disagreement") == []


def test_an_overlap_that_came_with_a_sheet_is_listed(study):
    visit = wear(study, "hip", STILL).visit
    label = labels.create_label(visit, None, Fields("lying", start=0, end=20))
    for track in ("activity", "place"):
        times = {"start": label.end - timedelta(seconds=5), "end": label.end + timedelta(seconds=5)}
        Label.objects.create(visit=visit, track=track, activity="sitting", **times)
    assert found(visit, "overlap") == [(15, 20, "it overlaps lying")]
