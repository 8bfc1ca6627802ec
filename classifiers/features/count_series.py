"""The run of counts within each window: by default the 15 one-second counts of Pober et al. 2006."""

from collections.abc import Iterable, Iterator

from classifiers.features.base import FeatureSet
from classifiers.features.cutting import cut_windows
from classifiers.features.epochs import AXIS, EPOCH, axis_counts, check_series, summed
from classifiers.features.windows import Windows
from classifiers.parameters import Values
from classifiers.signal.samples import Signal


def _names(window_s: float, parameters: Values) -> tuple[str, ...]:
    return tuple(f"count_{epoch + 1}" for epoch in range(round(window_s / parameters["epoch_s"])))


def _extract(
    blocks: Iterable[Signal], window_s: float, parameters: Values, grid_s: float | None
) -> Iterator[Windows]:
    names = _names(window_s, parameters)
    for cut in cut_windows(axis_counts(blocks, parameters["axis"]), window_s, grid_s):
        yield Windows(cut.start_s, window_s, summed(cut, len(names)), names)


FEATURES = FeatureSet(
    name="count-series",
    title="Series of counts",
    summary="the successive activity counts within each window (Pober et al. 2006)",
    kinds=("raw", "counts"),
    window_s=15.0,
    names=_names,
    extract=_extract,
    parameters=(AXIS, EPOCH),
    check=check_series,
    calibrated=False,
)
