"""What a pass over raw samples leaves behind, so that an outcome under other rules needs no samples.

A summary is timed from its recording's first sample, so it holds wherever the recording is put in time.
"""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import is_dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from classifiers.signal.samples import Signal

# Raised whenever a summary's values or columns change, which sets all the stored ones aside.
VERSION = 1
# A little over a week of 5 s epochs.
_ROWS_PER_PART = 2**17
# Columns of equal length, by name.
Table = dict[str, NDArray[Any]]


class Scan(NamedTuple):
    """Makes one summary. `add` takes each block in turn, calibrated if the study says so.

    name: a recording keeps one summary under each. inputs: all else that its values depend on.
    """

    name: str
    add: Callable[[Signal], None]
    finish: Callable[[], Table]
    inputs: object = None


class SummaryStore(Protocol):
    """Keeps the summaries of one recording's samples. inputs: a digest of what else a summary depends on.

    It holds them packed, and unpacks each table only when that is asked for.
    """

    def load(self, name: str, inputs: str) -> Iterator[Table] | None:
        """Gives the summary's tables, if it was made from the same samples and inputs."""

    def save(self, name: str, inputs: str, tables: Iterable[Table]) -> Iterator[Table]:
        """Keeps a summary, in place of any other of that name, and gives its tables back."""


def in_parts(table: Table) -> Iterator[Table]:
    """Cuts a summary into one table or more, since packing one takes several times its size."""
    for first in range(0, max(1, *map(len, table.values())), _ROWS_PER_PART):
        yield {name: values[first : first + _ROWS_PER_PART] for name, values in table.items()}


def joined(parts: Iterable[Table]) -> Table:
    """Undoes `in_parts`, and lets go of each column's parts as soon as it is whole."""
    first, *later = map(dict, parts)
    for name in first if later else ():
        first[name] = np.concatenate([first[name], *(part.pop(name) for part in later)])
    return first


def digest(*inputs: object) -> str:
    """Hashes JSON values, arrays and dataclasses of them, such as a model."""
    return hashlib.sha256(json.dumps([VERSION, *inputs], default=_as_json).encode()).hexdigest()


def _as_json(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return [value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    assert is_dataclass(value), f"{type(value)} cannot be hashed"
    return [type(value).__name__, vars(value)]
