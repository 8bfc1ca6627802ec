"""The unit of acceleration, which gravity gives away."""

import re
from dataclasses import dataclass

import numpy as np

from .columns import unit_of
from .options import VALUE_COLUMNS
from .row_samples import telling_values
from .rows import Selection
from .table import Table

UNITS_PER_G = {"g": 1.0, "m/s2": 9.80665, "mg": 1000.0}
# The range for mg is narrow because sensors' own units, such as 256, 512 or 2048 to the g, lie near it.
_GRAVITY_G = {"g": (0.5, 2.5), "m/s2": (0.6, 2.0), "mg": (0.9, 1.25)}
# How far to read on where the first rows leave a doubt.
_DOUBTFUL_ROWS = 100_000
_STILL_G, _BRISK_G = 0.05, 0.5
# Sensors' own units per g that would pass for a unit, and by what share gravity may miss them.
_LOOKALIKES = {"mg": ((1024,), 0.008), "m/s2": ((8, 16), 0.08)}
_LINEAR = re.compile(r"(?i)(?:lin(?:ear)?|user|free|body)[ _.]?acc")
_ANSWERS = ("unit", "units_per_g", "zero_point", *VALUE_COLUMNS)


@dataclass(frozen=True)
class Scale:
    """A value in g is (value - zero_point) / units_per_g."""

    units_per_g: float
    zero_point: float
    has_gravity: bool


@dataclass(frozen=True)
class _Seconds:
    """Each second's mean vector (n, 3), in which movement averages out and gravity stays, and its spread.

    lengths: between which those of most single samples lie. rows: in a second.
    """

    means: np.ndarray
    spreads: np.ndarray
    lengths: tuple[float, float]
    rows: int

    @classmethod
    def of(cls, values: np.ndarray, rate_hz: float) -> "_Seconds":
        rows = int(np.clip(rate_hz, 1, len(values)))
        seconds = values[: len(values) // rows * rows].reshape(-1, rows, 3)
        low, high = np.percentile(np.linalg.norm(values, axis=1), [20, 80])
        return cls(seconds.mean(axis=1), np.linalg.norm(seconds.std(axis=1), axis=1), (low, high), rows)

    @property
    def size(self) -> float:
        return float(np.median(np.linalg.norm(self.means, axis=1)))

    @property
    def never_calm(self) -> bool:
        """Whether values that are taken as g swing by over 1 g in nearly every second."""
        return bool(np.percentile(self.spreads, 10) > 1)

    def calm_sizes_g(self, units_per_g: float) -> np.ndarray:
        """Gives the means' lengths in the seconds that are calm enough for them to be gravity."""
        calm = (self.spreads < _BRISK_G * units_per_g) & (self.rows >= 5)
        return np.asarray(np.linalg.norm(self.means[calm], axis=1) / units_per_g)

    def lack_gravity(self, units_per_g: float) -> bool:
        """Whether the means are the remains of movement: gone at rest, or too small, or pointing any way."""
        # A sensor that is turned over and over has such means too, but each sample is about 1 g long.
        if self.rows < 5 or all(0.7 < length / units_per_g < 1.4 for length in self.lengths):
            return self.size < 0.5 * units_per_g
        sizes_g, spreads_g = np.linalg.norm(self.means, axis=1) / units_per_g, self.spreads / units_per_g
        if (still := spreads_g < _STILL_G).sum() >= min(3, len(still)):
            return bool(np.median(sizes_g[still]) < 0.5)
        turns = (self.means[1:] * self.means[:-1]).sum(axis=1) / units_per_g**2
        wanders = len(turns) >= 4 and (turns < 0.5 * sizes_g[1:] * sizes_g[:-1]).mean() > 0.5
        return bool(wanders or np.median(sizes_g) < (0.8 if np.median(spreads_g) > _BRISK_G else 0.5))


def detect_scale(
    table: Table, selection: Selection, values: np.ndarray, rate_hz: float, usually_g: bool
) -> Scale:
    """Finds the scale of x, y and z, which are the selection's first numbers, or asks for it.

    values: (n, 3) of the first rows that are not zero.
    usually_g: the layout is one that is written in g, which decides if there is no gravity to go by.
    """
    notes, options = table.source.notes, table.source.options
    zero, units = options.zero_point or 0, dict(UNITS_PER_G)
    chosen = options.unit
    if options.units_per_g:
        chosen = f"units of 1/{options.units_per_g:g} g"
        units[chosen] = options.units_per_g
    named = {unit_of(table, column) for column in selection.numbers[:3]} & set(UNITS_PER_G)
    stated = chosen or (named.pop() if len(named) == 1 else None)
    if not len(values):
        return Scale(units[stated or "g"], zero, True)

    seconds = _Seconds.of(values - zero, rate_hz)
    shown = _unit_shown(seconds)
    near = shown and abs(seconds.size / units[shown] - 1) <= 0.15
    violent = shown == "g" and seconds.never_calm
    if not near or violent or _may_have_zero_point(values - zero):
        values = telling_values(table, selection, 3, _DOUBTFUL_ROWS)
        further = _Seconds.of(values - zero, rate_hz)
        violent = violent and further.never_calm
        if not shown or further.lack_gravity(units[shown]):
            seconds, shown = further, _unit_shown(further)
    # Robots' "linear acceleration" includes gravity, and then shows it in m/s2.
    titles = " ".join(table.names[column] for column in selection.numbers[:3] if column < len(table.names))
    if shown == "g" and _LINEAR.search(titles) and seconds.spreads.min() > _STILL_G:
        shown = None
    size = seconds.size
    if not stated and shown == "mg" and _may_have_zero_point(values - zero):
        raise table.question(
            "The values are whole numbers that stay far above zero, as a sensor's own units do. Give the "
            "units per g and the zero point, or choose mg.",
            *_ANSWERS,
        )
    if usually_g and shown == "g" and stated not in ("g", None) and not chosen:
        notes.add(f"The header says {stated}, but gravity shows that the values are in g. The rows win.")
        stated = "g"
    if usually_g and size < 0.5 and (not table.names or np.percentile(seconds.spreads, 90) < _BRISK_G):
        stated = stated or "g"
    if stated and (chosen or shown in (stated, None)):
        size_g = size / units[stated]
        check = f"Read in {stated}, gravity comes to {size_g:.2g} g and not 1 g. Check the unit."
        if absent := shown != stated and seconds.lack_gravity(units[stated]):
            notes.add(
                f"{check} If that is right, gravity is absent, as in a phone's linear acceleration: ENMO, "
                "posture, sleep and models that were fitted with gravity will be wrong."
            )
        elif not 0.5 <= size_g <= 2.5 or (options.units_per_g and abs(size_g - 1) > 0.25):
            notes.add(check)
        return Scale(units[stated], zero, not absent)
    if not stated and not shown and size <= _GRAVITY_G["g"][1]:
        raise table.question(
            "Gravity is absent from the values, as in a phone's linear acceleration, so their unit cannot "
            "be told. Upload the acceleration with gravity, which most outcomes need, or choose the unit.",
            *_ANSWERS,
        )
    if stated or not shown:
        raise table.question(
            f"At rest the values come to {size:.3g}, which is not gravity in {stated or 'g, m/s2 or mg'}. "
            "Choose the unit, give the sensor's units per g and zero point, or choose the columns that hold "
            "acceleration.",
            *_ANSWERS,
        )
    if shown == "g" and violent:
        notes.add(
            "The values were read as g, and then move by over 1 g throughout. If they are a phone's linear "
            "acceleration, which has no gravity, set the unit to m/s2."
        )
    if not (values % 1).any() and (own := _lookalike(size, shown)):
        raise table.question(
            f"The values are whole numbers and gravity comes to {size:.4g}, so they may be a sensor's own "
            f"units, {own} to the g. Give the units per g, or choose {shown}.",
            *_ANSWERS,
        )
    calm_g = seconds.calm_sizes_g(units[shown])
    # A swinging arm adds to gravity, so there is more room above 1 g than below.
    if len(calm_g) >= 3 and ((calm_g < 0.7) | (calm_g > 1.6)).mean() > 0.2:
        notes.add(
            f"Read in {shown}, calm seconds come to between {calm_g.min():.2g} and {calm_g.max():.2g} g, "
            "and not to 1 g. Check the unit, and that this is not a phone's linear acceleration."
        )
    if shown != "g":
        notes.add(f"The values were read as {shown}, since gravity comes to {size:.4g}.")
    return Scale(units[shown], zero, True)


def _unit_shown(seconds: _Seconds) -> str | None:
    for unit, (low, high) in _GRAVITY_G.items():
        if low <= seconds.size / UNITS_PER_G[unit] <= high and not seconds.lack_gravity(UNITS_PER_G[unit]):
            return unit
    return None


def _lookalike(size: float, unit: str) -> int | None:
    scales, tolerance = _LOOKALIKES.get(unit, ((), 0))
    return next((scale for scale in scales if abs(size / scale - 1) <= tolerance), None)


def _may_have_zero_point(values: np.ndarray) -> bool:
    """Whether values may be a 10-bit converter's, which lie around 512 and so come to about 1,000."""
    return bool(not (values % 1).any() and values.min() >= 0 and np.percentile(values, 5, axis=0).min() > 250)
