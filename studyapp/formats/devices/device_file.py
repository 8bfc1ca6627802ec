"""An opened file, and the promises its samples keep whatever the format."""

from collections.abc import Iterator

import numpy as np

from .limits import CHUNK_SAMPLES, MAX_SAMPLES, MAX_SPAN_DAYS
from .model import DAY_US, US, Chunk, Notes, Reading, Source, clock_text

# A clock that is corrected steps back by a few seconds. More than this is another recording or a reset.
MAX_OVERLAP_US = 60 * US


class DeviceFile:
    """`header` is known at once; `warnings` is complete when `chunks()` is exhausted."""

    def __init__(self, source: Source, reading: Reading) -> None:
        self.header = reading.header
        self._source = source
        self._samples = reading.samples
        self._notes = source.notes

    @property
    def warnings(self) -> list[str]:
        return self._notes.texts()

    def chunks(self) -> Iterator[Chunk]:
        """Streams the file from its start, in chunks of 1 to CHUNK_SAMPLES samples.

        Times rise strictly, values are finite, and missing data has no rows. A fault late in the
        file raises FormatError late, so store the chunks in a transaction.
        """
        notes = self._notes = self._source.notes.copy()
        first_us = last_us = None
        total = 0
        for chunk in self._samples(notes):
            if len(chunk):
                chunk = self._rising(chunk, last_us, notes)
            if not len(chunk):
                continue
            first_us = int(chunk.time_us[0]) if first_us is None else first_us
            last_us = int(chunk.time_us[-1])
            total += len(chunk)
            self._check_size(first_us, last_us, total)
            for start in range(0, len(chunk), CHUNK_SAMPLES):
                yield chunk.take(slice(start, start + CHUNK_SAMPLES))
        if not total:
            advice = "The file holds no samples. Download or export the recording again."
            raise self._source.error(" ".join([advice, *notes.texts()[:3]]))

    def _rising(self, chunk: Chunk, last_us: int | None, notes: Notes) -> Chunk:
        time_us = chunk.time_us
        floor_us = time_us[0] - 1 if last_us is None else last_us
        if time_us[0] > floor_us and (time_us[1:] > time_us[:-1]).all():
            return chunk
        reached_us = np.maximum.accumulate(np.concatenate([[floor_us], time_us[:-1]]))
        far = np.flatnonzero(reached_us - time_us > MAX_OVERLAP_US)
        if len(far):
            raise self._source.error(
                f"The clock goes back from {self._when(reached_us[far[0]])} to {self._when(time_us[far[0]])}"
                ", so these samples cannot be placed. Export the parts before and after as two files."
            )
        keep = time_us > reached_us
        what = "Samples left out because their time repeats or goes back"
        notes.count(what, int((~keep).sum()), self._when(time_us[keep.argmin()]))
        return chunk.take(keep)

    def _check_size(self, first_us: int, last_us: int, total: int) -> None:
        if last_us - first_us > MAX_SPAN_DAYS * DAY_US:
            raise self._source.error(
                f"The clock runs from {self._when(first_us)} to {self._when(last_us)}, and a recording may "
                f"span {MAX_SPAN_DAYS} days at most. Export only the part whose times are right."
            )
        if total > MAX_SAMPLES:
            raise self._source.error(f"The file has over {MAX_SAMPLES:,} samples. Export it in parts.")

    def _when(self, time_us: int) -> str:
        return clock_text(time_us, self.header.clock)
