import weakref
from datetime import date, datetime
from unittest.mock import patch

import pytest

from classifiers.outcomes import decoding, sample_summaries
from studyapp.models import FeatureCache, Recording, VisitEntry
from studyapp.services.outcomes import entries
from studyapp.services.recordings import recordings, samples
from studyapp.services.studies import studies, withdrawal
from tests.fixtures import recording_csv, run_jobs
from tests.outcomes import applied, counts_csv, ordinary_days, trained, upload
from tests.snapshot import built_once

CALIBRATION = {"status": "calibrated", "offset": [0.02, 0.05, 0.0], "gain": [1.0, 1.05, 1.0]}


@pytest.fixture
@built_once
def recording(study):
    return upload(study, recording_csv(1, "2024-06-03T23:59:10"), placement="wrist")


def computed(study, **request):
    """Gives all that a new outcome holds, and how often it read the samples."""
    with patch.object(samples, "read_chunks", wraps=samples.read_chunks) as reading:
        outcome = applied(study, **request or {"standard": True}).outcomes.first()
    arrays = [outcome.by_hour, outcome.timeline, *outcome.answers.values_list("data", flat=True)]
    held = outcome.figures, outcome.by_day, outcome.rows, outcome.notes, list(map(bytes, arrays))
    return held, reading.call_count


def passes_needed(study, **request):
    """Checks that the stored summaries give what the samples alone do."""
    with_summaries, passes = computed(study, **request)
    FeatureCache.objects.filter(specification__has_key="summary").delete()
    from_samples, first_passes = computed(study, **request)
    assert first_passes >= 1
    assert with_summaries == from_samples
    return passes


def test_other_rules_zones_clocks_and_entries_need_no_samples(study, recording):
    first, passes = computed(study)
    assert (passes, first[0]["steps"] > 0, first[0]["builtin_model"] is None) == (1, True, False)
    rules = {"cut_points": "hildebrand-children", "drop_short_wear": False, "sleep_scorer": "van-hees"}
    studies.update_study(study, None, **rules, valid_day_h=0, time_zone="Asia/Tokyo")
    recordings.update_recording(recording, None, clock_offset_s=-12.345678)
    for fields in (
        entries.Fields(VisitEntry.Kind.EXCLUDED, start=10.0, end=30.0, reason="In the bath"),
        entries.Fields(VisitEntry.Kind.DIARY, start=datetime(2024, 6, 4), end=datetime(2024, 6, 4, 7)),
        entries.Fields(VisitEntry.Kind.NO_SLEEP, night=date(2024, 6, 3)),
    ):
        recording.visit.refresh_from_db()
        entries.change_entry(recording.visit, None, None, fields)
    with patch.object(samples, "read_chunks", side_effect=AssertionError):
        run_jobs()
    assert not study.jobs.filter(status="failed").exists()
    assert computed(study)[0][0]["excluded_min"] == pytest.approx(1 / 3, abs=1e-3)
    assert computed(study, placement="wrist")[1] == 0
    assert passes_needed(study) == 0


def test_a_new_calibration_or_none_is_not_answered_from_the_old_summaries(study, recording):
    plain = computed(study)[0]
    Recording.objects.update(quality=recording.quality | {"calibration": CALIBRATION})
    assert passes_needed(study) == 1
    assert computed(study)[0][0]["enmo_mg"] > plain[0]["enmo_mg"] + 50
    rows = FeatureCache.objects.count()
    studies.update_study(study, None, calibrate=False)
    assert computed(study)[0][0] == plain[0]
    assert FeatureCache.objects.count() == rows


def test_another_placement_scorer_or_kind_of_limits_makes_only_what_is_missing(study, recording):
    computed(study)
    enmo = FeatureCache.objects.get(specification__summary="enmo").pk
    recordings.update_recording(recording, None, placement="hip")
    assert computed(study)[1] == 1
    assert FeatureCache.objects.filter(pk=enmo).exists()
    assert passes_needed(study) == 0
    for rule in ({"sleep_scorer": "sadeh"}, {"cut_points": "troiano-adults"}):
        studies.update_study(study, None, **rule)
        assert (computed(study)[1], passes_needed(study)) == (1, 0)


def test_a_trained_model_is_asked_again_only_when_the_wear_changes(labelled):
    request = {"model": trained(labelled).pk, "subjects": ["s1"]}
    visit = applied(labelled, **request).outcomes.get().visit
    studies.update_study(labelled, None, valid_day_h=0)
    assert computed(labelled, **request)[1] == 0
    entries.new_entry(visit, entries.Fields(VisitEntry.Kind.EXCLUDED, 10.0, 30.0, reason="Lent out")).save()
    assert passes_needed(labelled, **request) == 1
    assert computed(labelled, **request | {"model": trained(labelled, "qda").pk})[1] == 1


def test_summaries_of_other_blocks_or_of_another_version_are_set_aside(study, recording):
    computed(study)
    block = recording.blocks.get()
    block.delete()
    block.save()
    assert computed(study)[1] == 1
    with patch.object(sample_summaries, "VERSION", sample_summaries.VERSION + 1):
        assert [computed(study)[1] for _ in range(2)] == [1, 0]
        with patch("studyapp.VERSION", "99.0"):
            assert computed(study)[1] == 1


def test_a_damaged_summary_is_made_again(study, recording):
    first = computed(study)[0]
    summary = FeatureCache.objects.filter(specification__summary="enmo")
    whole = bytes(summary.get().data)
    for damaged in (whole[:-20], whole[:4] + bytes(40) + whole[44:]):
        summary.update(data=damaged)
        assert computed(study) == (first, 1)
    assert computed(study)[1] == 0


def test_answers_are_unpacked_a_stretch_at_a_time_and_a_damaged_later_one_is_seen(study, recording):
    alive, most, make = weakref.WeakSet(), [], decoding.Answers.__init__

    def counted(answers, *given, **named):
        make(answers, *given, **named)
        alive.add(answers)
        most.append(len(alive))

    with patch.object(decoding, "_BUILTIN_STRETCH", 4), patch.object(decoding.Answers, "__init__", counted):
        first = computed(study)[0]
        parts = FeatureCache.objects.filter(specification__summary__startswith="answers")
        assert computed(study) == (first, 0)
        assert parts.count() > 2 * max(most)
        last = parts.filter(part=parts.count() - 1)
        last.update(data=bytes(last.get().data)[:-20])
        assert computed(study) == (first, 1)


def test_they_go_with_their_recording_and_counts_have_none(study, recording):
    other = upload(study, recording_csv(2), "p2", placement="wrist")
    upload(study, counts_csv("2024-06-03T00:00", ordinary_days(1)), "p3", placement="wrist")
    computed(study)
    assert set(FeatureCache.objects.values_list("recording", flat=True)) == {recording.pk, other.pk}
    recordings.delete_recording(other, None)
    withdrawal.withdraw(recording.visit.subject, None)
    assert not FeatureCache.objects.exists()
