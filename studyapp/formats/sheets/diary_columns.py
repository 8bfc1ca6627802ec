"""Which columns of a sleep diary hold which night's date, bedtime and rising, and its naps."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import chain

from studyapp.formats.errors import FormatError
from studyapp.formats.sheets.columns import UNITS, fold
from studyapp.formats.sheets.table import Table
from studyapp.formats.sheets.title_zones import without_zone, zone_words

# What a date is the date of, by its title. A plain "date" does not say.
_DATES = {
    word: meaning
    for meaning, words in {
        "bed": "beddate datebed inbeddate onsetdate startdate datestart",
        "evening": "nightof evening eveningdate dateevening eveningof",
        "morning": "wakedate datewake wakeupdate risedate outbeddate enddate morning morningdate morningof",
        "": "date nightdate diarydate sleepdate startday",
    }.items()
    for word in words.split()
}
# Best first: the times nearest to sleep itself.
_WORDS = {
    "bed": "onset sleeponset sleepstart fellasleep asleep lightsout lightsoff bed inbed tobed intobed "
    "wenttobed gotobed bedstart inbedstart sleep start begin from",
    "rise": "wakeup wake waking woke wokeup awake finalwake finalawakening sleepend sleepoffset offset "
    "lightson rise rising getup gotup outbed outofbed bedend inbedend up end stop to until",
    "date": " ".join(_DATES),
    "number": "night nightnumber nightno day daynumber",
    "kind": "kind type sleeptype period activity label nap",
}
_ROLES = {word: (role, rank) for role, words in _WORDS.items() for rank, word in enumerate(words.split())}
_NUMBER = re.compile(r"(?:(?<![a-z])[nd]|night|day)?[\W_]*(\d{1,4})|(?<=[a-z])(\d{1,4})")


@dataclass
class DayColumns:
    """The keys in `Table.cells` of one night's columns, by role, and of each nap's start and end."""

    roles: dict[str, str] = field(default_factory=dict)
    naps: list[tuple[str, str]] = field(default_factory=list)


@dataclass(frozen=True)
class DiaryColumns:
    """days: by number; a long sheet has one. date_is: what the date's title says that it is the date of."""

    days: dict[int, DayColumns]
    date_is: str
    rise_first: bool

    @property
    def wide(self) -> bool:
        return len(self.days) > 1

    def keys(self, role: str) -> list[str]:
        return [day.roles[role] for day in self.days.values() if role in day.roles]

    @property
    def times(self) -> list[str]:
        naps = [key for day in self.days.values() for nap in day.naps for key in nap]
        return [*self.keys("bed"), *self.keys("rise"), *naps]


def diary_columns(table: Table) -> DiaryColumns:
    """Sorts the table's columns into nights, and drops those that mean nothing, with a warning."""
    named: dict[str, dict[int | None, list[str]]] = defaultdict(lambda: defaultdict(list))
    nap_edges: dict[str, list[tuple[int | None, str]]] = {"bed": [], "rise": []}
    for key in sorted(table.columns.keys() - {"subject", "visit"}, key=lambda key: table.columns[key].index):
        word, number, nap, unit = _parts(table.columns[key].title)
        table.columns[key] = replace(table.columns[key], unit=unit)
        if word in _ROLES and not nap:
            named[word][number].append(key)
        elif word in _ROLES and _ROLES[word][0] in nap_edges:
            nap_edges[_ROLES[word][0]].append((number, key))
    words = {_ROLES[word][0]: word for word in sorted(named, key=lambda word: -_ROLES[word][1])}
    if not {"bed", "rise"} <= words.keys():
        advice = "call them bed and wake, or onset_N1, wakeup_N1, onset_N2 and so on"
        raise FormatError(
            table.name, f"it needs a column for going to bed and one for waking; {advice}", table.header_row
        )
    days: dict[int, DayColumns] = defaultdict(DayColumns)
    for role, word in words.items():
        numbered = {n: keys[0] for n, keys in named[word].items() if n is not None and len(keys) == 1}
        if len(numbered) < len(named[word]):  # The titles repeat, so their order tells.
            keys = sorted(chain(*named[word].values()), key=lambda key: table.columns[key].index)
            numbered = dict(enumerate(keys, 1))
            if role == "bed" and len({zone_words(table.columns[key]) for key in keys}) > 1:
                taken = "bedtimes whose titles give different zones were read as different nights"
                table.warn(f"{taken}; if they are one night, keep one zone's columns", table.header_row)
        for number, key in numbered.items():
            days[number].roles[role] = key
    _add_naps(table, days, nap_edges["bed"], nap_edges["rise"])
    bed, rise = (
        min(table.columns[day.roles[role]].index for day in days.values() if role in day.roles)
        for role in ("bed", "rise")
    )
    columns = DiaryColumns(dict(sorted(days.items())), _DATES.get(words.get("date", ""), ""), rise < bed)
    used = {"subject", "visit", *columns.times, *(key for day in days.values() for key in day.roles.values())}
    unread = [table.columns.pop(key).title for key in list(table.columns) if key not in used]
    if titles := [repr(title[:40]) for title in unread if fold(title)]:
        table.warn(f"these columns were not read: {', '.join(titles[:20])}", table.header_row)
    return columns


def _parts(title: str) -> tuple[str, int | None, bool, str]:
    """Parts a title such as "D2_nap1_start (hh:mm)" into its word, its day, whether of a nap, and a unit."""
    # The 1 of UTC+1 or +01:00 is no night's number.
    plain = re.sub(r"[(\[].*", lambda brackets: without_zone(brackets[0]), title[:100])
    name, _, bracket = plain.lower().partition("(")
    unit = UNITS.get(fold(bracket), "")
    if fold(name) == "nap":
        return "nap", None, False, unit
    name, naps = re.subn(r"nap[\W_]*\d*", " ", name)
    number = _NUMBER.search(name)
    number = number or (None if unit else _NUMBER.search(bracket))
    word = fold(_NUMBER.sub(" ", name))
    if word not in _ROLES:
        word = re.sub(r"^time(of)?|(date)?time(stamp)?$", "", word)
    return word, int(number[1] or number[2]) if number else None, bool(naps), unit


def _add_naps(
    table: Table,
    days: dict[int, DayColumns],
    starts: list[tuple[int | None, str]],
    ends: list[tuple[int | None, str]],
) -> None:
    """Gives each nap to the day in its title, or else to the day whose columns it follows."""
    if len(starts) != len(ends):
        raise FormatError(table.name, "each nap needs a column for its start and its end", table.header_row)
    placed = sorted((table.columns[key].index, n) for n, day in days.items() for key in day.roles.values())
    for (number, start), (_, end) in zip(starts, ends, strict=True):
        before = [n for index, n in placed if index < table.columns[start].index] or [placed[0][1]]
        days[before[-1] if number is None else number].naps.append((start, end))
