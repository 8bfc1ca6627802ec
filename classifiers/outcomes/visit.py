"""What an outcome is computed from: a visit's recordings at one placement."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, tzinfo
from typing import Any

import numpy as np

from classifiers.arrays import Floats
from classifiers.features.base import SignalLayout
from classifiers.outcomes.decoding import Answers
from classifiers.outcomes.sample_summaries import SummaryStore
from classifiers.signal.calibration import Calibration


def _no_spans() -> Floats:
    return np.empty((0, 2))


@dataclass(frozen=True, eq=False)
class Part:
    """One recording.

    offset_s: from the visit's origin to the first sample. covered, nonwear: (n, 2) seconds from the origin.
    read: gives its uncalibrated Signal blocks, or a feature table's Windows, timed from the first sample.
    short_wear: the part of the non-wear that is brief movement between long rests. excluded: by staff.
    unanswered: where a sensor that the model needs is missing. It is non-wear, but for sleep.
    summaries: where what is made from raw samples is kept for the next outcome.
    """

    layout: SignalLayout
    offset_s: float
    covered: Floats
    nonwear: Floats
    read: Callable[[], Iterable[Any]]
    calibration: Calibration | None = None
    actigraph: bool = True
    low_frequency_extension: bool = False
    short_wear: Floats = field(default_factory=_no_spans)
    excluded: Floats = field(default_factory=_no_spans)
    unanswered: Floats = field(default_factory=_no_spans)
    summaries: SummaryStore | None = None

    @property
    def actigraph_counts(self) -> bool:
        """Whether its counts are on ActiGraph's scale. A plain file says so by having ActiLife's column."""
        return not self.layout.has_foreign_counts and (self.actigraph or "axis1" in self.layout.columns)


@dataclass(frozen=True, eq=False)
class Visit:
    """parts: in the order of their starts. dated: false if `origin` is only a stand-in.

    diary: (n, 2) seconds from going to bed to rising, for nights and naps.
    corrected_nights: by the date of its evening, a night's onset and waking, or None for no sleep.
    joined: for a model of several sensors, the parts at each placement, in the order of the model's sensors.
        `placement` and `parts` are then those of the one that leads.
    worn_at_night: false if the protocol has the sensor taken off for the night.
    pack: gives what the result keeps of a stretch of answers. Unpacked, a week's take some 20 MB.
    """

    parts: list[Part]
    origin: datetime
    zone: tzinfo
    dated: bool = True
    calibrate: bool = True
    age: float | None = None
    placement: str = ""
    diary: Floats = field(default_factory=_no_spans)
    corrected_nights: Mapping[date, tuple[float, float] | None] = field(default_factory=dict)
    joined: Mapping[str, list[Part]] = field(default_factory=dict)
    worn_at_night: bool = True
    pack: Callable[[Answers], Any] = lambda answers: answers
