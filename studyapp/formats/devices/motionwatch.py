"""MotionWatch .mtn files: an XML log of changes, which set properties and add channels of values."""

import codecs
import re
from collections.abc import Iterator
from xml.parsers import expat

from ..errors import AmbiguousFile
from . import header_dates, hints
from .count_series import count_chunks, settled_epoch_s
from .limits import MAX_XML_BYTES, MAX_XML_DEPTH
from .model import CUT_SHORT, Chunk, DeviceHeader, Notes, Reading
from .source import DeviceSource

_PROPERTIES = ("+UserID", "+Position", "=SerialNo", "=StartTime")
_FIELDS = ("name", "content", "epoch", "offset")
_LONGEST_TEXT = 200


def matches(source: DeviceSource) -> bool:
    text = source.head[:2048].decode(source.encoding, "replace")
    return bool(re.match(r"\s*(?:<[?!][^>]*>\s*)*<motionfile\b", text))


def read(source: DeviceSource) -> Reading:
    log = _Log(source)
    for _ in log.counts(Notes()):  # a later change may set any property anew
        pass
    if len(log.motion) != 1:
        raise source.error(
            f"The file has {len(log.motion)} channels of motion counts, and must have one. Export the epochs "
            "from MotionWare as CSV and upload that."
        )
    if hints.number(log.motion[0].get("offset")) and not source.options.start:
        question = "The counts do not begin at the header's start. Give the time of the first epoch."
        raise AmbiguousFile(source.name, question, ["start"])
    epoch_s = settled_epoch_s(source, hints.number(log.motion[0].get("epoch")))
    start_us = header_dates.start_us(source, log.properties.get("=StartTime", ""))
    header = DeviceHeader(
        "motionwatch_mtn",
        "counts",
        epoch_s=epoch_s,
        serial=hints.serial(log.properties.get("=SerialNo")),
        columns=("counts",),
        subject_hint=hints.subject_code(log.properties.get("+UserID")),
        placement_hint=hints.placement(log.properties.get("+Position")),
        counts_maker="MotionWatch",
    )

    def samples(notes: Notes) -> Iterator[Chunk]:
        return count_chunks(source, _Log(source).counts(notes), start_us, epoch_s, notes)

    return Reading(header, samples)


class _Log:
    """One pass over the XML. motion: the fields of each motion channel that has data."""

    def __init__(self, source: DeviceSource) -> None:
        self.source = source
        self.properties: dict[str, str] = {}
        self.motion: list[dict[str, str]] = []
        self._path: list[str] = []
        self._fields: dict[str, str] = {}
        self._data: list[str] = []
        self._in_counts = False

    def counts(self, notes: Notes) -> Iterator[list[str]]:
        """Yields the motion channel's values as they are written."""
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._open, self._close
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self._text, self._refuse_doctype
        decoder = codecs.getincrementaldecoder(self.source.encoding)("replace")
        total, rest = 0, ""
        for block in self.source.blocks(notes):
            if (total := total + len(block)) > MAX_XML_BYTES:
                raise self.source.error(f"The file is over {MAX_XML_BYTES >> 20} MB. Export it in parts.")
            text = decoder.decode(block)
            try:
                parser.Parse(text.lstrip() if total == len(block) else text)
            except expat.ExpatError as error:
                raise self.source.error("The XML is damaged. Copy the file again.", error.lineno) from None
            *values, rest = (rest + "".join(self._data)).split(",")
            self._data, rest = [], rest.lstrip()[:_LONGEST_TEXT]
            if not self._in_counts and rest:
                values, rest = [*values, rest], ""
            yield [value.strip() for value in values]
        if self._path:
            notes.add(CUT_SHORT)

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        self._path.append(tag)
        if len(self._path) > MAX_XML_DEPTH:
            raise self.source.error("The XML is nested too deeply for a MotionWatch file.")
        if tag in ("property", "channel") and self._path[-2:-1] == ["change"]:
            self._fields = {}
        if self._path[-2:] == ["channel", "data"] and self._fields.get("name", "").strip() == "motion":
            if attributes.get("encoding", "text") != "text":
                raise self.source.error("The counts are packed. Export them from MotionWare as CSV.")
            self._in_counts = True
            self.motion.append(self._fields)

    def _close(self, tag: str) -> None:
        name = self._fields.get("name", "").strip()
        if self._path[-2:] == ["change", "property"] and name in _PROPERTIES:
            self.properties[name] = self._fields.get("content", "").strip()
        self._in_counts = False
        self._path.pop()

    def _text(self, text: str) -> None:
        if self._in_counts:
            self._data.append(text)
        elif self._path[-3:-2] == ["change"] and (tag := self._path[-1]) in _FIELDS:
            self._fields[tag] = (self._fields.get(tag, "") + text)[:_LONGEST_TEXT]

    def _refuse_doctype(self, *_: object) -> None:
        raise self.source.error("The XML declares a document type, which no MotionWatch file does.")
