"""The reports of Actiware, Actical, MotionWare and ActTrust: settings and summaries, then the epochs."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from ..dates import utc_offset_s
from . import columns, generic_csv, hints
from .cells import is_number, split
from .dates import FIRST_MASKED_YEAR
from .header_dates import folded
from .limits import MAX_COLUMNS, MAX_REPORT_LINES
from .model import DeviceHeader, Notes, Reading
from .row_samples import RowPlan, first_rows, plan_reading
from .row_times import written_timing
from .rows import Selection
from .source import DeviceSource
from .stamps import stamp_parts
from .table import Table

_SETTINGS_LINES, _JUDGED_ROWS = 100, 30
_DELIMITERS = ",;\t|"


@dataclass(frozen=True)
class Report:
    """One program's report. The patterns are for folded text.

    mark: found in its first lines. counts: the title of its counts. first_title: of its table of epochs.
    """

    format: str
    maker: str
    mark: str
    counts: str
    first_title: str = ""


_ACTIVITY = "activity|activite|activiteit|aktivitat|aktivitet|attivita|actividad|atividade|aktiivisuus"
REPORTS = (
    Report("actiware_csv", "Actiwatch", r"(?s)\A.{0,300}actiware.*?\n\W?---", _ACTIVITY),
    Report("actical_csv", "Actical", r"(?s)\A.{0,300}actical.*?\n\W?---", "activity(?: counts)?", "epoch"),
    Report("motionware_csv", "MotionWatch", r"activity \(mw counts\)", r"activity \(mw counts\)"),
    Report("acttrust_csv", "ActTrust", r"condor instruments report|date/time\W+ms\W+event\W", "pim"),
)
# The labels of settings, in the languages that these programs come in.
_SUBJECT = r"identi(?:ty|te|tat|teit|ta|dad|dade|tet)|subject_name|userid"
_SERIAL = r".*(?:serial|serie).*|device_id"
_EPOCH = r"epoch length|epochenlange|periodelengte|longueur de la periode|lunghezza periodo|interval"


def matches(source: DeviceSource) -> bool:
    return _report(source) is not None


def read(source: DeviceSource) -> Reading:
    report = _report(source)
    assert report
    # A second person's report may follow the first, so a row that is no epoch is not passed over unasked.
    source = replace(source, options=replace(source.options, bad_rows=source.options.bad_rows or "refuse"))
    table = _epoch_table(source, report)
    if table is None and report.mark == report.counts:
        # The title alone marks this report, and a plain table may have kept it.
        reading = generic_csv.read(source)
        maker = report.maker if reading.header.kind == "counts" else None
        return replace(reading, header=replace(reading.header, counts_maker=maker))
    if table is None:
        raise source.error("This report has no table of epochs. Export it with the epoch-by-epoch data.")
    counts = columns.chosen_column(table, "counts_column")
    counts = _counts_column(report, table.names) if counts is None else counts
    times = columns.stamp_columns(table)
    if counts is None or counts in times or not times:
        raise table.question(
            "It is not clear which column holds the counts. Choose it or, if there is none, export the "
            "epoch-by-epoch data with the activity.",
            "counts_column",
        )
    selection = Selection((counts,), times, whole=True)
    first = first_rows(table, selection)
    settings = _settings(source.lines[: min(table.skip, _SETTINGS_LINES)])
    offsets = (value for value in settings.values() if re.fullmatch(r"[+-]\d\d:\d\d", value))
    header = DeviceHeader(
        report.format,
        "counts",
        epoch_s=source.options.epoch_s or hints.number(_setting(settings, _EPOCH)),
        serial=hints.serial(_setting(settings, _SERIAL)),
        columns=("counts",),
        utc_offset_s=utc_offset_s(next(offsets, None)),
        subject_hint=hints.subject_code(_setting(settings, _SUBJECT)),
        placement_hint=hints.placement(settings.get("device location")),
        counts_maker=report.maker,
    )
    timing = written_timing(table, selection, first, None, None)
    if timing.clock != "wall" or timing.utc_offset_s is not None:
        header = replace(header, clock=timing.clock, utc_offset_s=timing.utc_offset_s)
    if "steps" in map(folded, table.names):
        source.notes.add("The steps were left out. They are kept only beside ActiGraph's counts.")
    return plan_reading(RowPlan(table, selection, first, timing), header)


def _report(source: DeviceSource) -> Report | None:
    text = folded("\n".join(source.lines[:_SETTINGS_LINES]))
    return next((report for report in REPORTS if re.search(report.mark, text)), None)


def _counts_column(report: Report, titles: list[str]) -> int | None:
    return next((at for at, title in enumerate(titles) if re.fullmatch(report.counts, folded(title))), None)


def _lines(source: DeviceSource) -> Iterator[tuple[int, str]]:
    """Yields the lines that hold anything, each with the number of lines before it."""
    for first, block in source.line_blocks(Notes()):
        for at, line in enumerate(block.decode(source.line_encoding, "replace").split("\n"), first - 1):
            if line.strip(f' "{_DELIMITERS}'):
                yield at, line


def _epoch_table(source: DeviceSource, report: Report) -> Table | None:
    """Finds the first table of times that has the counts' title or, in an unknown language, the last."""
    lines, last = _lines(source), None
    titles: list[str] = []
    delimiter, titled = ",", False
    for at, line in islice(lines, MAX_REPORT_LINES):
        row = split(line, delimiter)
        # Under unknown titles, the number in front tells epochs from summaries.
        if titles and _has_date_and_time(row) and (titled or is_number(row[0])):
            more = [split(text, delimiter) for _, text in islice(lines, _JUDGED_ROWS)] if titled else []
            width = max(len(titles), len(row))
            last = Table(source, delimiter, titles, at, width, [row, *more], FIRST_MASKED_YEAR)
            if titled:
                break
            titles = []
        elif "---" in line:
            titles, titled = [], False
        elif not titled and not line.lstrip('" ')[:1].isdigit():
            delimiter = max(_DELIMITERS, key=lambda mark: len(split(line, mark)))
            row = split(line, delimiter)
            is_header = 2 < len(row) <= MAX_COLUMNS and not any(map(is_number, row))
            titles = row if is_header and folded(row[0]).startswith(report.first_title) else []
            titled = _counts_column(report, titles) is not None
    return last if last and last.width <= MAX_COLUMNS else None


def _has_date_and_time(row: list[str]) -> bool:
    parts = [stamp_parts(cell) for cell in row[:MAX_COLUMNS]]
    return any(date for date, _ in parts) and any(time for _, time in parts)


def _settings(lines: list[str]) -> dict[str, str]:
    """Reads lines such as `"Label:","value"` and `LABEL : value`, by their folded labels."""
    pattern = re.compile(r'"?([^":,;\t|]{1,80}):?"?(?:[,;\t|]|(?<=:)) *"?([^",;\t|]*)')
    found = filter(None, map(pattern.match, reversed(lines)))
    return {folded(match[1]).strip(): match[2].strip() for match in found}


def _setting(settings: dict[str, str], label: str) -> str | None:
    return next((value for name, value in settings.items() if re.fullmatch(label, name)), None)
