"""Looks through an .xlsx file's XML for what calamine does not tell, and for what it would not survive.

Calamine allocates the full rectangle around a worksheet's cells and a copy of every shared string,
and the process aborts if that fails. It also drops number formats and shows error cells as empty.
"""

import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from functools import lru_cache
from xml.parsers import expat

from studyapp.formats.errors import FormatError
from studyapp.formats.sheets import limits

# The built-in formats that show a time (ECMA-376 part 1, 18.8.30).
_TIME_FORMATS = {"18": "h:mm AM/PM", "19": "h:mm:ss AM/PM", "20": "h:mm", "45": "mm:ss", "47": "mm:ss.0"}
_CELL_TAGS = frozenset({"row", "c", "v", "f", "is", "si", "t"})
_DEEPEST = 100
Place = tuple[int, int]  # row and column, from 0


@dataclass
class CellNotes:
    """One worksheet's number formats, and its formulas that failed or were never calculated."""

    formats: dict[Place, str] = field(default_factory=dict)
    errors: set[Place] = field(default_factory=set)


def scan_workbook(archive: zipfile.ZipFile, name: str) -> dict[str, CellNotes]:
    """Gives each worksheet's notes by its name. Raises FormatError past a limit."""
    parts = archive.infolist()
    scanner, notes, room = _Scanner(name), {}, limits.MAX_BYTES
    if sum(part.file_size for part in parts) > room:
        raise scanner.too_large()
    # Cells refer to styles and strings, so those come first.
    for part in sorted(parts, key=lambda part: not re.search("(?i)styles|strings", part.filename)):
        path = part.filename.replace("\\", "/").lower()
        part.file_size = limits.MAX_BYTES + 1  # calamine does not stop at the stated size, so neither may we
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = scanner.refuse_doctype
        parser.StartElementHandler, parser.CharacterDataHandler = scanner.start, scanner.text
        parser.EndElementHandler = scanner.end
        part_notes = scanner.begin_part()
        try:
            with archive.open(part) as stream:
                while chunk := stream.read(1 << 20):
                    room -= len(chunk)
                    if room < 0:
                        raise scanner.too_large()
                    parser.Parse(chunk)
        except expat.ExpatError:
            if re.search("styles|strings|workbook", path) and path.endswith((".xml", ".rels")):
                raise
        else:  # pictures and the like get no notes, so cannot be read as worksheets
            notes[path] = part_notes
    folder = next(posixpath.dirname(path) for path in notes if path.endswith("workbook.xml"))
    return {
        title: notes[
            posixpath.normpath(posixpath.join("/", folder, scanner.targets[link])).lstrip("/").lower()
        ]
        for title, link in scanner.sheets.items()
        if link in scanner.targets
    }


@lru_cache(maxsize=4096)
def _column_number(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError("not a cell reference")
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters.upper())))


class _Scanner:
    def __init__(self, name: str) -> None:
        self.name = name
        self.sheets: dict[str, str] = {}
        self.targets: dict[str, str] = {}
        self.codes = dict(_TIME_FORMATS)
        self.styles: list[str] = []
        self.string_lengths: list[int] = []
        self.characters = self.area = self.elements = 0

    def begin_part(self) -> CellNotes:
        self.notes = CellNotes()
        self.row = self.column = self.height = self.width = self.depth = 0
        self.tag = self.section = self.type = self.style = ""
        return self.notes

    def refuse_doctype(self, *_: object) -> None:
        raise expat.ExpatError("a document type can define entities that expand without end")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.tag = tag = tag.rpartition(":")[2]
        self.depth += 1
        if self.depth > _DEEPEST:
            raise expat.ExpatError("elements nest deeper than in any workbook")
        self.elements += 1 if tag in _CELL_TAGS else 10  # only cells come in millions
        if self.elements > 4 * limits.MAX_WORKBOOK_CELLS:
            raise self.too_large()
        if tag == "c" and self.section == "sheetData":
            self.column += 1
            if reference := attributes.get("r"):
                letters = reference.rstrip("0123456789")
                self.row, self.column = int(reference[len(letters) :]), _column_number(letters)
            self.type, self.style = attributes.get("t", ""), attributes.get("s", "")
        elif tag in ("v", "is", "f"):
            self._filled_cell(tag)
        elif tag == "row" and self.section == "sheetData":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
        elif tag == "si":
            self.string_lengths.append(0)
        elif tag in ("sst", "cellXfs", "cellStyleXfs", "dxfs", "sheetData"):
            self.section = tag
            if int(attributes.get("uniqueCount", 0)) > limits.MAX_WORKBOOK_CELLS:
                raise self.too_large()
        elif tag == "numFmt" and self.section != "dxfs" and "numFmtId" in attributes:  # a chart's has none
            self.codes[attributes["numFmtId"]] = attributes.get("formatCode", "")
        elif tag == "xf" and self.section == "cellXfs":
            self.styles.append(self.codes.get(attributes.get("numFmtId", ""), ""))
        elif tag == "sheet" and "name" in attributes:
            links = [value for key, value in attributes.items() if key.endswith(":id")]
            self.sheets[attributes["name"]] = links[0] if links else ""
        elif tag == "Relationship" and attributes.get("Type", "").endswith("/worksheet"):
            self.targets[attributes["Id"]] = attributes["Target"]

    def end(self, _: str) -> None:
        self.depth -= 1

    def _filled_cell(self, tag: str) -> None:
        if self.section != "sheetData":
            return
        if self.row > self.height or self.column > self.width:
            self.area -= self.height * self.width
            self.height, self.width = max(self.height, self.row), max(self.width, self.column)
            self.area += self.height * self.width
            if self.area > limits.MAX_WORKBOOK_CELLS:
                raise self.too_large()
        if self.row < 1:
            raise ValueError("not a row number")
        place = (self.row - 1, self.column - 1)
        if self.type == "e" or (tag == "f" and self.type != "str"):
            self.notes.errors.add(place)  # consulted only if the cell turns out to have no value
        if self.style and int(self.style) < len(self.styles) and (code := self.styles[int(self.style)]):
            self.notes.formats[place] = code

    def text(self, text: str) -> None:
        if self.section == "sst" and self.string_lengths:
            self.string_lengths[-1] += len(text)
        elif self.tag == "v" and self.type == "s" and text.strip():
            self.characters += self.string_lengths[int(text)]
            if self.characters > limits.MAX_BYTES:
                raise self.too_large()

    def too_large(self) -> FormatError:
        size = f"{limits.MAX_WORKBOOK_CELLS:,} cells or {limits.MAX_BYTES // 10**6} MB of text"
        advice = "delete stray cells far from the table, or save the sheet as CSV"
        return FormatError(self.name, f"the workbook spans more than {size}; {advice}")
