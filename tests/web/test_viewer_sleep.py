"""Correcting nights and excluding stretches, in a browser."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from studyapp.models import VisitEntry
from studyapp.services.imports import sheets
from studyapp.services.outcomes import outcomes
from studyapp.services.studies import studies
from tests.fixtures import as_file, log_in, run_jobs
from tests.outcomes import counts_csv, sleepers_counts, upload
from tests.web.test_viewer import drag, open_viewer

HOUR_S = 3600


@pytest.mark.slow
def test_a_coordinator_corrects_nights_and_excludes_a_stretch(page, study, people):
    studies.update_study(study, None, automatic_outcomes=True)
    visit = upload(study, counts_csv("2024-06-03T12:00", sleepers_counts(3)), placement="wrist").visit
    sheets.import_sheet(study, None, "diary", as_file("bed,wake\n22:45,07:10\n23:00,07:00"))
    run_jobs()
    log_in(page, people.coordinator)
    open_viewer(page, visit, "?night=2024-06-04")

    def saved(text):
        expect(page.locator("#status")).to_contain_text(text)
        page.evaluate("document.getElementById('status').textContent = ''")
        return [
            (e.kind, str(e.night), *(s / HOUR_S for s in e.span_s))
            for e in VisitEntry.objects.exclude(kind="diary")
        ]

    expect(page.locator("#entry-about")).to_contain_text("Night of 2024-06-04")
    expect(page.locator("#entry-about")).to_contain_text("found by diary")
    wake_s = outcomes.current(study).get().rows["night"][1]["wake_s"]
    drag(page, wake_s, 42 * HOUR_S, "nights")
    [(kind, night, _, wake_h)] = saved("Saved: correct a night")
    assert (kind, night, round(wake_h, 1)) == ("night", "2024-06-04", 42)
    page.get_by_label("Onset").fill("00:30")
    page.get_by_role("button", name="Save night").click()
    assert saved("Saved") == [("night", "2024-06-04", 36.5, wake_h)]
    expect(page.locator("#sleep-outcomes")).to_contain_text("Computing")
    run_jobs()
    expect(page.locator("#sleep-outcomes")).to_contain_text("is up to date")
    assert outcomes.current(study).get().rows["night"][1]["onset_s"] == 36.5 * HOUR_S

    page.get_by_role("button", name="No sleep that night").click()
    assert [entry[:2] for entry in saved("Saved: no sleep")] == [("no-sleep", "2024-06-04")]
    page.get_by_role("button", name="Undo").click()
    assert saved("Undone") == [("night", "2024-06-04", 36.5, wake_h)]
    page.get_by_role("button", name="Remove correction").click()
    assert saved("Saved: remove") == []
    drag(page, 35 * HOUR_S, 41 * HOUR_S, "nights")  # The outcome still lacks the night that was found.
    page.get_by_role("button", name="Save night").click()
    assert [entry[:2] for entry in saved("Saved: correct")] == [("night", "2024-06-04")]

    page.get_by_role("button", name="Exclude a stretch").click()
    page.get_by_label("From", exact=True).fill("2024-06-04 14:00")
    page.get_by_label("To", exact=True).fill("2024-06-04 19:00")
    page.get_by_role("button", name="Exclude", exact=True).click()
    saved("Say why")
    page.locator("#sleep").get_by_label("Reason").fill("<b>Worn by a friend")
    page.keyboard.press("Enter")
    assert saved("Saved: exclude")[0] == ("excluded", "None", 26, 31)
    assert not Axe().run(page).violations_count
