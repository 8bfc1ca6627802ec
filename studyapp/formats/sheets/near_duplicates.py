"""Finds names that are probably one name typed in two ways."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from studyapp.formats.sheets.columns import fold
from studyapp.formats.sheets.table import Table

_SHORTEST_WITH_A_SLIP = 5
_MOST_NAMES = 5_000


def near_duplicates(names: Iterable[str], known: Iterable[str] = ()) -> dict[str, str]:
    """Map each new name to the known or commoner name that it resembles.

    Names resemble each other if they differ in case, spacing, punctuation or an -ing, or by one typing
    slip. Different numbers or single letters ("treadmill 3", "task B") mark different things.
    """
    settled = dict.fromkeys(known)
    index: dict[tuple[str, ...], str] = {}
    for name in settled:
        for key in _keys(name):
            index.setdefault(key, name)
    resembled = {}
    for name, _ in Counter(name for name in names if name not in settled).most_common(_MOST_NAMES):
        keys = list(_keys(name))
        if like := next((index[key] for key in keys if key in index), None):
            resembled[name] = like
        else:
            index.update(dict.fromkeys(keys, name))
    return resembled


def warn_of_near_duplicates(table: Table, what: str, rows: Sequence[int], names: Sequence[str]) -> None:
    similar = near_duplicates(filter(None, names))
    for row, name in zip(rows, names, strict=True):
        if like := similar.get(name):
            table.warn(f"{what} {name!r} looks like {like!r}; if they are one, spell them alike", row)


def _keys(name: str) -> Iterator[tuple[str, ...]]:
    """Keys that two names share if they are alike, so that no name is compared with every other."""
    marks = " ".join(re.findall(r"\d+|(?<![^\W_])[^\W\d_](?![^\W_])|[+<>]", name.casefold()))
    letters = fold(name) or name
    yield "same", letters, *re.findall(r"\d+|[+<>]", name)
    yield "stem", marks, re.sub(r"(.)\1", r"\1", letters.replace("ing", "")).removesuffix("s")
    if len(letters) >= _SHORTEST_WITH_A_SLIP:
        yield "slip", marks, letters
        # The first letter is spared: walking is not talking.
        for at in range(1, len(letters)):
            yield "slip", marks, letters[:at] + letters[at + 1 :]
