"""What a code or a name may hold, whether it is typed, sent to the API or read from a file."""

import re
import unicodedata

PADDING = " \t\r\n\u00a0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"
# Right-to-left writing needs these, so a name may hold them. They cannot be seen, so sheets warn of them.
DIRECTION_CHARACTER = re.compile(r"[\u202a-\u202e\u2066-\u2069]")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def is_one_line(text: str) -> bool:
    """Whether a text is free of control characters, line feeds among them, and so may be a name."""
    return not _CONTROL_CHARACTER.search(text)


def normalised(text: str) -> str:
    """A name with its accents composed and with plain spaces, so that two that look alike are equal."""
    return unicodedata.normalize("NFC", str(text)).replace("\u00a0", " ")
