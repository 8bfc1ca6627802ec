"""Reads the start that a header gives as a date and a time, for files whose epochs have no times."""

import re
import unicodedata

from ..dates import month_number
from ..errors import AmbiguousFile
from . import dates
from .model import DAY_US
from .source import DeviceSource
from .stamps import MONTHS, parse_texts


def folded(text: str) -> str:
    """Gives a text in lower case and without accents."""
    letters = unicodedata.normalize("NFD", text.casefold())
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))


def with_english_month(date: str) -> str:
    def english(word: re.Match[str]) -> str:
        return MONTHS[month - 1] if (month := month_number(word[1])) else word[0]

    return re.sub(r"([a-z]{3,})\.?", english, folded(date))


def start_us(source: DeviceSource, written: str) -> int:
    """Gives the option `start`, or else the written date and time. Asks if neither settles it."""
    if (given_us := source.options.start_us) is not None:
        return given_us
    stamps = parse_texts([with_english_month(written)])
    date = stamps.written_date(0)
    orders = dates.possible_orders([date], dates.FIRST_MASKED_YEAR) if stamps.valid[0] else []
    if not orders:
        raise AmbiguousFile(source.name, "The header's start cannot be read. Give it.", ["start"])
    if source.options.date_order in orders:
        orders = [source.options.date_order]
    if not dates.agree([date], orders, dates.FIRST_MASKED_YEAR):
        question = "The header's start date can be read in more than one way. Choose the date order."
        raise AmbiguousFile(source.name, question, ["date_order"])
    return (date.days(orders[0], dates.FIRST_MASKED_YEAR) or 0) * DAY_US + int(stamps.time_us[0])
