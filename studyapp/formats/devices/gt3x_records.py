"""Splits a .gt3x file's log.bin into records with sound checksums, finding its way past damage."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .archive import DamagedMember, Member, member_blocks
from .limits import MAX_SPAN_DAYS
from .model import CUT_SHORT, US, Notes, clock_text
from .source import DeviceSource

EVENT, METADATA, PARAMETERS = 3, 6, 21
# A second of samples: y, x, z in 12 bits; x, y, z in 16 bits; x, y, z in 12 bits (CentrePoint watches).
ACTIVITY, ACTIVITY2, ACTIVITY3 = SAMPLE_KINDS = (0, 26, 27)
SEPARATOR = 0x1E
HEADER_BYTES = 8
MAX_FALSE_STARTS = 1_000_000
_HEADER = struct.Struct("<BBIH")


@dataclass(frozen=True)
class Records:
    """Log records, as arrays. start: the payload's place in `data`. lost: damaged bytes before it."""

    data: bytes
    kind: NDArray[np.int64]
    time_s: NDArray[np.int64]
    start: NDArray[np.int64]
    size: NDArray[np.int64]
    lost: NDArray[np.int64]

    def payload(self, index: int) -> bytes:
        return self.data[self.start[index] : self.start[index] + self.size[index]]

    def sample_counts(self) -> NDArray[np.int64]:
        packed = (self.kind == ACTIVITY) | (self.kind == ACTIVITY3)
        return np.select([packed, self.kind == ACTIVITY2], [self.size * 2 // 9, self.size // 6])


def read_records(source: DeviceSource, log: Member, notes: Notes) -> Iterator[Records]:
    scanner = _Scanner(notes)
    checksum_failed = False
    try:
        for block in member_blocks(source, log, notes):
            yield scanner.scan(block, last=False)
            if scanner.false_starts > MAX_FALSE_STARTS:
                raise source.error("log.bin is too damaged to read. Download the recording again.")
    except DamagedMember:
        checksum_failed = True
    yield scanner.scan(b"", last=True)
    if scanner.lost:
        notes.add(CUT_SHORT)
    if checksum_failed:
        notes.add("The archive's checksum fails. Records with sound checksums of their own were kept.")


class _Scanner:
    def __init__(self, notes: Notes) -> None:
        self.notes = notes
        self.rest = b""
        self.lost = self.false_starts = self.last_s = 0

    def scan(self, block: bytes, last: bool) -> Records:
        data = self.rest + block
        # With a running XOR any record's checksum costs two look-ups, however long it claims to be.
        running = b"\0" + np.bitwise_xor.accumulate(np.frombuffer(data, np.uint8)).tobytes()
        fields: list[int] = []
        at, total = 0, len(data)
        while at + HEADER_BYTES < total:
            separator, kind, time_s, size = _HEADER.unpack_from(data, at)
            end = at + HEADER_BYTES + size + 1
            if separator == SEPARATOR:
                if end > total and not last:
                    break
                sound = end <= total and running[at] ^ running[end] == 0xFF
                if sound and (not self.lost or self._resumes(time_s, data[end : end + 1])):
                    fields += (kind, time_s, at + HEADER_BYTES, size, self.lost)
                    at, self.lost, self.last_s = end, 0, time_s
                    continue
            at = self._skip(data, at)
        self.rest = data[at:]
        if last and self.rest.strip(b"\0"):
            self.lost += len(self.rest)
        return Records(data, *np.array(fields, np.int64).reshape(-1, 5).T)

    def _skip(self, data: bytes, at: int) -> int:
        following = data.find(SEPARATOR, at + 1)
        following = len(data) if following < 0 else following
        # The specification allows a few zeros between records. Many are a wiped stretch.
        if following - at > 64 or data[at:following].strip(b"\0"):
            self.lost += following - at
        self.false_starts += 1
        return following

    def _resumes(self, time_s: int, next_byte: bytes) -> bool:
        """Whether a record after damage fits in, since one false start in 256 passes a one-byte checksum."""
        near = not self.last_s or -86_400 < time_s - self.last_s < MAX_SPAN_DAYS * 86_400
        if not near or next_byte not in (b"\x1e", b"\0", b""):
            return False
        last_sound = clock_text((self.last_s or time_s) * US)
        self.notes.count("Damaged stretches skipped and left as missing", 1, last_sound)
        return True
