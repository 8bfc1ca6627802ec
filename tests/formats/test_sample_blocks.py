import struct

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from classifiers.errors import InputError
from studyapp.formats.devices import Chunk, open_device
from studyapp.formats.sample_blocks import decode_block, encode_block
from tests.reference import reference_data


def block_of(count, per_g=256, step_us=10_000.0, spread=40, held=False):
    random = np.random.default_rng(count)
    units = random.integers(-spread, spread + 1, (count, 3))
    time_us = 7_200_000_000 + np.rint(np.arange(count) * step_us).astype(np.int64)
    values = units.astype(np.float32) / np.float32(per_g)
    return Chunk(time_us, values, random.random(count) < 0.3 if held else None)


def stored(block):
    """Checks that the block comes back bit for bit, and gives its bytes."""
    data = encode_block(block)
    back = decode_block(data)
    assert (back.time_us.dtype, back.values.dtype) == (np.int64, np.float32)
    assert back.time_us.tobytes() == block.time_us.tobytes()
    assert (back.values.shape, back.values.tobytes()) == (block.values.shape, block.values.tobytes())
    assert back.held is None if block.held is None else np.array_equal(back.held, block.held)
    return data


def is_packed(block):
    return not stored(block).startswith(b"PAR1")


@pytest.mark.parametrize("count", [1, 2, 15, 16, 17, 1023, 1024, 1025, 5000])
def test_whole_numbers_of_a_devices_unit_are_packed_at_any_length(count):
    for per_g, step_us, spread in (
        (256, 1e4, 0),
        (341, 1e6 / 30, 2047),
        (1000, 10_113.7, 9),
        (4096, 625, 999),
    ):
        assert is_packed(block_of(count, per_g, step_us, spread, held=per_g == 341))


def test_a_steady_clock_and_a_still_sensor_take_almost_no_room():
    assert len(stored(block_of(100_000, spread=0))) < 200


@pytest.mark.parametrize("gap_us", [1, 999, 2**20, 2**31, 2**45])
@pytest.mark.parametrize("spread", [0, 3, 2**15, 2**21])
def test_gaps_and_jolts_of_any_size_come_back(gap_us, spread):
    block = block_of(3000, spread=spread)
    block.time_us[1024:] += gap_us
    block.time_us[1500:] += gap_us
    assert is_packed(block) or spread > 3


@pytest.mark.parametrize("odd", [-0.0, 0.1234567, 1e-40, 3e38, np.nan, np.inf])
def test_one_value_off_the_unit_is_kept_as_it_is(odd):
    block = block_of(3000)
    block.values[2001, 1] = odd
    assert not is_packed(block)


def test_one_value_in_a_finer_unit_is_packed_in_that_unit():
    block = block_of(3000)
    block.values[2001, 1] = 1 / 4096
    assert is_packed(block)


def test_counts_and_features_of_any_width_come_back():
    block = block_of(50, per_g=1)
    for width in (1, 3, 12):
        stored(Chunk(block.time_us, np.tile(block.values, 4)[:, :width]))


def test_a_block_whose_widths_overrun_its_words_is_refused():
    body = pa.compress(bytes(16) + bytes([15] * 4 * 25), "zstd", asbytes=True)
    with pytest.raises(InputError, match="damaged"):
        decode_block(struct.pack("<4sIqIII", b"ASB1", 1600, 0, 256, 2, 0) + body)


@settings(derandomize=True, database=None, deadline=None)
@given(
    st.lists(st.tuples(st.integers(1, 2**40), *[st.integers(-(2**22), 2**22)] * 3), min_size=1, max_size=9),
    st.integers(1, 2100),
    st.integers(0, 22),
    st.sampled_from([64, 341, 1000, 16384]),
)
def test_any_steps_and_values_come_back(rows, count, coarser, per_g):
    steps_us, *units = (np.resize(rows, (count, 4)) >> coarser).T
    stored(Chunk(np.cumsum(steps_us + 1), np.float32(np.column_stack(units)) / np.float32(per_g)))


@pytest.mark.parametrize("per_g", [256, 7], ids=["packed", "parquet"])
@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(st.integers(0, 60) | st.integers(0, 2000), st.integers(1, 255), st.booleans())
def test_a_damaged_block_is_refused_in_words_or_keeps_its_shape(per_g, at, flipped, cut):
    data = bytearray(encode_block(block_of(130, per_g, held=True)))
    data[at % len(data)] ^= flipped
    try:
        back = decode_block(bytes(data[: at % len(data)] if cut else data))
    except InputError as error:
        assert "damaged" in str(error)
    else:
        assert not cut and len(back.values) == len(back.time_us)


def test_a_changed_value_in_a_parquet_block_is_refused():
    block = block_of(2000)
    block.values[:] = np.random.default_rng(0).normal(size=(2000, 3))
    data = bytearray(encode_block(block))
    data[len(data) // 2] ^= 1
    with pytest.raises(InputError, match="damaged"):
        decode_block(bytes(data))


@pytest.mark.parametrize("at", [5, 7, 16, 17, 20, 23, 24, 27])
def test_a_header_whose_unit_or_sizes_are_wrong_is_refused(at):
    data = bytearray(encode_block(block_of(130, held=True)))
    data[at] ^= 1
    with pytest.raises(InputError, match="damaged"):
        decode_block(bytes(data))


@pytest.mark.parametrize("folder", ["cwa", "gt3x", "gt3x_old", "geneactiv_bin", "actilife_raw_csv"])
def test_real_devices_samples_come_back(folder):
    path = max(reference_data(f"devices/{folder}").iterdir(), key=lambda path: path.stat().st_size)
    packed = [is_packed(chunk) for chunk in open_device(path).chunks()]
    assert any(packed) or folder in ("geneactiv_bin", "actilife_raw_csv")
