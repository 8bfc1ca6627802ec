"""What ActiGraph's CentrePoint files have of their own: a calibration beside the samples, and titles."""

import json
import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from . import columns
from .model import COUNT_COLUMNS, Chunk
from .source import DeviceSource
from .table import Table

NOMINAL_UNITS_PER_G = 256
_AXIS_NUMBERS = {"y": 1, "x": 2, "z": 3}
_COUNTS_TITLE = re.compile(r"([xyz])axis[123]|axis([xyz])counts|([xyz])axiscounts")


def lacks_calibration(settings: str) -> bool:
    """Whether calibration.json says that the samples are still in the sensor's own units."""
    return bool(re.search(r'"isCalibrated"\s*:\s*false', settings))


def calibrator(source: DeviceSource, settings: str, rate_hz: int) -> Callable[[Chunk], Chunk]:
    """Gives the function that turns the sensor's units into g, by ActiGraph's calibration method 2."""
    with suppress(ValueError, LookupError, TypeError, ArithmeticError, RecursionError):
        stated = json.loads(settings)
        offsets = np.array([float(stated[f"offset{axis}_{rate_hz}"]) for axis in "XYZ"])

        def gain(one: str, other: str) -> float:
            # Sensitivities are in hundredths of a unit per g; those across axes are departures from 250.
            units = float(stated[f"sensitivity{min(one, other)}{max(one, other)}_{rate_hz}"]) / 100
            return 1 / units if one == other else 1 / (units + 250) - 1 / 250

        gains = np.array([[gain(one, other) for other in "XYZ"] for one in "XYZ"])
        plausible = (
            (np.abs(gains) < 1 / 16).all() and gains.diagonal().min() > 0 and (np.abs(offsets) < 2**15).all()
        )

        def calibrated(chunk: Chunk) -> Chunk:
            values = ((chunk.values - offsets) @ gains).astype(np.float32)
            values[~chunk.values.any(axis=1)] = 0  # which stands for no data
            return Chunk(chunk.time_us, values, chunk.held)

        if stated["calibrationMethod"] == 2 and plausible:
            return calibrated
    raise source.error(
        f"The samples lack their factory calibration, and calibration.json has none for {rate_hz} Hz that "
        "can be used. Export a raw CSV from ActiLife or CentrePoint."
    )


def count_columns(table: Table) -> dict[str, int]:
    """Finds counts under titles such as "Y (axis 1)" or "AxisYCounts", unless others are chosen or named."""
    options = table.source.options
    if options.x_column or options.counts_column or options.rate_hz or columns.count_columns(table):
        return {}
    places = {}
    for index, name in enumerate(table.names):
        title = re.sub(r"[\W_]", "", name.lower())
        if match := _COUNTS_TITLE.fullmatch(title):
            places[f"axis{_AXIS_NUMBERS[match[1] or match[2] or match[3]]}"] = index
        elif title == "steps":
            places[title] = index
    whole = all(cell.isdecimal() for index in places.values() for cell in table.column(index))
    return (
        {name: places[name] for name in COUNT_COLUMNS if name in places}
        if whole and "axis1" in places
        else {}
    )
