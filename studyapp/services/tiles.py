"""Minima and maxima of a recording at several scales."""

from classifiers.signal.samples import Signal
from studyapp.models import Recording


class TileWriter:
    def __init__(self, recording: Recording) -> None:
        self.recording = recording

    def add(self, block: Signal) -> None:
        pass

    def finish(self) -> None:
        pass
