"""Header fields, reduced to forms that cannot carry a name or a birth date."""

import re

_SITES = "wrist|waist|hip|thigh|ankle|chest|upper.?arm|forearm|arm|back|shin|leg|foot|neck|head"
_CODE = re.compile(r"(?:subject|subj|participant|pilot|[a-z]{0,3})[-_]?\d[\d_-]*[a-z]{0,2}\d{0,2}", re.I)
_DATE = re.compile(
    r"(?:19|20)\d\d[-_]?[01]\d[-_]?[0-3]\d|[0-3]\d[-_]?[0-3]\d[-_]?(?:19|20)\d\d|\d+[-_]\d+[-_]\d+"
)


def serial(text: str | None) -> str | None:
    text = (text or "").strip()
    return text if re.fullmatch(r"[A-Za-z0-9_-]{1,32}", text) else None


def subject_code(text: str | None) -> str | None:
    """The text if it has a code's shape, since people type names and birth dates into that field too."""
    text = (text or "").strip()
    return text if len(text) <= 20 and _CODE.fullmatch(text) and not _DATE.search(text) else None


def placement(*texts: str | None) -> str | None:
    """Gives "waist" or "left-wrist" for the free text of a location and a side."""
    text = " ".join(text for text in texts if text).lower()
    site = re.search(rf"(?<![a-z])({_SITES})(?![a-z])", text)
    if not site:
        return None
    side = re.search("left|right", text)
    name = re.sub("upper.?arm", "upper-arm", site[1])
    return f"{side[0]}-{name}" if side else name


def number(text: str | None) -> float | None:
    """The first number in a header field, with either decimal mark."""
    match = re.search(r"-?\d{1,20}(?:[.,]\d{1,20})?", text or "", re.ASCII)
    return float(match[0].replace(",", ".")) if match else None
