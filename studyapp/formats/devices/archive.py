"""Streams the members of a zip archive, also of one that has lost its end. Nothing is extracted to disk."""

import struct
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

from ..zips import ZIP_SIGNATURE, check_packing, open_zip
from .limits import BLOCK_BYTES, MAX_ARCHIVE_ENTRIES
from .model import CUT_SHORT, Notes
from .source import DeviceSource

_LOCAL = struct.Struct("<4s2xHH4xIIIHH")
_SIZES_FOLLOW, _ZIP64 = 8, 0xFFFFFFFF


class DamagedMember(Exception):
    """A member's packing or checksum is wrong. What was yielded before may be wrong too."""


@dataclass(frozen=True)
class Member:
    """A file in the archive. `packed_bytes` and `crc` are None where only the lost directory held them."""

    offset: int
    packed_bytes: int | None
    crc: int | None


def members(source: DeviceSource) -> dict[str, Member]:
    """The members by their names in lower case, without folders."""
    with source.open() as file:
        archive = open_zip(file, source.name, MAX_ARCHIVE_ENTRIES)
        if archive is None:
            source.notes.add(CUT_SHORT)
            return dict(_salvage(file))
    entries = archive.infolist()
    for entry in entries:
        source.check_unpacked(entry.file_size, entry.compress_size)
    return {
        _base_name(entry.filename): Member(entry.header_offset, entry.compress_size, entry.CRC)
        for entry in entries
        if 0 <= entry.header_offset < source.size
    }


def member_blocks(source: DeviceSource, member: Member, notes: Notes) -> Iterator[bytes]:
    with source.open() as file:
        file.seek(member.offset)
        _, flags, method, *_, name_bytes, extra_bytes = _LOCAL.unpack(file.read(30).ljust(30, b"\0"))
        check_packing(source.name, flags, method)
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


def small_text(source: DeviceSource, member: Member | None) -> str:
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


def _base_name(name: str) -> str:
    return name.rpartition("/")[2].lower()


def _salvage(file: BinaryIO) -> Iterator[tuple[str, Member]]:
    offset = 0
    for _ in range(MAX_ARCHIVE_ENTRIES):
        file.seek(offset)
        signature, flags, _, crc, packed, _, name_bytes, extra_bytes = _LOCAL.unpack(file.read(30).ljust(30))
        if signature != ZIP_SIGNATURE:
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
