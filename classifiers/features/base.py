"""What a feature set declares."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from classifiers.features.windows import Windows
from classifiers.parameters import Parameter, Values
from classifiers.signal.samples import AXES, Signal

ACTIGRAPH = "ActiGraph"


@dataclass(frozen=True)
class SignalLayout:
    """What is known of a recording before it is read: enough to refuse a method that cannot use it.

    kind: raw, counts or features. rate_hz: samples, epochs or windows a second.
    counts_maker: whose counts they are, if that is known.
    """

    kind: str
    rate_hz: float
    columns: tuple[str, ...] = AXES
    counts_maker: str | None = None

    @property
    def has_foreign_counts(self) -> bool:
        """Whether these are known to be another maker's counts, and so not on ActiGraph's scale."""
        return self.counts_maker not in (None, ACTIGRAPH)


def _accept(source: SignalLayout, window_s: float, parameters: Values) -> None:
    return None


@dataclass(frozen=True)
class FeatureSet:
    """One way to describe windows.

    extract(blocks, window_s, parameters, grid_s) streams, and gives the same windows wherever blocks are cut.
        It passes grid_s on to `cut_windows`.
    check(source, window_s, parameters) raises InputError for a recording it cannot describe.
    version is raised whenever the values change, which empties the feature cache.
    calibrated says whether raw data is auto-calibrated first unless the user says otherwise.
    lowest_rate_hz: slower recordings are refused, and get another set by default.
    """

    name: str
    title: str
    summary: str
    kinds: tuple[str, ...]
    window_s: float
    names: Callable[[float, Values], tuple[str, ...]]
    extract: Callable[[Iterable[Signal], float, Values, float | None], Iterator[Windows]]
    parameters: tuple[Parameter, ...] = ()
    check: Callable[[SignalLayout, float, Values], None] = _accept
    version: int = 1
    calibrated: bool = True
    lowest_rate_hz: float = 0.0
