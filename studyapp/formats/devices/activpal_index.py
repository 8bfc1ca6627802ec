"""Times an activPAL's rows by their sample index, where a spreadsheet has rounded the day numbers."""

import numpy as np

from .model import DAY_US, US

_SLACK_US = 2000  # day numbers are read to the millisecond
_JUDGED_ROWS = 1000


def rounding_us(days: np.ndarray) -> float | None:
    """Gives the length of the last decimal, if the day numbers have only five or six."""
    for scale in (1e5, 1e6):
        if len(days) >= 8 and (np.abs(days * scale - np.rint(days * scale)) < 1e-3).all():
            return DAY_US / scale
    return None


def fits_rate(days: np.ndarray, index: np.ndarray, tick_us: float, rate_hz: float) -> bool:
    """Whether the index keeps pace with the rounded times at this rate, in most stretches of the rows."""
    lag, offsets_us = len(days) // 4, days * DAY_US - index * US / rate_hz
    return bool((np.abs(offsets_us[lag:] - offsets_us[:-lag]) <= tick_us + _SLACK_US).mean() > 0.6)


class IndexClock:
    """Counts time by the index, and is set anew where the written times leave it, as after lost samples."""

    def __init__(self, step_us: float, tick_us: float) -> None:
        self.step_us, self.reach_us = step_us, tick_us + _SLACK_US
        self.origin_us = np.inf

    def times(self, written_us: np.ndarray, index: np.ndarray) -> np.ndarray:
        origins_us, done = written_us - index * self.step_us, 0
        while done < len(origins_us):
            ahead = origins_us[done : done + _JUDGED_ROWS]
            if abs(ahead[0] - self.origin_us) > self.reach_us:
                low, high = np.minimum.accumulate(ahead), np.maximum.accumulate(ahead)
                self.origin_us = np.round((low + high)[high - low <= self.reach_us][-1] / 2, -3)
            count = max(1, int(np.append(np.abs(ahead - self.origin_us) > self.reach_us, True).argmax()))
            ahead[:count] = self.origin_us
            done += count
        return np.rint(origins_us + index * self.step_us)
