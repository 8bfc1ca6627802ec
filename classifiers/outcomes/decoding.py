"""Runs a model over a recording of any length, in bounded memory."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from classifiers import builtin, spans
from classifiers.arrays import Bools, Floats, Ints
from classifiers.features.upright import upright_unknown
from classifiers.features.windows import TOLERANCE_S, Windows, join_windows
from classifiers.methods import cut_points
from classifiers.methods.base import UNKNOWN
from classifiers.model import Model
from classifiers.outcomes.levels import levels_of

# Ten times the furthest that any method looks. A chain forgets its ends geometrically, and far sooner.
MARGIN = 2000
_MOST_WINDOWS, _MOST_CELLS = 65_536, 1_000_000
# The built-in models forget within minutes. Shorter stretches stay in the processor's cache.
_BUILTIN_MARGIN, _BUILTIN_STRETCH = 400, 6000
# Once glibc has freed an array this large, it keeps the pages of smaller ones for the next stretch.
# Asking the system for them anew takes an eighth of a model's time.
_LARGE_BYTES = 16 * 2**20


@dataclass(frozen=True, eq=False)
class Answers:
    """For consecutive windows; each array is (n,).

    worn_s: how much of the window counts. One with none is given to no model.
    classes, levels: indices into the model's classes and LEVELS, or -1.
    confidence, mets: NaN where there is none.
    amounts: for cut points, what they compare with their limits.
    upright_unknown: for a model that needs the wearer's upright direction, where that was not found.
    """

    start_s: Floats
    window_s: float
    worn_s: Floats
    classes: Ints
    confidence: Floats
    mets: Floats
    levels: Ints
    amounts: Floats | None = None
    upright_unknown: Bools | None = None

    def within(self, wear: Floats) -> "Answers":
        """Counts each window's wear anew, and takes the answer from those that have none."""
        worn_s = spans.covered_s(wear, self.start_s, self.start_s + self.window_s)
        blanks = {"classes": UNKNOWN, "levels": UNKNOWN, "confidence": np.nan, "mets": np.nan}
        kept: dict[str, Any] = {
            name: np.where(worn_s > TOLERANCE_S, getattr(self, name), blank) for name, blank in blanks.items()
        }
        return replace(self, worn_s=np.where(worn_s > TOLERANCE_S, worn_s.round(6), 0), **kept)


def decode(
    model: Model, blocks: Iterable[Windows], wear: Floats, stretch: int | None = None
) -> Iterator[Answers]:
    """Answers for every window, `stretch` at a time. Time outside the spans of `wear` breaks the sequence.

    Stretches are counted from the first window, and each is decoded with a margin of windows on either side.
    So the model is asked the very same questions wherever the blocks were cut.
    """
    margin, usual = MARGIN, int(np.clip(_MOST_CELLS // len(model.feature_names), MARGIN, _MOST_WINDOWS))
    if builtin.name_of(model):
        margin, usual = _BUILTIN_MARGIN, _BUILTIN_STRETCH
    stretch = stretch or usual
    np.empty(_LARGE_BYTES, np.uint8)
    waiting: list[Windows] = []
    held = answered = 0
    for block in chain(blocks, [None]):
        if block is not None:
            waiting.append(block)
            held += len(block)
        while held - answered >= (1 if block is None else stretch + margin):
            windows = waiting[0] if len(waiting) == 1 else join_windows(waiting)
            until = min(held, answered + stretch)
            yield _answer(model, windows[: until + margin], wear, slice(answered, until))
            spent = max(0, until - margin)
            waiting, held, answered = [windows[spent:]], held - spent, until - spent


def _answer(model: Model, windows: Windows, wear: Floats, rows: slice) -> Answers:
    worn_s = spans.covered_s(wear, windows.start_s, windows.end_s)
    worn = worn_s > TOLERANCE_S
    # A week has over half a million answers, so they take no more room than they are stored in.
    classes, confidence = np.full(len(windows), UNKNOWN, np.int16), np.full(len(windows), np.nan, np.float32)
    mets = np.full(len(windows), np.nan)
    if worn[rows].any():
        prediction = model.predict(windows[worn])
        classes[worn], confidence[worn] = prediction.classes, prediction.confidence
        if prediction.mets is not None:
            mets[worn] = prediction.mets
    own: tuple[Any, ...] = (windows.start_s, np.where(worn, worn_s.round(6), 0), classes, confidence, mets)
    # Copied, so that the margins are not kept.
    start_s, worn_s, classes, confidence, mets = (values[rows].copy() for values in own)
    return Answers(
        start_s,
        windows.window_s,
        worn_s,
        classes,
        confidence,
        mets,
        levels_of(model.classes, classes, mets).astype(np.int8),
        cut_points.amounts_of(windows[rows]) if model.method == cut_points.METHOD.name else None,
        upright_unknown(windows[rows]) if model.features and model.features.name == "upright" else None,
    )
