"""One activity count for each window."""

from collections.abc import Iterable, Iterator

from classifiers.features.base import FeatureSet, SignalLayout
from classifiers.features.cutting import cut_windows
from classifiers.features.epochs import AXIS, axis_counts, check_epochs, summed
from classifiers.features.windows import Windows
from classifiers.parameters import Values
from classifiers.signal.samples import Signal

NAMES = ("counts",)


def _extract(
    blocks: Iterable[Signal], window_s: float, parameters: Values, grid_s: float | None
) -> Iterator[Windows]:
    for cut in cut_windows(axis_counts(blocks, parameters["axis"]), window_s, grid_s):
        yield Windows(cut.start_s, window_s, summed(cut, 1), NAMES)


def _check(source: SignalLayout, window_s: float, parameters: Values) -> None:
    check_epochs(source, parameters["axis"], window_s, "the window")


FEATURES = FeatureSet(
    name="counts",
    title="Activity counts",
    summary="activity counts, computed from raw data by ActiGraph's algorithm (Neishabouri et al. 2022) "
    "where the device gave none",
    kinds=("raw", "counts"),
    window_s=60.0,
    names=lambda window_s, parameters: NAMES,
    extract=_extract,
    parameters=(AXIS,),
    check=_check,
    calibrated=False,
)
