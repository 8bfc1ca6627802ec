"""A recording's quality report, from one pass over its samples. docs/quality.md describes each key."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from classifiers import spans
from classifiers.arrays import Floats
from classifiers.errors import InputError
from classifiers.signal import calibration, wear
from classifiers.signal.coverage import CLOCK_JUMP_S, RunScan, bridge, total_s
from classifiers.signal.epoch_summaries import Epochs, EpochScan
from classifiers.signal.samples import Signal
from classifiers.signal.vertical import vertical_axis

# Raw samples further apart than this, and than 2.5 periods, have a gap between them.
SHORTEST_GAP_S = 0.25
# A sensor that pauses more than once a minute is irregular by nature; only its longer pauses are gaps.
IRREGULAR_GAP_S = 2.0
CLIPPED_SHARE_OF_RANGE = 0.98
# Raised when stored reports must be made again. The first release's have none.
VERSION = 2
# A sensor that comes off at night is well worn if it has this much on as many days.
GOOD_DAY_S, GOOD_DAYS = 10 * 3600, 4
_LISTED_GAPS = 10
MINUTE_S, _DAY_S = 60.0, 86_400


@dataclass(frozen=True, eq=False)
class Quality:
    """report: JSON. The rest are (n, 2) seconds: `covered` includes them all, and `nonwear` the short
    wear."""

    report: dict[str, Any]
    covered: Floats
    held: Floats
    nonwear: Floats
    short_wear: Floats


class QualityScan:
    """Takes a recording's blocks in order, timed in seconds from its first sample."""

    def __init__(
        self, kind: str, rate_hz: float, columns: Sequence[str], range_g: float | None = None
    ) -> None:
        self._raw, self._rate_hz, self._range_g = kind == "raw", rate_hz, range_g
        if self._raw and len(columns) != 3:
            raise InputError(f"Raw acceleration needs three axes, not {len(columns)}.")
        self._counts_column = list(columns).index("axis1") if "axis1" in columns else 0
        step_s = max(SHORTEST_GAP_S, 2.5 / rate_hz) if self._raw else 1.5 / rate_hz
        self._runs, self._held_runs = RunScan(step_s), RunScan(step_s)
        self._epochs = EpochScan(
            calibration.WINDOW_S if self._raw else max(MINUTE_S, round(1 / rate_hz, 6)),
            CLIPPED_SHARE_OF_RANGE * range_g if range_g else np.inf,
        )

    def add(self, block: Signal) -> None:
        if not len(block):
            return
        values = block.values if self._raw else block.values[:, [self._counts_column] * 3]
        self._epochs.add(block.time_s, values, block.held)
        self._runs.add(block.time_s)
        if block.held is not None and block.held.any():
            self._held_runs.add(block.time_s, block.held)
        else:
            self._held_runs.interrupt()

    def finish(self) -> Quality:
        epochs, runs = self._epochs.finish(), self._runs.finish()
        if not len(runs):
            raise InputError("The recording holds no samples.")
        samples, one_sample = int(epochs.samples.sum()), np.array([0, 1 / self._rate_hz])
        covered = spans.merge(runs + one_sample).round(6)
        held = spans.merge(self._held_runs.finish() + one_sample).round(6)
        irregular = self._raw and len(runs) > max(10, len(epochs.index) * epochs.epoch_s / MINUTE_S)
        if irregular:
            covered, runs = bridge(covered, IRREGULAR_GAP_S), bridge(runs, IRREGULAR_GAP_S)
        nonwear, short_wear = self._nonwear(epochs, covered)
        live = samples - epochs.held.sum()
        report: dict[str, Any] = {
            "version": VERSION,
            "duration_s": round(float(covered[-1, 1] - covered[0, 0]), 6),
            "samples": samples,
            "measured_rate_hz": round((samples - len(runs)) / total_s(runs), 6) if total_s(runs) else None,
            "irregular": irregular,
            "gaps": _gaps(covered),
            "held_s": round(total_s(held), 3),
            "clipped_share": float(epochs.clipped.sum() / live)
            if self._raw and self._range_g and live
            else None,
            "calibration": self._calibration(epochs),
            "vertical_axis": vertical_axis(epochs) if self._raw else None,
            "nonwear_s": round(total_s(nonwear), 3),
            "wear_s": round(max(0.0, total_s(covered) - total_s(nonwear)), 3),
        }
        report["flags"] = [*_timing_flags(report, self._rate_hz), *_wear_flags(report)]
        if self._raw:
            report["flags"] += _sensor_flags(report, epochs)
        return Quality(report, covered, held, nonwear, short_wear)

    def _nonwear(self, epochs: Epochs, covered: Floats) -> tuple[Floats, Floats]:
        """Gives all the non-wear, and the part of it that is short wear."""
        if not self._raw:
            return spans.intersect(wear.counts_nonwear(epochs), covered), np.empty((0, 2))
        still = wear.raw_nonwear(epochs)
        short = spans.intersect(wear.short_wear(still, covered[0, 0], covered[-1, 1]), covered)
        return spans.intersect(np.concatenate([still, short, wear.clipped(epochs)]), covered), short

    def _calibration(self, epochs: Epochs) -> dict[str, Any]:
        if not self._raw:
            return calibration.calibration_report("not-applicable", "Counts cannot be calibrated.")
        return calibration.calibrate(calibration.still_points(epochs, self._rate_hz))


def _gaps(covered: Floats) -> dict[str, Any]:
    gaps = np.column_stack([covered[:-1, 1], covered[1:, 0]])
    return {
        "count": len(gaps),
        "total_s": round(total_s(gaps), 3),
        "longest_s": round(float((gaps[:, 1] - gaps[:, 0]).max(initial=0)), 3),
        "first": gaps[:_LISTED_GAPS].round(3).tolist(),
    }


def _timing_flags(report: dict[str, Any], rate_hz: float) -> Iterator[str]:
    gaps, measured_hz = report["gaps"], report["measured_rate_hz"]
    if gaps["longest_s"] > CLOCK_JUMP_S:
        yield f"The clock jumps by {gaps['longest_s'] / _DAY_S:,.0f} days. Check the device's date."
    elif gaps["total_s"] > 0.01 * report["duration_s"]:
        yield f"Data is missing for {gaps['total_s'] / report['duration_s']:.0%} of the recording."
    if report["irregular"]:
        yield "The samples come at irregular times, so many windows may hold too few to be used."
    elif measured_hz and abs(measured_hz / rate_hz - 1) > 0.05:
        yield f"The samples come at {measured_hz:.4g} Hz, though the stated rate is {rate_hz:.4g} Hz."


def _wear_flags(report: dict[str, Any]) -> Iterator[str]:
    recorded_s = report["wear_s"] + report["nonwear_s"]
    if report["nonwear_s"] > recorded_s / 2 and report["wear_s"] < GOOD_DAY_S * np.clip(
        recorded_s // _DAY_S, 1, GOOD_DAYS
    ):
        yield f"The device was not worn for {report['nonwear_s'] / recorded_s:.0%} of the recorded time."
    if report["held_s"] > recorded_s / 2:
        yield f"The device was in idle sleep for {report['held_s'] / recorded_s:.0%} of the recorded time."


def _sensor_flags(report: dict[str, Any], epochs: Epochs) -> Iterator[str]:
    if (report["clipped_share"] or 0) > 0.001:
        yield f"{report['clipped_share']:.1%} of the samples are at the limit of the sensor's range."
    fit = report["calibration"]
    if fit["status"] == "failed":
        yield f"Auto-calibration failed, so the samples are used as they are. {fit['reason']}"
    elif fit["status"] == "insufficient" and (fit["error_before_g"] or 0) > 0.03:
        yield (
            f"At rest the sensor is {fit['error_before_g'] * 1000:.0f} mg away from 1 g, "
            "and it could not be calibrated. ENMO may be biased."
        )
    typical_g = float(np.median(np.linalg.norm(epochs.mean, axis=1)))
    if typical_g < 0.5 or typical_g > 1.5:
        yield f"Gravity reads as {typical_g:.3g} g. Check the units, and that gravity was not filtered out."
    if not report["nonwear_s"] and (epochs.sd < calibration.STILL_SD_G).all():
        yield "The device never moves. Check that it was worn."
