"""Gives a model the windows that it was trained on, from a recording at any rate."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from classifiers.features.base import SignalLayout
from classifiers.features.windows import Windows
from classifiers.model import Model
from classifiers.signal.resampling import resample
from classifiers.signal.samples import Signal

# These mean the same at any rate, or come with resampling of their own.
_ANY_RATE = ("counts", "count-series", "count-atoms", "enmo", "samples", "upright")
# Clocks that are meant to run at one rate differ by this much.
_SAME_RATE = 0.02


def needed_rate_hz(model: Model, source: SignalLayout) -> float | None:
    """The rate to resample this recording to; None if it can be used as it is."""
    rate_hz = model.card.get("rate_hz")
    if not rate_hz or source.kind != "raw" or not model.features or model.features.name in _ANY_RATE:
        return None
    return float(rate_hz) if abs(source.rate_hz / rate_hz - 1) > _SAME_RATE else None


def windows_for(
    model: Model, source: SignalLayout, blocks: Iterable[Signal], grid_s: float | None = None
) -> Iterator[Windows]:
    """Streams the model's windows from a recording's blocks, resampled where the model needs that."""
    assert model.features, "a model of a feature table reads no signal"
    return model.features.stream(resampled(blocks, needed_rate_hz(model, source)), grid_s)


def usual_layouts(layouts: Iterable[tuple[str, SignalLayout]]) -> dict[str, dict[str, Any]]:
    """Gives a card's `sensors`: for each placement, the kind and rate that most of its recordings have."""
    usual: dict[str, dict[str, Any]] = {}
    for (placement, layout), _ in Counter(layouts).most_common():
        maker = {"counts_maker": layout.counts_maker} if layout.counts_maker else {}
        usual.setdefault(placement, {"kind": layout.kind, "rate_hz": layout.rate_hz, **maker})
    return usual


def resampled(blocks: Iterable[Signal], rate_hz: float | None) -> Iterator[Signal]:
    if not rate_hz:
        yield from blocks
        return
    for piece in resample(blocks, rate_hz):
        time_s = piece.origin_s + (piece.first + np.arange(len(piece.values))) / rate_hz
        yield Signal(time_s, piece.values, rate_hz)
