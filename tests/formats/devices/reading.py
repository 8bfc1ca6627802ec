"""Reads a whole file for a test, checking on the way what every reader promises."""

from dataclasses import dataclass

import numpy as np

from studyapp.formats.devices import DeviceHeader, ReadOptions, open_device
from studyapp.formats.devices.limits import CHUNK_SAMPLES
from tests.formats.devices.builders import START, unix_s


@dataclass
class Recording:
    header: DeviceHeader
    time_us: np.ndarray
    values: np.ndarray
    held: np.ndarray
    warnings: str

    @property
    def time_s(self):
        """Seconds since the builders' start."""
        return (self.time_us - (0 if self.header.clock == "relative" else unix_s(START) * 10**6)) / 1e6

    @property
    def first(self):
        return str(np.datetime64(int(self.time_us[0]), "us").astype("datetime64[ms]"))


def checked_chunks(device):
    last_us = None
    for chunk in device.chunks():
        assert 0 < len(chunk) <= CHUNK_SAMPLES
        assert chunk.time_us.dtype == np.int64 and chunk.values.dtype == np.float32
        assert chunk.values.shape == (len(chunk), len(device.header.columns))
        assert np.isfinite(chunk.values).all()
        assert (np.diff(chunk.time_us) > 0).all() and (last_us is None or chunk.time_us[0] > last_us)
        last_us = chunk.time_us[-1]
        yield chunk


def read(path, **options):
    device = open_device(path, options=ReadOptions(**options))
    chunks = list(checked_chunks(device))
    return Recording(
        device.header,
        np.concatenate([chunk.time_us for chunk in chunks]),
        np.concatenate([chunk.values for chunk in chunks]),
        np.concatenate(
            [np.zeros(len(chunk), bool) if chunk.held is None else chunk.held for chunk in chunks]
        ),
        "\n".join(device.warnings),
    )


def read_text(folder, text, **options):
    path = folder / "upload.csv"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return read(path, **options)


def edit(path, change):
    path.write_bytes(change(path.read_bytes()))
    return path


def flip(data, *places):
    data = bytearray(data)
    for place in places:
        data[place] ^= 0x55
    return bytes(data)
