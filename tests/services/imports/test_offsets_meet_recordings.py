"""However a sheet states its offset, its times are stored as the same instants beside a recording."""

from datetime import UTC, datetime, timedelta, timezone
from itertools import product

import pytest
from django.db import transaction

from studyapp.models import EnergyMeasurement, Label, Study, Visit, VisitEntry
from studyapp.services.imports import imports
from studyapp.services.recordings import recordings
from tests.fixtures import as_file, recording_csv, run_jobs
from tests.services.imports.test_sheets import store

# By kind: the import's kind, what it stores, and the titles and cells beside the times.
KINDS = {
    "labels": ("labels", Label, "activity,start{0},end{0}", "walking"),
    "mets": ("energy", EnergyMeasurement, "met,start{0},end{0}", "3"),
    "phases": ("labels", Label, "note,sit start{0},sit end{0},walk start{0},walk end{0}", ""),
    "diary": ("diary", VisitEntry, "note,bed{0},wake{0}", ""),
    "corrections": ("corrections", VisitEntry, "kind,reason,start{0},end{0}", "excluded,lent"),
}
# The offset in hours, and its words in the times' titles, in a date column's title and in the cells.
WAYS = [
    (1, " (UTC+1)", None, ""),
    (0, " (UTC)", None, ""),
    (-5, " (-05:00)", "", ""),
    (9, "", " (GMT+9)", ""),
    (1, "", None, "+01:00"),
    (0, "", "", "Z"),
]
# The start's hour and the hours that it lasts: morning, afternoon and overnight.
TIMES = [(10, 1), (14, 1), (22, 8)]


@pytest.fixture
def paris(db):
    """A study whose one visit is recorded for three days."""
    study = Study.objects.create(name="Paris", slug="paris", time_zone="Europe/Paris")
    file = as_file(recording_csv(0, "2021-04-07T09:00"), "a.csv")
    recordings.add_recording(study, None, file, "a", "1", "hip")
    run_jobs()
    assert study.recordings.filter(ready=True).update(duration_s=3 * 86400) == 1
    return study


@pytest.mark.parametrize("name", KINDS)
def test_every_way_to_state_an_offset_gives_its_instants(paris, name):
    kind, model, titles, cells = KINDS[name]
    for (offset_h, title, date_title, suffix), (hour, hours) in product(WAYS, TIMES):
        start = datetime(2021, 4, 8, hour, tzinfo=timezone(timedelta(hours=offset_h)))
        end = start + timedelta(hours=hours)
        header, row, form = f"subject,{titles.format(title)}", f"a,{cells}", f"%Y-%m-%d %H:%M{suffix}"
        if date_title is not None:
            header = f"{'bed ' * (name == 'diary')}date{date_title},{header}"
            row, form = f"2021-04-08,{row}", f"%H:%M{suffix}"
        text = f"{header}\n{row},{start:{form}},{end:{form}}"
        # A diary asks about any undated 10:00 to 11:00.
        options = {"time_format": "clock"} if (name, hour) == ("diary", 10) else {}
        with transaction.atomic():
            if hour == 10:  # A preview is an import that is rolled back, so once is enough.
                assert store(paris, text, kind, options=options, preview=True).added == 1, text
            store(paris, text, kind, options=options)
            assert list(model.objects.values_list("start", "end")) == [(start, end)], text
            transaction.set_rollback(True)


@pytest.mark.parametrize(("title", "suffix"), [(" (UTC+1)", ""), ("", "+01:00")])
def test_a_manifests_start_with_an_offset_dates_the_times_of_day(db, tmp_path, title, suffix):
    manifest = f"subject,placement,file,visit start{title}\na,hip,a.csv,2021-04-08 10:00{suffix}"
    (tmp_path / "manifest.csv").write_text(manifest)
    (tmp_path / "labels.csv").write_text("subject,start,end,activity\na,10:00,10:30,walking")
    (tmp_path / "a.csv").write_bytes(recording_csv(0, "2021-04-08T09:00"))
    imports.import_path(tmp_path, "pilot", None, imports.ImportChoices(), lambda share: None)
    assert Visit.objects.get().start == datetime(2021, 4, 8, 9, tzinfo=UTC)
    assert Label.objects.get().start == datetime(2021, 4, 8, 10, tzinfo=UTC)
