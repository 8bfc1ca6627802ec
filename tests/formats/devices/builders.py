"""Writes device files of any length, an hour or less at a time, with the faults that real ones have.

Each `write_*` takes a path and a duration and returns the path. The samples come from `signal`, a
function from seconds since the start (n,) to g (n, 3), so a test can compare with the truth.
"""

import gzip
import sqlite3
import struct
import zipfile
from contextlib import closing
from datetime import datetime, timedelta

import numpy as np

START = datetime(2024, 3, 14, 9, 30)
# Written into every header that has a place for them, so that tests can look for leaks.
NAME, BIRTH_YEAR = "Secretname", "1957"
PIECE_S = 600


def movement(time_s):
    """Gravity along z, with a different sway on each axis."""
    turn = 2 * np.pi * time_s
    return np.stack(
        [0.3 * np.sin(1.9 * turn), 0.2 * np.cos(0.7 * turn) - 0.1, 1 + 0.1 * np.sin(3.1 * turn)], 1
    )


def unix_s(moment):
    return int((moment - datetime(1970, 1, 1)).total_seconds())


def ticks(moment):
    return (moment - datetime(1, 1, 1)) // timedelta(microseconds=1) * 10


def _pieces(count, size):
    for first in range(0, count, size):
        yield np.arange(first, min(first + size, count))


def _pack_12_bits(numbers):
    first, second = (numbers.reshape(-1, 2).astype(np.int32) & 0xFFF).T
    return np.stack([first >> 4, (first & 15) << 4 | second >> 8, second & 255], 1).astype(np.uint8)


def _open_text(path):
    opener = gzip.open if str(path).endswith(".gz") else open
    return opener(path, "wt", newline="", encoding="utf-8")


def gt3x_record(kind, time_s, payload):
    record = struct.pack("<BBIH", 0x1E, kind, time_s, len(payload)) + payload
    return record + bytes([~int(np.bitwise_xor.reduce(np.frombuffer(record, np.uint8))) & 255])


def gt3x_activity(seconds, rate_hz=100, start=START, signal=movement, packed=False):
    """The activity records of the given whole seconds since the start."""
    seconds = np.asarray(seconds)
    units = np.rint(signal((seconds[:, None] + np.arange(rate_hz) / rate_hz).ravel()) * 256)
    payloads = _pack_12_bits(units[:, [1, 0, 2]]) if packed else units.astype("<i2").view(np.uint8)
    payloads = payloads.reshape(len(seconds), -1)
    heads = np.zeros(len(seconds), "u1,u1,<u4,<u2")
    heads["f0"], heads["f1"], heads["f3"] = 0x1E, 0 if packed else 26, payloads.shape[1]
    heads["f2"] = unix_s(start) + seconds
    records = np.hstack([heads.view(np.uint8).reshape(-1, 8), payloads])
    return np.column_stack([records, ~np.bitwise_xor.reduce(records, axis=1)]).tobytes()


def _info_txt(seconds, rate_hz, start, zone, serial):
    end = ticks(start + timedelta(seconds=seconds))
    return (
        f"Serial Number: {serial}\r\nDevice Type: Link\r\nFirmware: 1.7.2\r\nBattery Voltage: 4,18\r\n"
        f"Sample Rate: {rate_hz}\r\nStart Date: {ticks(start)}\r\nStop Date: {end}\r\n"
        f"Last Sample Time: {end}\r\nTimeZone: {zone}\r\nDownload Date: {end}\r\nBoard Revision: 8\r\n"
        "Unexpected Resets: 0\r\nLimb: Wrist\r\nSide: Left\r\n"
        f"DateOfBirth: {ticks(datetime(int(BIRTH_YEAR), 5, 6))}\r\nSubject Name: {NAME}\r\n"
    )


def write_gt3x(
    path, seconds=60, *, rate_hz=100, start=START, signal=movement, packed=False, zone="01:00:00",
    sleep=(), sleep_enabled=False, records=None, compression=zipfile.ZIP_STORED,
    serial="TAS1H00000001", firmware="1.7.2",
):  # fmt: skip
    """sleep: (from, to) seconds of idle sleep. records: the log's bytes, in pieces, in place of the usual."""
    start_s = unix_s(start)

    def usual_records():
        awake_s = 0
        for asleep_s, woken_s in [*sleep, (seconds, seconds)]:
            for piece in _pieces(asleep_s - awake_s, PIECE_S):
                yield gt3x_activity(awake_s + piece, rate_hz, start, signal, packed)
            if woken_s > asleep_s:
                yield gt3x_record(3, start_s + asleep_s, b"\x08")
                yield from (gt3x_record(2, start_s + at, b"\x50\x10") for at in range(asleep_s, woken_s, 60))
            if asleep_s < woken_s < seconds:
                yield gt3x_record(3, start_s + woken_s, b"\x09")
            awake_s = woken_s

    features = 4 if sleep or sleep_enabled else 0
    parameters = struct.pack("<" + "HHI" * 3, 0, 55, 0x09400000, 1, 2, features, 1, 10, rate_hz)
    subject = f'{{"MetadataType":"Bio","SubjectName":"{NAME}","Limb":"Wrist","Side":"Left"}}'
    scale = "Acceleration Scale: 256.0\r\nAcceleration Min: -8.0\r\nAcceleration Max: 8.0\r\n"
    with zipfile.ZipFile(path, "w", compression) as archive:
        with archive.open(_dated("log.bin", compression), "w") as log:
            log.write(gt3x_record(6, start_s, subject.encode()) + gt3x_record(21, start_s, parameters))
            for piece in usual_records() if records is None else records:
                log.write(piece)
        info = _info_txt(seconds, rate_hz, start, zone, serial).replace("1.7.2", firmware) + scale
        archive.writestr(_dated("info.txt", compression), info)
    return path


def _dated(name, compression):
    """A fixed date, so that the same arguments give the same bytes."""
    entry = zipfile.ZipInfo(name)
    entry.compress_type = compression
    return entry


def write_gt3x_old(path, seconds=60, *, rate_hz=30, start=START, signal=movement):
    with zipfile.ZipFile(path, "w") as archive:
        with archive.open(_dated("activity.bin", zipfile.ZIP_DEFLATED), "w") as activity:
            for index in _pieces(seconds * rate_hz, PIECE_S * rate_hz):
                activity.write(_pack_12_bits(np.rint(signal(index / rate_hz) * 341)[:, [1, 0, 2]]).tobytes())
        info = _info_txt(seconds, rate_hz, start, "-06:00:00", "NEO1C00000001")
        archive.writestr(_dated("info.txt", zipfile.ZIP_DEFLATED), info)
    return path


def _cwa_stamps(time_s):
    moment = time_s.astype("datetime64[s]")
    month, day = moment.astype("datetime64[M]"), moment.astype("datetime64[D]")
    months, in_day = month.astype(np.int64), time_s % 86_400
    date = (months // 12 - 30) << 9 | (months % 12 + 1) << 5 | (day - month).astype(np.int64) + 1
    return date << 17 | in_day // 3600 << 12 | in_day // 60 % 60 << 6 | in_day % 60


def write_cwa(
    path, seconds=60, *, rate_hz=100, true_rate_hz=None, start=START, signal=movement, layout="packed",
    fractional=True, pause=None, annotation="_sc=P007&_p=right+wrist",
):  # fmt: skip
    """Whole blocks only. layout: packed, unpacked or ax6. pause: (block, seconds) in which logging stops."""
    true_rate_hz = true_rate_hz or rate_hz
    count, layout_code = {"packed": (120, 0x30), "unpacked": (80, 0x32), "ax6": (40, 0x62)}[layout]
    rate_code = 0x40 | 15 - round(np.log2(3200 / rate_hz))
    header = bytearray(b"MD\xfc\x03" + b"\xff" * 60 + f"{annotation}&_sn={NAME}".encode().ljust(960))
    struct.pack_into("<BHIH", header, 4, 0x64 if layout == "ax6" else 0, 12345, 1, 0xFFFF)
    header[36] = rate_code
    fields = "S4,<u2,<u4,<u4,<u4,<u2,<u2,u1,u1,u1,u1,<i2,<u2,(480,)u1,<u2"
    with path.open("wb") as file:
        file.write(header)
        for number in _pieces(int(seconds * true_rate_hz / count), 1000):
            time_s = (number[:, None] * count + np.arange(count)) / true_rate_hz
            if pause:
                time_s[number >= pause[0]] += pause[1]
            blocks = np.zeros(len(number), fields)
            whole_s = np.floor(time_s[:, -1]).astype(np.int64)
            if fractional:  # the clock was read at the last sample
                fraction = np.floor((time_s[:, -1] - whole_s) * 32768).astype(np.int64)
                blocks["f1"], blocks["f11"] = 0x8000 | fraction, count - 1 - fraction * int(rate_hz) // 32768
            else:
                blocks["f11"] = np.rint((whole_s - time_s[:, 0]) * true_rate_hz)
            blocks["f0"], blocks["f2"], blocks["f3"] = b"AX\xfc\x01", 1, number
            blocks["f4"], blocks["f5"] = (
                _cwa_stamps(unix_s(start) + whole_s),
                4 << 13 if layout == "ax6" else 0,
            )
            blocks["f9"], blocks["f10"], blocks["f12"] = rate_code, layout_code, count
            blocks["f13"] = _cwa_samples(signal(time_s.ravel()), layout).view(np.uint8).reshape(-1, 480)
            blocks["f14"] = -blocks.view("<u2").reshape(-1, 256).sum(axis=1, dtype=np.uint16)
            file.write(blocks.tobytes())
    return path


def _cwa_samples(values_g, layout):
    if layout == "ax6":
        return np.hstack([np.full(values_g.shape, 777), np.rint(values_g * 4096)]).astype("<i2", order="C")
    if layout == "unpacked":
        return np.rint(values_g * 256).astype("<i2", order="C")
    x, y, z = np.abs(values_g.T)
    exponent = np.searchsorted([1.99, 3.98, 7.96], np.maximum(np.maximum(x, y), z))
    x, y, z = np.rint(values_g.T * (256 >> exponent)).astype(np.int64) & 1023
    return (exponent << 30 | z << 20 | y << 10 | x).astype("<u4")


def _geneactiv_time(moment):
    return f"{moment:%Y-%m-%d %H:%M:%S}:{moment.microsecond // 1000:03}"


def write_geneactiv_bin(path, seconds=60, *, rate_hz=100, true_rate_hz=None, start=START, signal=movement):
    """Whole pages of 300 samples only."""
    true_rate_hz = true_rate_hz or rate_hz
    pages = round(seconds * true_rate_hz / 300)
    gain, offset = np.array([25875, 25734, 25538]), np.array([439, -662, -3056])
    calibration = "".join(
        f"{a} gain:{g}\n{a} offset:{o}\n" for a, g, o in zip("xyz", gain, offset, strict=True)
    )
    header = (
        "Device Identity\nDevice Unique Serial Code:012345\nDevice Type:GENEActiv\nDevice Model:1.1\n"
        "Device Firmware Version:Ver1.30 date 05Aug11\nCalibration Date:2012-04-03 11:08:52:000\n\n"
        "Device Capabilities\nAccelerometer Range:-8 to 8\nAccelerometer Resolution:0.0039\n"
        "Accelerometer Units:g\nLight Meter Range:0 to 5000\nLight Meter Resolution:5\n"
        "Light Meter Units:lux\nTemperature Sensor Range:0 to 70\nTemperature Sensor Resolution:0.1\n"
        f"Temperature Sensor Units:deg. C\n\nConfiguration Info\nMeasurement Frequency:{rate_hz} Hz\n"
        f"Measurement Period:216 Hours\nStart Time:{_geneactiv_time(start)}\nTime Zone:GMT +01:00\n\n"
        "Trial Info\nStudy Centre:\nStudy Code:\nInvestigator ID:\nExercise Type:\nConfig Operator ID:\n"
        "Config Time:2013-05-23 14:02:12:642\nConfig Notes:\nExtract Operator ID:\n"
        "Extract Time:2013-6-11 17:25:40:479\nExtract Notes:\n\nSubject Info\n"
        "Device Location Code:left wrist\n"
        f"Subject Code:P007\0\0\nDate of Birth:{BIRTH_YEAR}-5-6\nSex:\nHeight:\nWeight:\nHandedness Code:\n"
        f"Subject Notes:{NAME}\n\nCalibration Data\n{calibration}Volts:300\nLux:800\n\n"
        f"Memory Status\nNumber of Pages:{pages}\n\n"
    )
    with path.open("w", newline="\r\n") as file:
        file.write(header)
        for numbers in _pieces(pages, 200):
            values = signal((numbers[:, None] * 300 + np.arange(300)).ravel() / true_rate_hz)
            units = np.column_stack([np.rint((values * gain + offset) / 100), np.full(len(values), 4)])
            for number, data in zip(numbers, _pack_12_bits(units).reshape(len(numbers), -1), strict=True):
                moment = start + timedelta(milliseconds=round(number * 300_000 / true_rate_hz))
                file.write(
                    f"Recorded Data\nDevice Unique Serial Code:012345\nSequence Number:{number}\n"
                    f"Page Time:{_geneactiv_time(moment)}\nUnassigned:\nTemperature:21.5\n"
                    "Battery voltage:4.1493\nDevice Status:Recording\n"
                    f"Measurement Frequency:{rate_hz:.1f}\n{data.tobytes().hex().upper()}\n"
                )
    return path


def _write_rows(path, header, row, seconds, rate_hz, start, signal):
    with _open_text(path) as file:
        file.write(header)
        for index in _pieces(round(seconds * rate_hz), 60_000):
            time_s = index / rate_hz
            stamps = np.datetime64(start, "ms") + np.rint(time_s * 1000).astype("timedelta64[ms]")
            rows = zip(time_s.tolist(), stamps.astype(str).tolist(), signal(time_s).tolist(), strict=True)
            file.writelines(row(t, stamp, f"{x:.3f},{y:.3f},{z:.3f}") for t, stamp, (x, y, z) in rows)
    return path


def write_generic_csv(path, seconds=60, *, rate_hz=50, signal=movement):
    """time,x,y,z in seconds from the start. Text formats are gzipped if the name ends in .gz."""
    return _write_rows(
        path, "time,x,y,z\n", lambda t, _, xyz: f"{t:.4f},{xyz}\n", seconds, rate_hz, START, signal
    )


def write_mhealth_csv(path, seconds=60, *, rate_hz=80, start=START, signal=movement):
    def row(_, stamp, xyz):
        return f"{stamp.replace('T', ' ')},{xyz}\n"

    return _write_rows(path, "HEADER_TIME_STAMP,X,Y,Z\n", row, seconds, rate_hz, start, signal)


def write_geneactiv_csv(path, seconds=60, *, rate_hz=100, start=START, signal=movement):
    lines = [
        "Device Type,GENEActiv", "Device Model,1.1", "Device Unique Serial Code,12345",
        f"Measurement Frequency,{rate_hz} Hz", f"Start Time,{_geneactiv_time(start)}",
        "Device Location Code,left wrist", "Time Zone,GMT +01", "Subject Code,P007",
        f"Date of Birth,06/05/{BIRTH_YEAR}", f"Subject Notes,{NAME}", "Range,-8 to 8", "Resolution,0.0039",
    ]  # fmt: skip

    def row(_, stamp, xyz):
        return f"{stamp.replace('T', ' ').replace('.', ':')},{xyz},48,0,24.5\r\n"

    header = "\r\n".join(lines + [""] * (101 - len(lines)))
    return _write_rows(path, header, row, seconds, rate_hz, start, signal)


def actilife_header(
    *, rate_hz=None, epoch_s=0, mode=12, start=START, date=None, download=None, declared="M/d/yyyy"
):
    """date, download: as written. declared: the banner's date format, if any."""
    date = date or f"{start.month}/{start.day}/{start.year}"
    banner = (f" date format {declared}" if declared else "") + (f" at {rate_hz} Hz " if rate_hz else "")
    return (
        f"{'-' * 12} Data File Created By ActiGraph GT3X+ ActiLife v6.13.4{banner} Filter Normal {'-' * 11}\n"
        f"Serial Number: MOS2C00000001\nStart Time {start:%H:%M:%S}\nStart Date {date}\n"
        f"Epoch Period (hh:mm:ss) 00:{epoch_s // 60:02}:{epoch_s % 60:02}\nDownload Time 23:00:00\n"
        f"Download Date {download or date}\nCurrent Memory Address: 0\n"
        f"Current Battery Voltage: 4.17     Mode = {mode}\n{'-' * 50}\n"
    )


def write_actilife_raw_csv(path, seconds=60, *, rate_hz=30, start=START, signal=movement, timestamps=False):
    def row(_, stamp, xyz):
        return (
            f"{int(stamp[5:7])}/{int(stamp[8:10])}/{stamp[:4]} {stamp[11:]},{xyz}\n"
            if timestamps
            else f"{xyz}\n"
        )

    names = "Timestamp," * timestamps + "Accelerometer X,Accelerometer Y,Accelerometer Z\n"
    return _write_rows(
        path, actilife_header(rate_hz=rate_hz, start=start) + names, row, seconds, rate_hz, start, signal
    )


def epoch_counts(epochs):
    """(epochs, 4) of axis1, axis2, axis3 and steps."""
    return np.arange(1, epochs + 1)[:, None] * [137, 59, 83, 1] % [1500, 700, 900, 20]


def write_actilife_counts_csv(path, seconds=600, *, epoch_s=10, start=START):
    with _open_text(path) as file:
        file.write(actilife_header(epoch_s=epoch_s, mode=13, start=start))
        np.savetxt(file, epoch_counts(seconds // epoch_s), "%d", ",")
    return path


def write_dat(path, seconds=600, *, epoch_s=10, start=START):
    values = epoch_counts(seconds // epoch_s).ravel()
    with _open_text(path) as file:
        file.write(actilife_header(epoch_s=epoch_s, mode=13, start=start, declared=None))
        for index in _pieces(len(values), 15):
            file.write("".join(f"{value:8}" for value in values[index]) + "\n")
    return path


def write_agd(path, seconds=600, *, epoch_s=10, start=START):
    settings = {
        "deviceserial": "MOS2C00000001", "epochlength": epoch_s, "filter": "Normal", "limb": "Waist",
        "subjectname": NAME, "dateOfBirth": ticks(datetime(int(BIRTH_YEAR), 5, 6)),
    }  # fmt: skip
    counts = epoch_counts(seconds // epoch_s).tolist()
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("PRAGMA synchronous = OFF")
        database.execute("CREATE TABLE settings (settingID INTEGER PRIMARY KEY, settingName, settingValue)")
        database.execute("CREATE TABLE data (dataTimestamp INTEGER, axis1, axis2, axis3, steps)")
        database.executemany("INSERT INTO settings VALUES (NULL, ?, ?)", settings.items())
        rows = ((ticks(start) + index * epoch_s * 10**7, *row) for index, row in enumerate(counts))
        database.executemany("INSERT INTO data VALUES (?, ?, ?, ?, ?)", rows)
    return path


WRITERS = {
    "gt3x": write_gt3x,
    "gt3x_old": write_gt3x_old,
    "agd": write_agd,
    "actigraph_dat": write_dat,
    "actilife_raw_csv": write_actilife_raw_csv,
    "actilife_counts_csv": write_actilife_counts_csv,
    "cwa": write_cwa,
    "geneactiv_bin": write_geneactiv_bin,
    "geneactiv_csv": write_geneactiv_csv,
    "mhealth_csv": write_mhealth_csv,
    "generic_csv": write_generic_csv,
}
