"""The names that people give to columns, and which column of a header holds which field."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

# Best first: where a sheet has both `subject` and `id`, the subject is `subject`.
SPELLINGS = {
    "subject": "subject subjectid subjectcode participant participantid participantcode subjectnumber "
    "participantnumber subjectno participantno subj subjid pid patientid personid id recordid",
    "visit": "visit visitid visitcode visitnumber visitno visitname session sessionid timepoint",
    "start": "start starttime startdatetime starttimestamp timestart begin begintime onset from time",
    "end": "end endtime enddatetime endtimestamp timeend stop stoptime finish finishtime until to offset",
    "duration": "duration dur length",
    "date": "startdate datestart date visitdate sessiondate",
    "end_date": "enddate dateend stopdate",
    "activity": "activity activityname activitylabel label behaviour behavior annotation activitytype "
    "task activitycode class",
    "track": "track tier",
    "met": "met mets metvalue measuredmet measuredmets",
    "age": "age",
    "sex": "sex gender",
    "height": "height stature bodyheight",
    "weight": "weight bodyweight bodymass mass",
    "placement": "placement sensorplacement location sensorlocation bodylocation wearlocation position site",
    "file": "file filename filepath path recording",
    "sample_rate_hz": "sampleratehz samplerate samplingrate samplingfrequency rate frequency hz",
    "visit_start": "visitstart",
    "time_zone": "timezone tz",
    "clock_offset_s": "clockoffsets clockoffset",
    "window_s": "windows windowlength",
    "options": "options readingoptions",
    "dates_confirmed": "datesconfirmed confirmdates",
    "bed": "bed bedtime inbed",
    "kind": "kind type",
    "night": "night nightof",
    "reason": "reason",
    "window": "window windowindex windownumber windowid",
}
UNITS = {
    spelling: unit
    for unit, spellings in {
        "ms": "ms msec millis milliseconds",
        "seconds": "s sec secs second seconds",
        "minutes": "min mins minute minutes",
        "hours": "h hr hrs hour hours",
        "clock": "clock local localtime 24h hhmm hmm",
        "hh:mm:ss": "hhmmss hmmss",
        "mm:ss": "mmss mss minsec",
        "elapsed": "elapsed stopwatch relative",
        "utc": "utc gmt",
        "dmy": "ddmmyyyy ddmmyy dmy",
        "mdy": "mmddyyyy mmddyy mdy",
        "ymd": "yyyymmdd yymmdd ymd",
        "years": "y yr yrs year years",
        "months": "mo month months",
        "weeks": "wk weeks",
        "days": "days",
        "cm": "cm",
        "mm": "mm",
        "m": "m metres meters",
        "in": "in inch inches",
        "kg": "kg kgs",
        "lb": "lb lbs pounds",
        "hz": "hz",
    }.items()
    for spelling in spellings.split()
}
NOTES = ("note", "notes", "comment", "comments", "remark", "remarks", "description")
_PERSONAL = re.compile(
    "(first|last|sur|fore|given|family|middle|full|participant|subject|patient|vor|nach)?name"
    "|initials|dob|born|(dateof|yearof)?birth(date|day|year)?|geburtsdatum|email(address)?|phone|address"
)


@dataclass(frozen=True)
class SheetKind:
    """A kind of sheet: the fields it reads, and the groups of which its header needs one field each."""

    noun: str
    fields: tuple[str, ...]
    required: tuple[tuple[str, ...], ...]
    keeps_other_columns: bool = False


@dataclass(frozen=True)
class Column:
    """A titled column. `unit` is a value of UNITS, other words in brackets, or ""."""

    index: int
    title: str
    unit: str = ""


def fold(title: str) -> str:
    """A title without its letter case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", title).casefold()))


def is_personal(title: str) -> bool:
    return _PERSONAL.fullmatch(fold(title.partition("(")[0])) is not None


def match_header(titles: Sequence[str], kind: SheetKind) -> Mapping[str, list[Column]]:
    """For each field that the header has, the column that spells it best; several if they tie."""
    # Where every other column is data, a loose spelling would swallow one of them.
    loose = ("id", "class", "task", "timepoint") if kind.keeps_other_columns else ()
    known = {
        spelling: (field, rank)
        for field in kind.fields
        for rank, spelling in enumerate(SPELLINGS[field].split())
        if spelling not in loose or (field,) in kind.required
    }
    ranked: dict[str, dict[int, list[Column]]] = {}
    for index, title in enumerate(titles):
        for key, unit in name_and_unit(title) if 0 < len(title) <= 100 else ():
            if key in known and not (unit and kind.keeps_other_columns):
                field, rank = known[key]
                ranked.setdefault(field, {}).setdefault(rank, []).append(Column(index, title, unit))
                break
    best = {field: by_rank[min(by_rank)] for field, by_rank in ranked.items()}
    # Only beside an onset is an offset the end of something.
    named = {field: fold(columns[0].title) for field, columns in best.items()}
    if named.get("end", "").startswith("offset") and not named.get("start", "").startswith("onset"):
        del best["end"]
    return best


def name_and_unit(title: str) -> list[tuple[str, str]]:
    """The ways to part a title into a name and a unit: "Start (s)", "start_s", "Start in seconds"."""
    readings = [(fold(title), "")]
    if bracket := re.fullmatch(r"([^(\[]+)[(\[](.*)[)\]]\W*", title, re.DOTALL):
        words = [fold(word) for word in bracket[2].split()]
        units = [UNITS[word] for word in [fold(bracket[2]), *words] if word in UNITS and word != "in"]
        if re.search(r"(?i)(utc|gmt) ?[-+\u2212\u2013]", bracket[2]):  # "UTC +1" is not UTC
            units = []
        readings.append((fold(bracket[1]), "utc" if "utc" in units else [*units, fold(bracket[2])][0]))
    words = [fold(word) for word in re.split(r"[\s_./-]+|(?<=[a-z])(?=[A-Z])", title) if word]
    if len(words) > 1 and words[-1] in UNITS:
        readings.append(("".join(word for word in words[:-1] if word != "in"), UNITS[words[-1]]))
    return readings
