"""Keeps the summaries of a recording's samples, as rows of the feature cache."""

import hashlib
import json
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from classifiers.outcomes.sample_summaries import Table
from studyapp.formats.parquet import DAMAGED, from_parquet, to_parquet
from studyapp.models import FeatureCache, Outcome, Recording
from studyapp.services import blobs


class StoredSummaries:
    """One recording's store while an outcome is made. New summaries wait until `write`.

    A summary serves only the software that made it, since an outcome says which software made its figures.
    """

    def __init__(self, recording: Recording, outcome: Outcome) -> None:
        self._recording = recording
        # A file that is read again gets new blocks, even while its old ones are being summarised.
        first_block = recording.blocks.values_list("pk", flat=True).first()
        self._source = {"first_block": first_block, "software": outcome.software}
        self._new: dict[str, tuple[str, list[tuple[int, bytes]]]] = {}

    def load(self, name: str, inputs: str) -> Iterator[Table] | None:
        rows = self._recording.features.filter(key=_key(name), specification=self._stated(name, inputs))
        parts = [blobs.fetch(FeatureCache, pk) or b"" for pk in list(rows.values_list("pk", flat=True))]
        if not parts:
            return None
        first, *later = parts
        try:
            deque(map(from_parquet, later), maxlen=0)  # Damage must show before any of it is used.
            return chain(iter([from_parquet(first)]), map(from_parquet, later))
        except DAMAGED:  # It is made again from the samples.
            return None

    def save(self, name: str, inputs: str, tables: Iterable[Table]) -> Iterator[Table]:
        parts = [(len(next(iter(table.values()))), to_parquet(table)) for table in tables]
        self._new[name] = inputs, parts
        return (from_parquet(data) for _, data in parts)

    def write(self) -> None:
        """Stores the new summaries. Call it with the study locked, and the recording known to be there."""
        for name, (inputs, parts) in self._new.items():
            self._recording.features.filter(key=_key(name)).only("pk").delete()
            whose = {"key": _key(name), "specification": json.dumps(self._stated(name, inputs))}
            for part, (windows, data) in enumerate(parts):
                row = {"part": part, "windows": windows, "data": data}
                blobs.insert(FeatureCache, recording_id=self._recording.pk, **whose, **row)

    def _stated(self, name: str, inputs: str) -> dict[str, Any]:
        return {"summary": name, "inputs": inputs, **self._source}


def _key(name: str) -> str:
    return hashlib.sha256(name.encode()).hexdigest()
