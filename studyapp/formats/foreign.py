"""Names the formats that are no table of text, so that a refusal can say what a file is."""

import json
import re

from .text import detect_encoding

_SIGNATURES = {
    rb"%PDF-": "a PDF document",
    rb"\{\\rtf": "an RTF document",
    rb"\xd0\xcf\x11\xe0": "an old Excel or Word file (.xls, .doc)",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"\0...ftyp|RIFF....AVI ": "a video or sound file",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file",
    rb"\x89HDF": "an HDF5 file",
    rb"[\x0c\x0e].{7}\.FIT": "a FIT file",
    rb"Obj\x01": "an Avro file",
    rb"ARROW1\0|FEA1": "an Arrow (Feather) file",
    rb"\x93NUMPY": "a NumPy array",
    rb"\x80[\x02-\x05][\x95c}\](]": "a Python pickle",
    rb"RD[AX][23]\n|X\n\0\0\0[\x02\x03]": "an R data file",
    rb"\$FL[23]@": "an SPSS file",
    rb"<stata_dta>": "a Stata file",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB": "a SAS file",
    rb"7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]": "a packed archive",
}


def format_name(head: bytes) -> str | None:
    """Says what a file with these first bytes is, such as "an XML file". None if it may be a table."""
    for signature, name in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return name
    text = head.decode(detect_encoding(head), "replace").strip()
    if re.match(r"(?i)<(?:!doctype html|html|table)\b", text):
        return "a web page (HTML)"
    if text.startswith("<?xml") or (re.match(r"<[A-Za-z!][^>]*>", text) and "</" in text[-2000:]):
        return "an XML file"
    if re.match(r"<\w[^>]*>\s*<\w[^>]*/>", text):
        return "an XML file"
    return "a JSON file" if _is_json(text) else None


def _is_json(text: str) -> bool:
    """Whether a text, which may be cut off, is JSON, and not a table under one line of it."""
    if not text.startswith(("{", "[")):
        return False
    try:
        _, end = json.JSONDecoder().raw_decode(text)
    except (ValueError, RecursionError):
        return bool(re.match(r'[\[\s]*\{\s*"|\[\s*\[|\[\s*[-\d.]+\s*,', text))
    return text[end:].lstrip(", \t\r\n")[:1] in ("", "{", "[")
