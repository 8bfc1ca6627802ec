"""An opened file, and the promises its samples keep whatever the format."""

from collections.abc import Callable, Iterator

import numpy as np

from .limits import CHUNK_SAMPLES, MAX_SAMPLES, MAX_SPAN_DAYS
from .model import DAY_US, US, Chunk, Notes, Reading, clock_text
from .runs import resolve_runs
from .source import DeviceSource

# A corrected clock or a repeated row costs a few samples. Beyond these shares the times are not usable.
MAX_SHARE_BACKWARD = 0.05
MAX_SHARE_REPEATED = 0.34
FEW_SAMPLES = 3
# With this much out of order, the refusal does not wait for the end of the file.
HOPELESS_SAMPLES, HOPELESS_SHARE = 1_000_000, 0.9


class DeviceFile:
    """An opened file. `header` is known at once; `warnings` is complete when `chunks()` is exhausted."""

    def __init__(self, source: DeviceSource, reading: Reading) -> None:
        self.header = reading.header
        self._source = source
        self._reading = reading
        self._notes = source.notes

    @property
    def warnings(self) -> list[str]:
        return self._notes.texts()

    def chunks(self, on_stored: Callable[[Chunk], None] | None = None) -> Iterator[Chunk]:
        """Streams the file from its start, in chunks of 1 to CHUNK_SAMPLES samples.

        Times rise strictly, values are finite, and missing data has no rows. FormatError can come
        as late as the end, so store the chunks in a transaction.

        on_stored: is shown the samples before runs of zeros are dropped and repeats are flagged.
        """
        notes = self._notes = self._source.notes.copy()
        chunks = self._in_order(notes, on_stored)
        if self._reading.zeros_missing:
            chunks = resolve_runs(chunks, self._reading, notes)
        empty = True
        for chunk in chunks:
            for start in range(0, len(chunk), CHUNK_SAMPLES):
                empty = False
                yield chunk.take(slice(start, start + CHUNK_SAMPLES))
        if empty:
            advice = "The file holds no samples. Download or export the recording again."
            raise self._source.error(" ".join([advice, *notes.texts()[:3]]))

    def _in_order(self, notes: Notes, on_stored: Callable[[Chunk], None] | None) -> Iterator[Chunk]:
        first_us = last_us = total = repeated = backward = falls = within_second = 0
        first_step_back = (0, 0)
        for chunk in self._reading.samples(notes):
            if not len(chunk):
                continue
            time_us = chunk.time_us
            if not total:
                first_us, last_us = int(time_us[0]), int(time_us[0]) - 1
            total += len(chunk)
            if time_us[0] <= last_us or not (time_us[1:] > time_us[:-1]).all():
                reached_us = np.maximum.accumulate(np.concatenate([[last_us], time_us[:-1]]))
                same, back = time_us == reached_us, time_us < reached_us
                if back.any() and not backward:
                    at = back.argmax()
                    first_step_back = (int(reached_us[at]), int(time_us[at]))
                falls += int((time_us[1:] < time_us[:-1]).sum())
                within_second += int((time_us[back] // US == reached_us[back] // US).sum())
                repeated, backward = repeated + int(same.sum()), backward + int(back.sum())
                for rows, why in ((same, "their time repeats"), (back, "the clock went back")):
                    first = self._when(time_us[rows.argmax()])
                    notes.count(f"Samples left out because {why}", rows.sum(), first)
                chunk = chunk.take(time_us > reached_us)
                if repeated + backward > max(HOPELESS_SAMPLES, HOPELESS_SHARE * total):
                    break
            if len(chunk):
                last_us = int(chunk.time_us[-1])
                self._check_size(first_us, last_us, total)
                if on_stored:
                    on_stored(chunk)
                yield chunk
        if backward > max(min(FEW_SAMPLES, total // 3), MAX_SHARE_BACKWARD * total):
            before, after = (self._exactly_when(time_us) for time_us in first_step_back)
            advice = _advice_on_order(falls / total, within_second / backward)
            raise self._source.error(
                f"The clock goes back from {before} to {after}, and {backward:,} of {total:,} samples "
                f"cannot be placed. {advice}"
            )
        if repeated > MAX_SHARE_REPEATED * total:
            raise self._source.error(
                f"{repeated:,} of {total:,} samples have the same time as the one before. Export one sensor "
                "to a file, with times in full, or set time_format to none and give the rate."
            )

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

    def _exactly_when(self, time_us: int) -> str:
        ms = 0 if self.header.clock == "relative" else time_us % US // 1000
        return self._when(time_us) + (f".{ms:03}" if ms else "")


def _advice_on_order(share_falling: float, share_within_second: float) -> str:
    """Names the likely cause of times that go back, and its remedy."""
    if share_falling > 0.6:
        return "The file runs from newest to oldest. Sort the rows by time, oldest first."
    if share_within_second > 0.95:
        return (
            "It goes back only within a second, as when milliseconds lack their leading zeros (.20 for "
            ".020). Export the times with three decimals or, if they are right, sort the rows by time."
        )
    return "Sort the rows by time or, if these are two recordings, export them as two files."
