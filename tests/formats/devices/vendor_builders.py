"""Builds the files of makers other than ActiGraph, Axivity and GENEActiv, and OmGui's WAV."""

import struct
from datetime import timedelta

import numpy as np

from tests.formats.devices.builders import START, unix_s

NAME, BORN = "Roe", "1961"
AWD_CODES = {2: "81", 5: "C1", 10: "C2", 15: "1", 30: "2", 60: "4", 120: "8", 300: "20"}
# The title, the titles of the epochs' columns, the form of a date, and the word for no value.
ACTIWARE = {
    "en": ("Actiware Export File", "Line,Date,Time,Off-Wrist Status,Activity", "%m/%d/%Y", "NaN"),
    "de": ("Actiware-Exportdatei", "Zeile,Datum,Zeit,Status,Aktivität", "%d.%m.%Y", "kZ"),
    "fr": ("Fichier d'exportation Actiware", "Ligne,Date,Heure,Statut,Activité", "%d/%m/%Y", "NAN"),
    "nl": ("Actiware-exportbestand", "Regel,Datum,Tijd,Status,Activiteit", "%d-%m-%Y", "NaN"),
    "pl": ("Plik eksportu Actiware", "Wiersz,Data,Czas,Stan,Ruch", "%Y-%m-%d", "NaN"),
}


def joined(rows, mark=",", quote=""):
    return "".join(mark.join(f"{quote}{cell}{quote}" for cell in row) + "\n" for row in rows)


def timed(counts, epoch_s):
    return [(at, START + timedelta(seconds=at * epoch_s), count) for at, count in enumerate(counts)]


def awd(counts, epoch_s, mark=","):
    head = [
        f"{NAME} {BORN}",
        f"{START:%d-%b-%Y}",
        f"{START:%H:%M}",
        f" {AWD_CODES[epoch_s]} ",
        63,
        "D012345",
        "F",
    ]
    ends = ["", " M", f" {mark} 0,50", f" {mark} 12.5 M"]
    return joined([line] for line in [*head, *(f"{count}{ends[at % 4]}" for at, count in enumerate(counts))])


def actiware(counts, epoch_s, mark=",", language="en", summaries=1):
    title, titles, date, absent = ACTIWARE[language]
    titles, day = titles.split(","), START.strftime(date)
    rows = [[title], ["--- Subject ---"], ["Identity:", NAME], ["Date of Birth:", f"02/03/{BORN}"]]
    rows += [
        ["Time Zone Offset:", "-05:00", "hours:minutes"],
        ["Epoch Length:", epoch_s],
        ["--- Statistics ---"],
    ]
    rows += [["Type", "Number", "Start Date", "Start Time"], *[["REST", 1, day, "22:00:00"] * 9] * summaries]
    rows += [["--- Markers ---"], [*titles[:3], "Marker"], [1, day, "21:00:00", 1], ["--- Epochs ---"]]
    rows += [[f"{titles[4]}:", "counts"], [*titles, "Light", ""], []]
    for at, when, count in timed(counts, epoch_s):
        rows.append(
            [at + 1, when.strftime(date), when.time(), 0, absent if count is None else count, "0,01", ""]
        )
    return joined(rows, mark, '"')


def actical(counts, epoch_s, mark=","):
    rows = [
        ["Actical List Export File"],
        ["--- Settings ---"],
        ["Identity:", f"{NAME} {BORN}"],
        ["--- Data ---"],
    ]
    rows += [["Epoch#", "Date", "Time", "Activity", "Activity"], ["", "", "", "Counts", "Intensity"]]
    rows += [[at, f"{when:%d-%b-%y}", when.time(), count, 1] for at, when, count in timed(counts, epoch_s)]
    return joined(rows, mark)


def acttrust(counts, epoch_s, mark=";"):
    rows = [["+---+ Condor Instruments Report +---+"], [f"SUBJECT_NAME : {NAME}"], [f"INTERVAL : {epoch_s}"]]
    rows += [
        [f"SUBJECT_DATE_OF_BIRTH : 02/03/{BORN}"],
        ["+---+"],
        ["DATE/TIME", "MS", "EVENT", "PIMn", "PIM"],
    ]
    rows += [[f"{when:%d/%m/%Y %X}", 0, 0, 0.5, count] for _, when, count in timed(counts, epoch_s)]
    return joined(rows, mark)


def motionware(counts, epoch_s, mark=","):
    rows = [["UserID", NAME], ["Raw data:"], ["Date", "Time", "Activity (MW counts)", "Light (lux)"]]
    rows += [[when.date(), when.time(), count, 0.5] for _, when, count in timed(counts, epoch_s)]
    return joined(rows, mark)


def mtn(counts, epoch_s, mark=None):
    properties = {"+UserID": NAME, "+DOB": f"{BORN}-03-02", "=StartTime": START}
    changes = [f"<property><name>{k}</name><content>{v}</content></property>" for k, v in properties.items()]
    for name, values in (("Light", [0.5, 7]), ("motion", counts)):
        data = "".join(f"{value}," + "\n" * (at % 10 == 9) for at, value in enumerate(values))
        fields = f"<name>{name}</name><epoch>{epoch_s}</epoch><offset>0</offset>"
        changes.append(f'<channel>{fields}<data encoding="text">{data}</data></channel>')
    body = "".join(f"<change>{change}</change>\n" for change in changes)
    return f'<?xml version="1.0" encoding="UTF-8"?><motionfile><log2>{body}</log2></motionfile>'


def empatica(units, rate_hz, mark=","):
    """units: (n, 3) whole numbers of 1/64 g, as for the builders below."""
    return joined([[f"{unix_s(START):.6f}"] * 3, [f"{rate_hz:.6f}"] * 3, *units], mark)


def activpal(units, rate_hz, mark=";", indexed=True, compressed=False):
    kept = np.ones(len(units), bool)
    if compressed:
        kept[1:-1] = np.diff(units, axis=0).any(axis=1)[:-1]
    rows = [[f"sep={mark}"], ["Time", "Sample index", "X", "Y", "Z"]] if indexed else []
    for at in np.flatnonzero(kept):
        day = 25569 + (unix_s(START) + at / rate_hz) / 86400
        rows.append([f"{day:.10f}", *[at] * indexed, *units[at] + 127])
    return joined(rows, mark)


def wav(units, rate_hz, unavailable=()):
    def part(name, data):
        return name + struct.pack("<I", len(data)) + data + b"\0" * (len(data) % 2)

    flags = np.where(np.isin(np.arange(len(units)), unavailable), -0x8000, 0x400)
    channels = "".join(f"Channel-{at}: Accel-{axis}\nScale-{at}: 8\n" for at, axis in enumerate("XYZ", 1))
    info = part(b"INAM", f"Metadata: _sc={NAME}+{BORN}\n".encode())
    info += part(b"ICMT", f"Time: {START}.000\n{channels}".encode())
    body = part(b"fmt ", struct.pack("<HHIIHH", 1, 4, rate_hz, rate_hz * 8, 8, 16)) + part(
        b"LIST", b"INFO" + info
    )
    return part(
        b"RIFF", b"WAVE" + body + part(b"data", np.column_stack([units * 64, flags]).astype("<i2").tobytes())
    )


def edf(units, rate_hz, onsets=None, labels=("Acc X", "Acc Y", "Acc Z"), unit="mg"):
    """Records of a second, with a pulse before the axes. onsets: make it an EDF+D file."""
    seconds = len(units) // rate_hz
    signals = [("Pulse", "bpm", 1), *((label, unit, rate_hz) for label in labels)]
    signals += [("EDF Annotations", "", 8)] * bool(onsets)
    fields = [(0, 8), (f"X F 02-MAR-{BORN} {NAME}", 80), ("Startdate 14-MAR-2024 X X X", 80)]
    fields += [(f"{START:%d.%m.%y%H.%M.%S}", 16), (256 * (len(signals) + 1), 8), ("EDF+D" * bool(onsets), 44)]
    fields += [(seconds, 8), (1, 8), (len(signals), 4)]
    rows = [(label, "", unit, -2000, 6000, -128, 384, "", count, "") for label, unit, count in signals]
    for column, width in zip(zip(*rows, strict=True), (16, 80, 8, 8, 8, 8, 8, 80, 8, 32), strict=True):
        fields += [(value, width) for value in column]
    records = [
        b"\0\0"
        + second.T.astype("<i2").tobytes()
        + (f"+{onsets[at]}\x14\x14".encode().ljust(16, b"\0") if onsets else b"")
        for at, second in enumerate(units.reshape(seconds, rate_hz, 3))
    ]
    return "".join(str(value).ljust(width) for value, width in fields).encode() + b"".join(records)
