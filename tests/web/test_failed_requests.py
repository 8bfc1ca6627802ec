"""A page says so when a part of it cannot be updated."""

from playwright.sync_api import expect

from tests.fixtures import labels_csv, log_in


def test_a_failed_preview_is_reported_until_one_succeeds(page, study, people):
    log_in(page, people.coordinator)
    page.goto("/studies/trial/labels/import/")
    notice, preview = page.locator("#request-failed"), page.get_by_role("button", name="Preview")
    page.route("**/import/", lambda route: route.fulfill(status=500, body="Server Error"))
    file = {"name": "labels.csv", "mimeType": "text/csv", "buffer": labels_csv(["s1"])}
    page.locator("input[type=file]").set_input_files(file)
    expect(notice).to_be_in_viewport()
    expect(notice).to_contain_text("The server failed (error 500)")

    page.route("**/import/", lambda route: route.abort())
    preview.click()
    expect(notice).to_contain_text("could not be reached")

    page.unroute("**/import/")
    preview.click()
    expect(page.locator("#preview")).to_contain_text("labels.csv cannot be imported yet")
    expect(notice).to_be_hidden()
