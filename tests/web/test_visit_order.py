"""A subject's visits come by their dates and the schedule, not by their names."""

from datetime import datetime

from studyapp.models import Subject, Visit
from studyapp.services.studies import schedule, subjects

NAMES = ["baseline", "6 months", "12 months"]


def test_the_pages_and_the_viewer_follow_dates_and_the_schedule(study, browser):
    planned = [{"name": name, "placements": ["wrist"]} for name in NAMES if name != "6 months"]
    schedule.set_schedule(study, None, planned, [])
    first, second = (subjects.save_subject(Subject(study=study), None, code=code) for code in ("p1", "p2"))
    starts = [datetime(2024, 1, 1), datetime(2024, 7, 1), datetime(2025, 1, 1)]
    visits = [
        subjects.save_visit(Visit(subject=first), None, name=name, start=start)
        for name, start in zip(NAMES, starts, strict=True)
    ]
    undated = [subjects.save_visit(Visit(subject=second), None, name=name) for name in NAMES[::2]]

    assert browser.get(first.get_absolute_url()).context["visits"] == visits
    listed = browser.get("/studies/trial/subjects/").context["page"]
    assert [subject.shown_visits for subject in listed] == [visits, undated]
    viewer = browser.get(f"/studies/trial/visits/{visits[-1].pk}/").context
    assert (viewer["previous"], viewer["next"]) == (visits[1].pk, undated[0].pk)
