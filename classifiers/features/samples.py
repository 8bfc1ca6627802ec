"""The three axes at 10 Hz, one sample to a window, as Bai et al. 2012 recorded them."""

from collections.abc import Iterable, Iterator

import numpy as np

from classifiers.errors import InputError
from classifiers.features.base import FeatureSet, SignalLayout
from classifiers.features.windows import Windows
from classifiers.parameters import Values
from classifiers.signal.resampling import resample
from classifiers.signal.samples import AXES, Signal

LONGEST_WINDOW_S = 1.0


def _extract(
    blocks: Iterable[Signal], window_s: float, parameters: Values, grid_s: float | None
) -> Iterator[Windows]:
    assert grid_s is None, "no method joins sensors sample by sample"
    for piece in resample(blocks, 1 / window_s):
        start_s = piece.origin_s + (piece.first + np.arange(len(piece.values))) * window_s
        yield Windows(start_s, window_s, piece.values, AXES)


def _check(source: SignalLayout, window_s: float, parameters: Values) -> None:
    if window_s > LONGEST_WINDOW_S:
        raise InputError(
            f"Here a window is one sample, so it lasts at most {LONGEST_WINDOW_S:g} s, not {window_s:g} s. "
            "Leave the window at 0.1 s for 10 Hz."
        )
    if source.rate_hz * window_s < 0.95:
        raise InputError(
            f"Samples every {window_s:g} s need raw data of at least {1 / window_s:.3g} Hz, "
            f"but a recording has {source.rate_hz:.3g} Hz."
        )


FEATURES = FeatureSet(
    name="samples",
    title="Raw samples",
    summary="the mean acceleration along each of the three axes",
    kinds=("raw",),
    window_s=0.1,
    names=lambda window_s, parameters: AXES,
    extract=_extract,
    check=_check,
)
