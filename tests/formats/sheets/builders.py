"""Builds small sheets, workbooks and zips."""

import io
import zipfile
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl

from studyapp.formats.errors import Problem
from studyapp.formats.sheets import SheetOptions, read_labels, resolve_spans
from studyapp.formats.sheets.doubts import Doubt, VisitClock, seconds_or_clock

HEADER = ["subject", "visit", "start", "end", "activity"]


def workbook(rows, formats=None, adjust=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, code in (formats or {}).items():
        book.active[cell].number_format = code
    if adjust:
        adjust(book)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", compression) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return saved.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def timed(*rows, columns="start,end"):
    """A label sheet of one visit, from the time cells of each row."""
    return "\n".join([f"subject,activity,{columns}", *(f"s1,walking,{row}" for row in rows)]).encode()


def placed(data, start="2024-03-14 09:00", zone="UTC", hours=None, **options):
    """Each row's UTC times as "day hh:mm:ss", or its problem. `hours` is the recording's length."""
    spans = [row.span for row in read_labels(data, "labels.csv", SheetOptions(**options)).rows]
    visit_start = datetime.fromisoformat(start).replace(tzinfo=ZoneInfo(zone))
    recorded = hours and (visit_start, visit_start + timedelta(hours=hours))
    doubt = seconds_or_clock(spans, VisitClock.of(visit_start, ZoneInfo(zone), recorded))
    if isinstance(doubt, Doubt):
        return [str(doubt)]
    return [
        str(result) if isinstance(result, Problem) else " - ".join(f"{time:%d %H:%M:%S}" for time in result)
        for result in resolve_spans(spans, visit_start, ZoneInfo(zone), recorded, SheetOptions(**options))
    ]
