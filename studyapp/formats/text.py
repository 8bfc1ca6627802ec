"""Works out how a text file is encoded."""

import codecs
import re

from charset_normalizer import from_bytes

# UTF-32's marks come first because the little-endian one begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN_LETTERS = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ"
_LATIN_PAGES = (
    ("cp1252", _WESTERN_LETTERS),
    ("cp1250", "áâäăąćçčďđéëęěíîĺľłńňóôöőŕřśşšţťúůüűýźżž"),
    ("mac_roman", _WESTERN_LETTERS),
    ("cp850", _WESTERN_LETTERS),
)
_OTHER_PAGES = [
    "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874",
    "cp932", "gb18030", "cp949", "cp950", "cp1250", "cp1252",
]  # fmt: skip
_SIGNS = "°±²³µ·×½¼¾€£§©®™ºª«»¿¡…•“”„‘"  # noqa: RUF001
_JOINERS = "’´–—\u00a0·"  # noqa: RUF001
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_WORDS_JUDGED = 500


def detect_encoding(head: bytes) -> str:
    """Name the Python codec for a file that begins with `head`, which may end in mid-character.

    The codec drops any byte-order mark. Plain ASCII gives "utf-8". A legacy code page is a best guess.
    """
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if wide := _unmarked_utf16(head[:4096]):
        return wide
    try:
        # A lone lead byte at the very end is as likely a Latin letter as a cut character, but a
        # caller that reads on will meet the rest; one that has the whole file adds a line end.
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # One stray byte must not turn every other letter of a UTF-8 file into two wrong ones.
        text = head[:1_000_000].decode("utf-8", "replace")
        broken = text.count("\ufffd")
        whole = len(text) - len(text.encode("ascii", "ignore")) - broken
        return "utf-8" if whole >= max(broken, 1) else _code_page(head)
    return "utf-8"


def _unmarked_utf16(head: bytes) -> str | None:
    """Recognises UTF-16 without a mark, by the zero that digits and separators have in every other byte."""
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) * 8 <= len(head) or min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _code_page(head: bytes) -> str:
    # Statistics go astray on a table with three accented letters, so the usual pages are tried first.
    lines = list(dict.fromkeys(line for line in head.splitlines() if not line.isascii()))[:_WORDS_JUDGED]
    words = [word for word in dict.fromkeys(_WORD.findall(b" ".join(lines))) if not word.isascii()]
    words = words[:_WORDS_JUDGED]
    for encoding, letters in _LATIN_PAGES:
        if all(_reads_as_latin(word.decode(encoding, "replace"), letters) for word in words):
            return encoding
    joined = b"".join(words)
    mostly_latin = sum(byte > 127 for byte in joined) * 2 <= len(joined)
    if mostly_latin and "\ufffd" not in joined.decode("cp1252", "replace"):
        return "cp1252"
    cells = dict.fromkeys(cell for line in lines for cell in re.split(rb"[,;\t]", line) if not cell.isascii())
    best = from_bytes(b" ".join(cells)[:65536], cp_isolation=_OTHER_PAGES).best()
    if best and best.encoding == "cp949" and re.search("[\u4e00-\u9fff]", str(best)):
        return "gb18030"  # Korean tables have no Chinese characters, but Chinese read as Korean does
    return best.encoding if best else "latin-1"


def _reads_as_latin(word: str, letters: str) -> bool:
    if re.search(r"[^\x00-\x7f]{4}", word) or (len(word) > 2 and not re.search("[A-Za-z]", word)):
        return False
    if re.search("[ìù][a-z]", word):  # these only end Western words; inside one they are Czech ě and ů
        return False
    for at, char in enumerate(word):
        if char.isascii() or char in _JOINERS:
            continue
        before, after = word[at - 1 : at] if at else "", word[at + 1 : at + 2]
        if char in _SIGNS:
            if before.isalpha() and after.isalpha():
                return False
        elif char.lower() not in letters or (char.isupper() and before.islower()):
            return False
    return True
