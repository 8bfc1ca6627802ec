"""The unit of acceleration, which gravity gives away."""

import numpy as np

from .columns import unit_of
from .options import VALUE_COLUMNS
from .table import Table

UNITS_PER_G = {"g": 1.0, "m/s2": 9.80665, "mg": 1000.0}
# The range for mg is narrow because sensors' own units, such as 256, 512 or 2048 to the g, lie near it.
_GRAVITY_G = {"g": (0.5, 2.5), "m/s2": (0.6, 2.0), "mg": (0.9, 1.25)}


def detect_unit(
    table: Table, columns: tuple[int, ...], values: np.ndarray, rate_hz: float, usually_g: bool
) -> tuple[str, bool]:
    """The unit, and whether the values include gravity.

    values: (n, 3) of the first rows that are not zero.
    usually_g: the layout is one that is written in g, which decides if there is no gravity to go by.
    """
    notes, chosen = table.source.notes, table.source.options.unit
    named = {unit_of(table, column) for column in columns} & set(UNITS_PER_G)
    stated = chosen or (named.pop() if len(named) == 1 else None)
    if not len(values):
        return stated or "g", True
    size = _steady_size(values, rate_hz)
    shown = next((u for u, (low, high) in _GRAVITY_G.items() if low <= size / UNITS_PER_G[u] <= high), None)
    if usually_g and shown == "g" and stated not in ("g", None) and not chosen:
        notes.add(f"The header says {stated}, but gravity shows that the values are in g. The rows win.")
        stated = "g"
    if usually_g and size < 0.5:
        stated = stated or "g"
    if stated and (chosen or shown in (stated, None)):
        size_g = size / UNITS_PER_G[stated]
        if not 0.5 <= size_g <= 2.5:
            notes.add(f"Read in {stated}, gravity comes to {size_g:.2g} g and not 1 g. Check the unit.")
        return stated, size_g >= 0.5
    if stated or not shown:
        raise table.question(
            f"At rest the values come to {size:.3g}, which is not gravity in {stated or 'g, m/s2 or mg'}. "
            "Choose the unit, or the columns that hold acceleration.",
            *("unit", *VALUE_COLUMNS),
        )
    if shown != "g":
        notes.add(f"The values were read as {shown}, since gravity comes to {size:.4g}.")
    return shown, True


def _steady_size(values: np.ndarray, rate_hz: float) -> float:
    """The typical length of a second's mean vector: movement averages out, and gravity stays."""
    rows = int(np.clip(rate_hz, 1, len(values)))
    means = values[: len(values) // rows * rows].reshape(-1, rows, 3).mean(axis=1)
    return float(np.median(np.linalg.norm(means, axis=1)))
