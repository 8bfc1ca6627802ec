from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest
from django.db import connection

from classifiers.errors import InputError
from studyapp.models import Anchor, Label
from studyapp.services.errors import Conflict
from studyapp.services.experiments import staleness
from studyapp.services.labels import labels, viewer
from studyapp.services.labels.labels import Fields
from studyapp.services.studies import subjects
from tests.fixtures import evaluate


@pytest.fixture
def visit(study):
    return subjects.save_visit(subjects.visit_named(study, "s9", "1"), None, start=datetime(2024, 10, 26, 12))


def add(visit, start, end, activity="walking", **more):
    return labels.create_label(visit, None, Fields(activity, start=start, end=end, **more))


def spans_of(visit):
    return [(visit.seconds(at.start), visit.seconds(at.end), at.activity) for at in visit.labels.all()]


def test_each_edit_is_audited_with_before_and_after(visit, study, people):
    label = labels.create_label(visit, people.coordinator, Fields(" walking ", start=0, end=10))
    labels.change_label(label, people.coordinator, 1, Fields("running", end=12.5))
    labels.delete_label(label, people.coordinator, 2)
    events = list(study.events.filter(action__startswith="label.").order_by("id"))
    assert [event.action for event in events] == ["label.created", "label.changed", "label.deleted"]
    assert {(event.username, event.subject) for event in events} == {("coordinator", visit.subject)}
    sides = [event.details[side] for event in events for side in ("before", "after")]
    first, second = ("walking", 10), ("running", 12.5)
    assert [at and (at["activity"], at["end_s"]) for at in sides] == [
        None,
        first,
        first,
        second,
        second,
        None,
    ]


def test_an_edit_from_an_older_copy_overwrites_nothing(visit):
    label = add(visit, 0, 10)
    labels.change_label(label, None, 1, Fields("running"))
    with pytest.raises(Conflict, match="now 'running' from 2024-10-26 12:00:00 to 2024-10-26 12:00:10"):
        labels.change_label(label, None, 1, Fields(end=20))
    with pytest.raises(Conflict):
        labels.delete_label(label, None, 1)
    assert spans_of(visit) == [(0, 10, "running")]
    labels.delete_label(label, None, 2)
    with pytest.raises(Conflict, match="deleted"):
        labels.change_label(label, None, 2, Fields(end=20))


def test_of_edits_made_at_the_same_moment_one_wins(transactional_db, visit):
    pk = add(visit, 0, 10).pk

    def succeeds(edit, at):
        try:
            edit(Label.objects.get(pk=pk), at)
        except Conflict:
            return False
        finally:
            connection.close()
        return True

    for edit in (
        lambda label, at: labels.change_label(label, None, 1, Fields(end=11 + at)),
        lambda label, at: add(label.visit, 100 + at, 200),
    ):
        with ThreadPoolExecutor(4) as pool:
            assert sum(pool.map(succeeds, [edit] * 4, range(4))) == 1


def test_labels_may_touch_but_overlap_only_across_tracks(visit):
    add(visit, 0, 10)
    second, other = add(visit, 10, 20, "sitting"), add(visit, 5, 15, "indoors", track="place")
    for clash in (
        lambda: add(visit, 2, 3),
        lambda: labels.change_label(second, None, 1, Fields(start=9.999)),
        lambda: labels.change_label(other, None, 1, Fields(track="activity")),
    ):
        with pytest.raises(Conflict, match="would overlap 'walking' from"):
            clash()


def test_an_overlap_from_a_sheet_can_be_mended_but_not_widened(visit):
    label = add(visit, 0, 10)
    Label.objects.create(
        visit=visit,
        activity="sitting",
        start=label.end - timedelta(seconds=4),
        end=label.end + timedelta(seconds=9),
    )
    labels.change_label(label, None, 1, Fields("running", start=-5, end=8))
    with pytest.raises(Conflict):
        labels.change_label(label, None, 2, Fields(end=9))
    assert spans_of(visit)[0] == (-5, 8, "running")


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        (Fields("walking", start=5, end=5), "end must come after"),
        (Fields("walking", start=5), "needs a start and an end"),
        (Fields("  ", start=0, end=5), "activity"),
        (Fields("a\nb", start=0, end=5), "Line breaks"),
        (Fields("walking", start=0, end=1e300), "too far"),
        (Fields("walking", start=float("nan"), end=1), "too far"),
        (Fields("walking", start=datetime(1, 1, 1), end=1), "too far"),
        (Fields("walking", start=0, end=datetime(2024, 10, 27, 1, 30)), "skipped or repeated"),
    ],
)
def test_a_bad_label_is_refused_with_its_cause(visit, fields, cause):
    with pytest.raises(InputError, match=cause):
        labels.create_label(visit, None, fields)


def test_a_label_keeps_the_kind_of_time_it_was_given_in(visit):
    add(visit, 0, 10, "seconds")
    add(visit, datetime(2024, 10, 26, 15), datetime(2024, 10, 26, 15, 1), "wall")
    add(visit, datetime(2024, 10, 26, 20, tzinfo=UTC), datetime(2024, 10, 26, 21, tzinfo=UTC), "instant")
    subjects.save_visit(visit, None, time_zone="Europe/Paris", start=datetime(2024, 10, 26, 11))
    assert [(label.anchor, label.start.hour) for label in visit.labels.all()] == [
        (Anchor.VISIT, 9),
        (Anchor.WALL, 13),
        (Anchor.UTC, 20),
    ]


def test_edits_from_the_viewer_are_saved_together_or_not_at_all(visit):
    first, second = add(visit, 0, 10), add(visit, 10, 20, "sitting")
    shrink = viewer.Edit(second.pk, 1, Fields(start=12))
    with pytest.raises(Conflict, match="changed this label"):
        viewer.apply_edits(visit, None, visit.start, [shrink, viewer.Edit(first.pk, 7, Fields(end=12))])
    with pytest.raises(Conflict, match="visit's start has changed"):
        viewer.apply_edits(visit, None, visit.start + timedelta(hours=1), [shrink])
    assert spans_of(visit) == [(0, 10, "walking"), (10, 20, "sitting")]
    viewer.apply_edits(visit, None, visit.start, [shrink, viewer.Edit(first.pk, 1, Fields(end=12))])
    assert spans_of(visit) == [(0, 12, "walking"), (12, 20, "sitting")]


def test_a_result_keeps_its_figures_and_is_out_of_date_until_the_edit_is_undone(labelled):
    evaluation, label = evaluate(labelled), Label.objects.first()
    result = evaluation.result
    for version, (end_s, outdated) in enumerate([(20, True), (24, False)], 1):
        labels.change_label(label, None, version, Fields(end=end_s))
        labelled.refresh_from_db()
        evaluation.refresh_from_db()
        staleness.refresh(labelled, [evaluation])
        assert (evaluation.outdated, evaluation.result) == (outdated, result)
