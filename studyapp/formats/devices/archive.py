"""Streams the members of a zip archive, also of one that has lost its end. Nothing is extracted to disk."""

import struct
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

from .limits import BLOCK_BYTES, MAX_ARCHIVE_ENTRIES
from .model import CUT_SHORT, Notes
from .source import Source

SIGNATURE = b"PK\x03\x04"
_LOCAL = struct.Struct("<4s2xHH4xIIIHH")
_ENCRYPTED, _SIZES_FOLLOW, _ZIP64 = 1, 8, 0xFFFFFFFF
_MAX_DIRECTORY_BYTES = 2**20


class DamagedMember(Exception):
    """A member's packing or checksum is wrong. What was yielded before may be wrong too."""


@dataclass(frozen=True)
class Member:
    """`packed_bytes` and `crc` are None where only the lost directory held them."""

    offset: int
    packed_bytes: int | None
    crc: int | None


def members(source: Source) -> dict[str, Member]:
    """The members by their names in lower case, without folders."""
    with source.open() as file:
        file.seek(max(0, source.size - 2**16 - 22))
        _, found, end = file.read().rpartition(b"PK\x05\x06")
        if found and len(end) >= 12 and _MAX_DIRECTORY_BYTES < int.from_bytes(end[8:12], "little") < _ZIP64:
            raise source.error(_too_many())
        try:
            entries = zipfile.ZipFile(file).infolist()
        except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError, OverflowError, struct.error):
            source.notes.add(CUT_SHORT)
            return dict(_salvage(file))
    if len(entries) > MAX_ARCHIVE_ENTRIES:
        raise source.error(_too_many())
    for entry in entries:
        source.check_unpacked(entry.file_size, entry.compress_size)
    return {
        _base_name(entry.filename): Member(entry.header_offset, entry.compress_size, entry.CRC)
        for entry in entries
        if 0 <= entry.header_offset < source.size
    }


def member_blocks(source: Source, member: Member, notes: Notes) -> Iterator[bytes]:
    with source.open() as file:
        file.seek(member.offset)
        _, flags, method, *_, name_bytes, extra_bytes = _LOCAL.unpack(file.read(30).ljust(30, b"\0"))
        if flags & _ENCRYPTED or method not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise source.error("The archive is encrypted or repacked. Upload it as ActiLife saved it.")
        start = file.seek(name_bytes + extra_bytes, 1)
        blocks = _stored(file, member.packed_bytes)
        crc = total = 0
        for block in _inflated(blocks) if method == zipfile.ZIP_DEFLATED else blocks:
            total += len(block)
            source.check_unpacked(total, file.tell() - start)
            crc = zlib.crc32(block, crc)
            yield block
        if member.crc is None or crc == member.crc:
            return
        if file.tell() - start >= (member.packed_bytes or 0):
            raise DamagedMember
        notes.add(CUT_SHORT)


def small_text(source: Source, member: Member | None) -> str:
    """A short member's text; empty if it is absent, cut or damaged."""
    text, notes = b"", Notes()
    try:
        for block in member_blocks(source, member, notes) if member else ():
            text += block
            if len(text) > BLOCK_BYTES:
                return ""
    except DamagedMember:
        return ""
    return "" if notes.texts() else text.decode("utf-8-sig", "replace")


def _too_many() -> str:
    return f"The archive has over {MAX_ARCHIVE_ENTRIES} entries, so it is no .gt3x. Upload its files singly."


def _base_name(name: str) -> str:
    return name.rpartition("/")[2].lower()


def _salvage(file: BinaryIO) -> Iterator[tuple[str, Member]]:
    offset = 0
    for _ in range(MAX_ARCHIVE_ENTRIES):
        file.seek(offset)
        signature, flags, _, crc, packed, _, name_bytes, extra_bytes = _LOCAL.unpack(file.read(30).ljust(30))
        if signature != SIGNATURE:
            return
        name = _base_name(file.read(name_bytes).decode("latin-1"))
        if flags & _SIZES_FOLLOW or packed == _ZIP64:
            yield name, Member(offset, None, None)
            return
        yield name, Member(offset, packed, crc)
        offset += _LOCAL.size + name_bytes + extra_bytes + packed


def _stored(file: BinaryIO, size: int | None) -> Iterator[bytes]:
    left = 2**63 if size is None else size
    while block := file.read(min(left, BLOCK_BYTES)):
        left -= len(block)
        yield block


def _inflated(blocks: Iterator[bytes]) -> Iterator[bytes]:
    inflater = zlib.decompressobj(-zlib.MAX_WBITS)
    try:
        for packed in blocks:
            while not inflater.eof and (block := inflater.decompress(packed, BLOCK_BYTES)):
                packed = inflater.unconsumed_tail
                yield block
            if inflater.eof:
                return
    except zlib.error:
        raise DamagedMember from None
