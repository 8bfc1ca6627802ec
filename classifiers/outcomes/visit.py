"""What an outcome is computed from: a visit's recordings at one placement."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Any

from classifiers.arrays import Floats
from classifiers.features.base import SignalLayout
from classifiers.signal.calibration import Calibration


@dataclass(frozen=True, eq=False)
class Part:
    """One recording.

    offset_s: from the visit's origin to the first sample. covered, nonwear: (n, 2) seconds from the origin.
    read: gives its uncalibrated Signal blocks, or a feature table's Windows, timed from the first sample.
    """

    layout: SignalLayout
    offset_s: float
    covered: Floats
    nonwear: Floats
    read: Callable[[], Iterable[Any]]
    calibration: Calibration | None = None
    actigraph: bool = True


@dataclass(frozen=True, eq=False)
class Visit:
    """parts: in the order of their starts. dated: false if `origin` is only a stand-in."""

    parts: list[Part]
    origin: datetime
    zone: tzinfo
    dated: bool = True
    calibrate: bool = True
    age: float | None = None
