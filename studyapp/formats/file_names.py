"""Proposes a recording's subject, visit and placement from its file's name, for the user to confirm."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from studyapp.formats.sheets.limits import MAX_CODE_LENGTH

_EXTENSIONS = re.compile(
    r"(\.(csv|tsv|txt|gz|zip|gt3x|agd|dat|agdc|cwa|wav|bin|awd|mtn|edf|bdf|parquet|sensor))+$", re.IGNORECASE
)
# What device software adds: dates, times, epoch lengths, rates, "RAW", and a copy's "(1)".
_NOISE = re.compile(
    r"\([^)]*\)(?:\d+sec)?|(?<!\d)(?:\d{4}-\d\d-\d\d|\d\d[-.]\d\d[-.]\d{4})"
    r"(?:[ _T]\d\d[-.:]\d\d(?:[-.:]\d\d)?)?"
    r"|(?<=[ _-])20\d\d[01]\d[0-3]\d(?!\d)|(?<![^\W_])\d+(?:sec|hz)|(?-i:RAW)$|DataTable"
    r"|(?<![^\W_])(?:raw|counts|copy|data|export|accel|acc)(?![^\W_])",
    re.IGNORECASE,
)
_SITES = (
    "wrist|ankle|hip|waist|thigh|chest|lower.?back|back|upper.?arm|forearm|arm|shin|leg|foot|trunk|pocket"
)
_SIDES = r"left|right|non.?dominant|dominant|l|r"
_PLACEMENT = re.compile(
    rf"(?<![^\W\d_])(?:({_SIDES})[ _-]?)?({_SITES})(?:[ _-]?({_SIDES}))?(?![^\W_])", re.IGNORECASE
)
_VISIT = re.compile(r"(?<![^\W\d_])(?:visit|session|ses|v)[ _-]?(\d{1,3})(?![^\W_])", re.IGNORECASE)
_VISIT_WORD = re.compile(r"\d{1,3}|t\d|baseline|followup|pre|post", re.IGNORECASE)
# A date or a time of day, run together. Some studies' codes look the same.
_STAMP = re.compile(r"\d{6}|\d{8}(?:[T-]?\d{4,6})?")
# How long a recording is. With a capital, or more digits, it is as likely to be a code.
_LENGTH = re.compile(r"\d\d?(?:h|hrs?|hours?|min|days?)")
_SUBJECT_WORD = re.compile(r"^(?:subject|participant|subj|sub|id)[ _-]+", re.IGNORECASE)


@dataclass(frozen=True)
class Proposal:
    """What a file's name suggests. Each part is "" where the name does not tell."""

    subject: str
    visit: str
    placement: str


def without_extensions(file_name: str) -> str:
    return _EXTENSIONS.sub("", file_name)


def propose(
    file_name: str,
    known_subjects: Iterable[str] = (),
    known_visits: Iterable[str] = (),
    known_placements: Iterable[str] = (),
) -> Proposal:
    """Reads a file's name. Codes that the study already uses are preferred, and keep its spelling."""
    known_visits, known_placements = list(known_visits), list(known_placements)
    rest = without_extensions(re.split(r"[/\\]", file_name)[-1][:255])
    rest = _NOISE.sub("_", "".join(filter(str.isprintable, rest)))
    placement, rest = _take_placement(rest, known_placements)
    rest = _SUBJECT_WORD.sub("", rest.strip(" _-"))
    # A known subject "1" must not be found in the visit of "s09_1", so numbers count only in front.
    fitting = [code for code in known_subjects if not code.isdigit() or _pattern(code).match(rest)]
    subject, rest = _take_known(rest, fitting)
    visit, rest = _take_known(rest, [name for name in known_visits if not name.isdigit()])
    match = None if visit else _VISIT.search(rest)
    if match and (subject or match.start() or re.search(r"\d", rest[match.end() :])):
        spellings = (match[0].casefold(), match[1], str(int(match[1])))
        visit = next((code for code in known_visits if code.casefold() in spellings), match[1])
        rest = _without(rest, match)
    if not subject:
        rest = re.sub(r"^(\d{8})-(?=[^\W\d_])", r"\1_", rest)
        words = [word.strip("-.") for word in re.split(r"[_\s]+", rest)]
        if (at := _subject_among(words)) is not None:
            if numbered := re.fullmatch(r"([^\W\d_]+\d+)-(\d\d?)", words[at]):  # s01-2, but not ABC-012
                words[at : at + 1] = numbered.groups()
            subject, rest = words[at], "_".join(words[at + 1 :])
    if not visit:
        visit, rest = _take_known(rest, known_visits)
    if subject and not visit:
        visit = next(filter(_VISIT_WORD.fullmatch, re.split(r"[\W_]+", rest)), "")
    return Proposal(subject[:MAX_CODE_LENGTH], visit, placement)


def _subject_among(words: list[str]) -> int | None:
    """Finds the first word with a digit, since any other may be a name. A date gives way to a code."""
    numbered = [at for at, word in enumerate(words) if re.search(r"\d", word) and not _LENGTH.fullmatch(word)]
    if numbered and _STAMP.fullmatch(first := words[numbered[0]]):
        dated = re.match(r"20\d\d[01]\d[0-3]\d", first)
        for at in numbered[1:]:
            lettered = re.fullmatch(
                r"(?!t\d$|(?:wk|week|day|month|m|w)\d+$)[^\W\d_]+-?\d[\w-]*", words[at], re.I
            )
            if lettered or (dated and re.fullmatch(r"\d{3,5}", words[at]) and at == numbered[-1]):
                return at
    return next(iter(numbered), None)


def _pattern(code: str) -> re.Pattern[str]:
    words = r"[\W_]?".join(map(re.escape, re.findall(r"[^\W_]+", code))) or re.escape(code)
    return re.compile(rf"(?<![^\W_]){words}(?![^\W_])", re.IGNORECASE)


def _without(text: str, match: re.Match[str]) -> str:
    return f"{text[: match.start()]}_{text[match.end() :]}"


def _take_known(text: str, codes: Iterable[str]) -> tuple[str, str]:
    letters = re.sub(r"[\W_]", "", text).casefold()
    likely = [code for code in codes if code and re.sub(r"[\W_]", "", code).casefold() in letters]
    for code in sorted(likely, key=lambda code: (-len(code), code not in text)):
        if match := _pattern(code).search(text):
            return code, _without(text, match)
    return "", text


def _take_placement(text: str, known: list[str]) -> tuple[str, str]:
    code, rest = _take_known(text, known)
    match = _PLACEMENT.search(text)
    # A known "wrist" gives way to the name's "left wrist".
    if not match or len(code) >= len(match[0]):
        return code, rest
    side = re.sub(r"non.?dominant", "non-dominant", (match[1] or match[3] or "").lower())
    site = re.sub(r"(lower|upper).?(back|arm)", r"\1-\2", match[2].lower())
    placement = "-".join(filter(None, ({"l": "left", "r": "right"}.get(side, side), site)))
    same = (code for code in known if _pattern(code).fullmatch(placement))
    return next(same, placement), _without(text, match)
