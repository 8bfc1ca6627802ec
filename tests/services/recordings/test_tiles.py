import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from studyapp.formats.devices import Chunk
from studyapp.models import Recording, SampleBlock, Study
from studyapp.services import blobs
from studyapp.services.recordings import samples, tiles, traces
from studyapp.services.studies.subjects import visit_named

YEAR_S = 365 * 86400


def stored(study, time_s, values, rate_hz, kind="raw", columns=("x", "y", "z"), subject="s1"):
    """Stores samples as reading a file does, without the cost of writing that file."""
    visit = visit_named(study, subject, "1")
    recording = Recording.objects.create(
        **{"study": study, "visit": visit, "start": visit.start, "placement": "hip", "sha256": subject},
        **{"kind": kind, "columns": list(columns), "rate_hz": rate_hz, "ready": True},
        duration_s=time_s[-1] + 1 / rate_hz,
    )
    writer = tiles.TileWriter(recording)
    for block in samples.into_blocks([Chunk(np.rint(time_s * 1e6).astype(np.int64), values)]):
        samples.write_block(recording, block)
        writer.add(block)
        assert all(len(bins.time_us) <= tiles.TILE_BINS for bins in writer.unfinished.values())
    writer.finish()
    return recording


def noise(rows, columns=3):
    return (np.random.default_rng(0).integers(-1000, 1000, (rows, columns)) / 1000).astype(np.float32)


@pytest.mark.parametrize("rate_hz", [0.5, 12.5, 85.7, 1600])
def test_each_pixel_has_exactly_the_extremes_of_its_samples(study, rate_hz):
    time_s = (np.arange(120_000) / rate_hz).round(6)
    time_s[70_000:] += 5000
    values = noise(len(time_s))
    recording = stored(study, time_s, values, rate_hz)
    for pixel_s in (1 / 16, 1, 4, 16, 64, 4096):
        trace = traces.trace(recording, 0, 400 * pixel_s, 400)
        if trace["pixel_s"]:
            pixel = time_s // pixel_s
            inside = np.unique(pixel[pixel < 400])
            count = len(inside)
            np.testing.assert_allclose(trace["time_s"][:count], inside * pixel_s, atol=1e-6)
            for name, extreme in (("minimum", np.min), ("maximum", np.max)):
                expected = [extreme(values[slice(*np.searchsorted(pixel, [at, at + 1]))], 0) for at in inside]
                np.testing.assert_allclose(np.transpose(trace[name])[:count], expected, atol=1e-6)
        else:
            np.testing.assert_allclose(
                np.transpose(trace["values"]), values[: len(trace["time_s"])], atol=1e-6
            )


def test_one_peak_shows_at_every_zoom_within_a_pixel_of_its_place(study):
    time_s = np.arange(30 * 3600 * 5) / 5
    values = np.zeros((len(time_s), 3), np.float32)
    values[333_333, 1], peak_s = 7, time_s[333_333]
    recording = stored(study, time_s, values, 5)
    for length_s in 1.7 * 3.0 ** np.arange(14):
        trace = traces.trace(recording, peak_s - 0.3 * length_s, peak_s + 0.7 * length_s, 700)
        highest = trace.get("maximum", trace.get("values"))[1]
        assert max(highest) == 7
        assert abs(trace["time_s"][np.argmax(highest)] - peak_s) <= 2 * trace["pixel_s"] + 1e-6


def test_every_zoom_level_of_a_week_reads_a_few_rows(study, monkeypatch):
    # Ten minutes of each hour at 10 Hz fill as many rows as a whole week does.
    time_s = (np.arange(168)[:, None] * 3600 + np.arange(6000) / 10).ravel()
    recording = stored(study, time_s, noise(len(time_s)), 10)
    fetched, fetch = [], blobs.fetch
    monkeypatch.setattr(blobs, "fetch", lambda *where: fetched.append(fetch(*where)) or fetched[-1])
    assert (recording.blocks.count(), recording.tiles.count() > 168) == (168, True)
    for length_s in 0.5 * 2.0 ** np.arange(24):
        for middle_s in (300, 90 * 3600 + 1, 604_800):
            fetched.clear()
            with CaptureQueriesContext(connection) as queries:
                trace = traces.trace(recording, middle_s - length_s / 2, middle_s + length_s / 2, 2000)
            assert len(queries) <= 2
            assert len(fetched) <= 3
            assert sum(map(len, fetched)) < 300_000
            assert len(trace["time_s"]) <= 4000


def test_a_clock_jump_of_years_costs_a_few_tiles_and_stays_a_gap(study):
    time_s = np.concatenate([np.arange(600) / 10, 30 * YEAR_S + np.arange(600) / 10])
    recording = stored(study, time_s, noise(1200), 10)
    assert recording.tiles.count() < 25
    assert len(traces.trace(recording)["time_s"]) == 2
    assert traces.trace(recording, YEAR_S, 2 * YEAR_S)["time_s"] == []
    assert traces.trace(recording, YEAR_S, YEAR_S + 1)["time_s"] == []
    assert len(traces.trace(recording, 30 * YEAR_S, 30 * YEAR_S + 100)["values"][0]) == 600


def test_counts_show_their_axes_and_the_epoch_that_began_before_the_view(study, monkeypatch):
    counts = np.arange(4000, dtype=np.float32).reshape(-1, 4)
    recording = stored(
        study, np.arange(1000) * 60.0, counts, 1 / 60, "counts", ("axis1", "axis2", "axis3", "steps")
    )
    close = traces.trace(recording, 130, 140)
    assert (close["axes"], close["time_s"][0], close["values"][0][0]) == (["axis1", "axis2", "axis3"], 120, 8)
    # Hours of epochs are few samples but many blocks, so they must come from tiles.
    SampleBlock.objects.all().delete()
    assert traces.trace(recording, 130, 36_000)["maximum"][0] == counts[2:600, 0].tolist()


def test_traces_follow_the_calibration_setting_and_the_clock_offset(study):
    recording = stored(study, np.arange(50_000) / 10, np.ones((50_000, 3), np.float32), 10)
    recording.quality = {"calibration": {"status": "calibrated", "gain": [1.1, 1, 1], "offset": [0.05, 0, 0]}}
    recording.clock_offset_s = 100
    for calibrate, expected in ((True, 1.15), (False, 1)):
        recording.study = Study(pk=study.pk, calibrate=calibrate)
        wide, close = traces.trace(recording), traces.trace(recording, 99, 101)
        assert {*wide["minimum"][0], *wide["maximum"][0], *close["values"][0]} == {expected}
        assert wide["time_s"][0] == close["time_s"][0] == 100


def test_movement_is_the_spread_of_the_magnitude(study):
    time_s = np.arange(40_000) / 20
    values = np.zeros((len(time_s), 3), np.float32)
    values[:, 2] = 1 + np.where(time_s >= 1000, 0.5, 0) * np.sin(2 * np.pi * 2 * time_s)
    found = traces.movement(stored(study, time_s, values, 20), 500)
    assert found["values"] == [0] * 250 + [round(0.5 / 2**0.5, 3)] * 250
