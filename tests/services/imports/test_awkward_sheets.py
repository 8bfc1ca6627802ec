"""The reference data's label sheets give their right values, or a question that has a right answer."""

from zoneinfo import ZoneInfo

import pytest

from studyapp.formats.errors import AmbiguousFile, FormatError
from studyapp.models import Label
from studyapp.services.imports.sheets import Choices, import_sheet
from studyapp.services.recordings import recordings
from tests.fixtures import as_file, run_jobs
from tests.formats.test_awkward_files import listed
from tests.reference import reference_data

# The answer that the sheet must ask for, the number of labels, and the last one.
BUILT = {
    "labels_dated_afternoon.csv": ({"time_format": "daytime"}, 2, "sitting 15 15:00:00 - 15 15:30:00"),
    "labels_two_days.csv": ({"row_days": "several"}, 4, "cycling 15 18:00:00 - 15 18:40:00"),
    "labels_point_event.csv": ({}, 1, "walking 14 09:00:01.5 - 14 09:00:20"),
    "labels_start_stop_rows.csv": ({}, 1, "walking 14 09:00:01.5 - 14 09:00:20"),
    "labels_elan_titles.txt": ({}, 1, "walking 14 09:00:01.5 - 14 09:00:20.25"),
    "labels_record_id.csv": ({}, 1, "walking 14 09:00:00 - 14 09:10:00"),
    "labels_regions.json": ({"time_format": "seconds"}, 1, "walking 14 09:00:00 - 14 09:00:10"),
}


def record(study, name, subject="s1"):
    recordings.add_recording(
        study, None, as_file(reference_data(f"awkward/built/{name}").read_bytes()), subject, "1", "wrist"
    )
    run_jobs()


def imported(study, name, answer=None, **more):
    def store(options):
        file = as_file(listed(name)[0].read_bytes(), name)
        return import_sheet(study, None, "labels", file, options, **more)

    def shown(moment):
        return f"{moment.astimezone(ZoneInfo(study.time_zone)):%d %H:%M:%S.%f}".rstrip("0").rstrip(".")

    Label.objects.all().delete()
    if answer:
        with pytest.raises(AmbiguousFile) as question:
            store({})
        assert set(answer) <= set(question.value.options)
    store(answer)
    return [
        f"{label.activity} {shown(label.start)} - {shown(label.end)}"
        for label in Label.objects.order_by("id")
    ]


def test_the_built_sheets(study):
    record(study, "rec_from_0900.csv")
    for name, (answer, count, last) in BUILT.items():
        labels = imported(study, name, answer)
        assert (len(labels), labels[-1]) == (count, last), name
    with pytest.raises(FormatError, match="import it as a sleep diary"):
        imported(study, "labels_wide_sleep_log.csv")
    assert imported(study, "motus_diary.csv")[0] == "sleep 02 23:00:00 - 03 05:19:00"


def test_a_diary_beside_a_recording_from_midnight(study):
    record(study, "rec_from_midnight.csv", "144")
    assert len(imported(study, "labels_id_two_decimals.csv")) == 1
    study.subjects.update(code="s1")
    assert (
        imported(study, "labels_diary_midnight.csv", {"first_day": "later"})[0]
        == "sleep 14 22:30:00 - 15 06:30:00"
    )


def test_the_real_exports(study):
    creating = {"choices": Choices(create_subjects=True)}
    states = listed("boris_aggregated.tsv")[1]["STATE"]
    assert len(imported(study, "boris_aggregated.tsv", {"subject": "s1"}, **creating)) == states
    assert len(imported(study, "observer_xt.csv", **creating)) == listed("observer_xt.csv")[1]["spans"]
    first = Label.objects.order_by("id").first()
    assert (first.visit.subject.code, first.visit.seconds(first.start)) == ("e3", 80.9557)
    assert (first.end - first.start).total_seconds() == 12.4707
    for code in ("Vp01", "Vp02"):
        record(study, "rec_from_0900.csv" if code == "Vp01" else "rec_from_midnight.csv", code)
    phases = imported(study, "excel_time_log.xlsx")
    assert (len(phases), phases[0]) == (8, "Baseline 14 12:32:05 - 14 12:33:10")
