"""The ten or so lines that ActiLife writes above its CSV and .dat exports, in any order."""

import re
from dataclasses import dataclass, replace

from ..dates import ORDERS
from ..errors import AmbiguousFile
from . import dates, hints
from .dates import DateParts
from .model import DAY_US, US, DeviceHeader
from .source import DeviceSource
from .stamps import parse_texts, stamp_parts

_HEADER_LINES = 40
_FIELD = re.compile(
    r"(serial number|start time|start date|download date|sample rate|epoch period|cycle period)"
    r"(?: ?\(hh:mm:ss\))?[\s:,;\"|]*(.*)",
    re.IGNORECASE,
)
_BANNER = re.compile(r"File Created By Acti", re.IGNORECASE)
_ROW = re.compile(
    r'[\s"]*(?:[-+\u2212]?\d|(?:timestamp|date|time|axis ?1|accelerometer x|activity)"?\s*[,;\t|])', re.I
)
# The bits of the mode number, in the order of their columns. Axis 1 is always there.
_MODE_BITS = (("axis2", 4), ("axis3", 8), ("steps", 1), ("heart rate", 2), ("lux", 16), ("incline", 32))


@dataclass(frozen=True)
class ActiLifeHeader:
    """A parsed header. lines: how many it takes up. text: all of them, never to be shown."""

    source: DeviceSource
    lines: int
    text: str
    fields: dict[str, str]

    def find(self, pattern: str) -> str | None:
        match = re.search(pattern, self.text, re.IGNORECASE | re.ASCII)
        return match[1] if match else None

    @property
    def epoch_s(self) -> float | None:
        period_us = self.time_us("epoch period") or self.time_us("cycle period")
        return period_us / US if period_us else None

    @property
    def rate_hz(self) -> float | None:
        return hints.number(self.find(r"\bat (\d+(?:[.,]\d+)?) ?Hz") or self.fields.get("sample rate"))

    def mode_columns(self) -> list[str] | None:
        """Every value of an epoch, in order; None without a mode number that is understood."""
        mode = int(self.find(r"\bMode ?= ?(\d{1,4})") or 64)
        names = ["axis1", *(name for name, bit in _MODE_BITS if mode & bit)]
        if mode & 32 and self.find("(Multiple Incline)"):
            names += ["incline"] * 3
        return names if mode < 64 else None

    def describe(self, name: str, count_columns: tuple[str, ...] | None) -> DeviceHeader:
        serial = hints.serial(re.split(r'[\s,;"|]', self.fields.get("serial number", ""))[0])
        placement = hints.placement(self.find(r"Limb: ?(\w+)"), self.find(r"Side: ?(\w+)"))
        header, options = DeviceHeader(name, serial=serial, placement_hint=placement), self.source.options
        if count_columns is None:
            return replace(header, sample_rate_hz=self.rate_hz or options.rate_hz)
        epoch_s = self.epoch_s or options.epoch_s
        header = replace(header, kind="counts", columns=count_columns, epoch_s=epoch_s)
        named = (self.find(r"Filter (Normal|Low)") or "").lower()
        return replace(
            header,
            counts_maker="ActiGraph",
            counts_filter={"normal": "Normal", "low": "LowFrequencyExtension"}.get(named),
        )

    def declared_order(self) -> str | None:
        letters = re.sub("[^dmy]", "", (self.find(r"date format (\S+(?: [dmy]\S*)*)") or "").lower())
        order = "".join(dict.fromkeys(letters))
        return order if order in ORDERS else None

    def time_us(self, field: str) -> int | None:
        """A field's time of day, also where Windows wrote 09.30.00, which alone would pass for a date."""
        text = re.sub(r"^(\d\d?)\.(\d\d)\.(\d\d)", r"\1:\2:\3", self.fields.get(field, ""))
        stamps = parse_texts([text])
        return int(stamps.time_us[0]) if stamps.valid[0] and stamp_parts(text)[1] else None

    def date(self, field: str) -> DateParts | None:
        stamps = parse_texts([self.fields.get(field, "")])
        date = stamps.written_date(0)
        return date if stamps.valid[0] and dates.possible_orders([date]) else None

    def orders(self) -> list[str]:
        """The orders that the start date may have, given the download date, the user and the banner."""
        start, download = self.date("start date"), self.date("download date")
        if start is None:
            return []
        orders = dates.possible_orders([start])
        if download is not None:
            real = [order for order in orders if download.days(order) is not None]
            in_sequence = [order for order in real if (start.days(order) or 0) <= (download.days(order) or 0)]
            orders = in_sequence or real or orders
        if self.source.options.date_order in orders:
            return [self.source.options.date_order]
        # Other separators than the banner's mean that a spreadsheet has rewritten the dates its own way.
        rewritten = self.find(r"date format [dmy]+([-/.])") != self.find(r"Start Date\W+\d+([-/.])")
        declared = self.declared_order()
        return [declared] if declared in orders and not rewritten else orders

    def start_us(self, order: str) -> int | None:
        date, time_us = self.date("start date"), self.time_us("start time")
        day = date.days(order) if date else None
        return None if day is None or time_us is None else day * DAY_US + time_us

    def settled_start_us(self) -> int:
        """The start of rows that have no dates of their own."""
        orders, start = self.orders(), self.date("start date")
        start_us = self.start_us(orders[0]) if orders else None
        if start is None or start_us is None:
            message = "The header's start date or time cannot be read. Give the start."
            raise AmbiguousFile(self.source.name, message, ["start"])
        if not dates.agree([start], orders):
            written = "/".join(f"{part:02}" for part in start[1:])
            ways = " or ".join(ORDERS[order] for order in orders)
            message = f"The start date {written} can be read {ways}. Choose the date order."
            raise AmbiguousFile(self.source.name, message, ["date_order"], [["Start Date", written]])
        self.check_declared(start, orders[0])
        return start_us

    def check_declared(self, date: DateParts, order: str) -> None:
        declared = self.declared_order()
        if declared and not dates.agree([date], [declared, order]):
            self.source.notes.add(
                f"The header declares dates {ORDERS[declared]}, but they were read {ORDERS[order]}."
            )


def read_header(source: DeviceSource) -> ActiLifeHeader | None:
    lines = source.lines[:_HEADER_LINES]
    fields: dict[str, str] = {}
    end, has_banner = 0, False
    for number, line in enumerate(lines, 1):
        bare = line[:1000].strip(' \t,;|"')
        if (has_banner or fields) and _ROW.match(line):
            break
        if match := _FIELD.match(bare):
            fields.setdefault(match[1].lower(), match[2].strip())
        has_banner = has_banner or bool(_BANNER.search(bare))
        if match or _BANNER.search(bare) or bare.lower().startswith(("-----", "current ", "download ")):
            end = number
    if not has_banner and not {"serial number", "start date", "epoch period"} <= set(fields):
        return None
    return ActiLifeHeader(source, end, "\n".join(line[:1000] for line in lines[:end]), fields)
