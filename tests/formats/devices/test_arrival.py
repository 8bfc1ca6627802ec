import numpy as np
import pytest

from studyapp.formats.devices import arrival, source
from studyapp.formats.errors import FormatError
from tests.formats.devices.builders import START, movement, unix_s
from tests.formats.devices.reading import read_text

STILL = np.array([0.01, -0.99, 0.05])


def table(written_s, taken_s, moving=True):
    values = movement(taken_s) if moving else np.tile(STILL, (len(taken_s), 1))
    rows = (
        f"{unix_s(START) + s:.3f},{x:.4f},{y:.4f},{z:.4f}\n"
        for s, (x, y, z) in zip(written_s, values, strict=True)
    )
    return "time,x,y,z\n" + "".join(rows)


def in_bursts(taken_s, sizes, within_s, jitter_s=0.0, seed=0):
    """Stamps each burst when its last sample has been taken, and a little later."""
    rng = np.random.default_rng(seed)
    ends = np.cumsum(rng.choice(sizes, len(taken_s)))
    burst = np.searchsorted(ends, np.arange(len(taken_s)), "right")
    arrived_s = taken_s[np.minimum(ends, len(taken_s)) - 1] + rng.uniform(0, jitter_s, len(ends))
    place = np.arange(len(taken_s)) - np.append(0, ends)[burst]
    return np.maximum.accumulate(arrived_s[burst] + place * within_s)


def assert_even(recording, taken_s, rate_hz, atol):
    assert recording.header.sample_rate_hz == pytest.approx(rate_hz, rel=0.005)
    error_s = recording.time_s - taken_s
    assert np.abs(error_s - np.median(error_s)).max() < atol


@pytest.mark.parametrize("moving", [True, False])
@pytest.mark.parametrize(
    ("rate_hz", "sizes", "within_s", "jitter_s"),
    [
        (25, [4], 0.002, 0),
        (50, [2], 0.005, 0),
        (50, [3], 0.001, 0.02),
        (52, [8], 0, 0.03),
        (100, [10], 0, 0),
        (25, [25], 0.001, 0.1),
        (32, [5, 6, 7], 0, 0.01),
        (50, range(1, 12), 0.001, 0.01),
        (100, [500], 0, 0),
        (20, [200], 0.001, 0.2),
    ],
)
def test_samples_that_arrive_in_bursts_are_spread_evenly(
    tmp_path, rate_hz, sizes, within_s, jitter_s, moving
):
    taken_s = np.arange(3000) / rate_hz
    written_s = in_bursts(taken_s, list(sizes), within_s, jitter_s)
    recording = read_text(tmp_path, table(written_s, taken_s, moving))
    assert_even(recording, taken_s, rate_hz, 0.02 + jitter_s)
    assert abs(recording.time_s[0] - written_s[0]) < 0.1 and "spaced evenly" in recording.warnings


@pytest.mark.parametrize("rounding", [np.floor, np.rint])
@pytest.mark.parametrize(
    ("rate_hz", "tick_s"),
    [(80, 0.01), (128, 0.01), (200, 0.01), (25, 0.1), (8, 0.1), (30, 0.864), (800, 0.001)],
)
def test_rounded_times_give_the_true_rate_and_every_sample(tmp_path, rate_hz, tick_s, rounding):
    taken_s = np.arange(3, 2000) / rate_hz
    recording = read_text(tmp_path, table(rounding(taken_s / tick_s + 1e-9) * tick_s, taken_s))
    assert_even(recording, taken_s, rate_hz, max(0.3 * tick_s, 0.5 / rate_hz))


def test_whole_seconds_of_twelve_and_thirteen_rows_are_twelve_and_a_half_hertz(tmp_path):
    taken_s = np.arange(1000) / 12.5
    assert_even(read_text(tmp_path, table(np.floor(taken_s), taken_s)), taken_s, 12.5, 0.08)


@pytest.mark.parametrize("block_bytes", [2**20, 5003])
def test_lost_bursts_stay_gaps_wherever_the_blocks_end(tmp_path, monkeypatch, block_bytes):
    monkeypatch.setattr(source, "BLOCK_BYTES", block_bytes)
    taken_s = np.arange(8000) / 50.2
    kept = ~np.isin(np.arange(8000) // 10, [20, 77, 300, 301, *range(500, 620)])
    written_s = in_bursts(taken_s, [10], 0.001, 0.01)
    assert_even(read_text(tmp_path, table(written_s[kept], taken_s[kept])), taken_s[kept], 50, 0.02)


@pytest.mark.parametrize("moving", [True, False])
@pytest.mark.parametrize("rate_hz", [50, 100])
@pytest.mark.parametrize(("packet", "lost"), [(1, 0.05), (1, 0.2), (1, 0.4), (5, 0.3), (20, 0.3)])
def test_lost_samples_are_not_taken_for_bursts(tmp_path, rate_hz, packet, lost, moving):
    kept = np.repeat(np.random.default_rng(packet).random(3000 // packet) > lost, packet)
    taken_s = np.flatnonzero(kept) / rate_hz
    recording = read_text(tmp_path, table(taken_s, taken_s, moving))
    np.testing.assert_allclose(recording.time_s, taken_s, atol=1e-5)
    assert recording.header.sample_rate_hz == rate_hz


@pytest.mark.parametrize(("on", "cycle"), [(100, 500), (25, 60)])
def test_a_device_that_rests_between_spells_keeps_its_times(tmp_path, on, cycle):
    taken_s = np.flatnonzero(np.arange(6000) % cycle < on) / 50
    np.testing.assert_allclose(read_text(tmp_path, table(taken_s, taken_s)).time_s, taken_s, atol=1e-5)


def test_copied_rows_do_not_raise_the_rate(tmp_path):
    taken_s = np.repeat(np.arange(600) / 50, [1, 1, 1, 2] * 150)
    recording = read_text(tmp_path, table(taken_s, taken_s))
    assert (recording.header.sample_rate_hz, len(recording.values)) == (50, 600)


@pytest.mark.parametrize("block_bytes", [2**20, 997])
def test_an_odd_sample_with_its_neighbours_time_is_kept(tmp_path, monkeypatch, block_bytes):
    monkeypatch.setattr(source, "BLOCK_BYTES", block_bytes)
    taken_s = np.arange(5000) / 50
    written_s = taken_s.copy()
    written_s[40:-5:61] += 0.02
    np.testing.assert_allclose(read_text(tmp_path, table(written_s, taken_s)).time_s, taken_s, atol=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_batches_in_any_near_order_are_sorted(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(source, "BLOCK_BYTES", 5003)
    monkeypatch.setattr(arrival, "CHUNK_SAMPLES", 800)
    size, rng = [1, 10, 50][seed % 3], np.random.default_rng(seed)
    batches = np.argsort(np.arange(4000 // size) + rng.uniform(0, 4, 4000 // size))
    taken_s = (batches[:, None] * size + np.arange(size)).ravel() / 50
    recording = read_text(tmp_path, table(taken_s, taken_s))
    assert_even(recording, np.sort(taken_s), 50, 1e-5)
    np.testing.assert_allclose(recording.values, movement(recording.time_s), atol=1e-4)
    assert "came late" in recording.warnings


def test_a_batch_that_was_sent_again_is_read_once(tmp_path):
    taken_s = np.append(np.arange(300), np.arange(200, 500)) / 50
    recording = read_text(tmp_path, table(taken_s, taken_s))
    assert len(recording.values) == 500 and "read once: 100" in recording.warnings


def test_a_second_recording_of_the_same_time_is_not_sorted_into_the_first(tmp_path):
    taken_s = np.append(np.arange(500) / 50, np.arange(500) / 50 + 0.01)
    with pytest.raises(FormatError, match="clock goes back"):
        read_text(tmp_path, table(taken_s, taken_s))


@pytest.mark.parametrize("noise_g", [0, 0.004])
@pytest.mark.parametrize(
    ("rate_hz", "on", "cycle"), [(50, 50, 100), (30, 30, 60), (100, 100, 150), (25, 13, 50)]
)
def test_a_still_device_that_rests_briefly_keeps_its_times(tmp_path, rate_hz, on, cycle, noise_g):
    taken_s = np.flatnonzero(np.arange(4000) % cycle < on) / rate_hz
    values = STILL + np.random.default_rng(0).normal(0, noise_g, (len(taken_s), 3))
    rows = (f"{unix_s(START) + s:.3f},{x:.4f},{y:.4f},{z:.4f}\n" for s, x, y, z in np.c_[taken_s, values])
    recording = read_text(tmp_path, "time,x,y,z\n" + "".join(rows))
    np.testing.assert_allclose(recording.time_s, taken_s, atol=1e-3)
    assert recording.header.sample_rate_hz == rate_hz


def test_long_bursts_of_a_signal_that_runs_on_are_spread(tmp_path):
    taken_s = np.arange(3000) / 50
    assert_even(read_text(tmp_path, table(in_bursts(taken_s, [100], 0.004), taken_s)), taken_s, 50, 0.02)


@pytest.mark.parametrize("moving", [True, False])
@pytest.mark.parametrize("size", [150, 500])
def test_bursts_far_apart_keep_their_times_with_advice_that_works(tmp_path, size, moving):
    taken_s = np.arange(3000) / 50
    text = table(in_bursts(taken_s, [size], 0.004), taken_s, moving)
    warnings = read_text(tmp_path, text).warnings
    assert "about 50 Hz" in warnings and ("runs on" in warnings) == moving
    assert_even(
        read_text(tmp_path, text, time_format="none", rate_hz=50, start=str(START)), taken_s, 50, 1e-5
    )


@pytest.mark.parametrize(("order", "digits", "cause"), [(-1, 3, "newest to oldest"), (1, 1, "leading zeros")])
def test_a_clock_that_goes_back_is_refused_with_its_cause(tmp_path, order, digits, cause):
    times = (divmod(ms, 1000) for ms in range(0, 20_000, 20)[::order])
    rows = (f"2024-03-14 09:30:{s:02}.{ms:0{digits}},0.0{ms % 7},0,1\n" for s, ms in times)
    with pytest.raises(FormatError, match=rf"from \S+ 09:30:\d\d\.\d+ to .*{cause}"):
        read_text(tmp_path, "time,x,y,z\n" + "".join(rows))


@pytest.mark.parametrize("step_ms", [10, 40])
@pytest.mark.parametrize("unpadded", [True, False])
def test_milliseconds_without_leading_zeros_are_pointed_out(tmp_path, step_ms, unpadded):
    times = (divmod(ms, 1000) for ms in range(0, 20_000, step_ms))
    rows = (
        f"2024-03-14 09:30:{s:02}.{ms if unpadded else str(ms / 1000)[2:]},0.0{ms % 7},0,1\n"
        for s, ms in times
    )
    assert ("leading zeros" in read_text(tmp_path, "time,x,y,z\n" + "".join(rows)).warnings) == unpadded
