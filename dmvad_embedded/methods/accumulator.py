"""From decisions by label to each talker's activity, for batch, streams and networks alike."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.methods.contract import Activity


@dataclass
class Record:
    speech: NDArray[np.bool_]
    probability: NDArray[np.uint8]
    """In 255ths."""
    hearing: NDArray[np.float32]
    confirmed: bool = False

    def grow(self, frames: int) -> None:
        """Double the length at least, so that a long stream costs linear time."""
        if frames > (length := len(self.speech)):
            more = (0, max(frames - length, length))
            self.speech, self.probability = (
                np.pad(self.speech, more),
                np.pad(self.probability, more),
            )


class Accumulator:
    """Every label's decisions so far, in up to four bytes for each talker and frame."""

    def __init__(self, nodes: int) -> None:
        self.nodes = nodes
        self.records: dict[int, Record] = {}
        self._merged_into: dict[int, int] = {}

    def _record(self, label: int, frames: int = 0) -> Record:
        if label not in self.records:
            hearing = np.zeros(self.nodes, np.float32)
            self.records[label] = Record(np.zeros(0, np.bool_), np.zeros(0, np.uint8), hearing)
            self._merged_into.pop(label, None)  # a label can be used again
        self.records[label].grow(frames)
        return self.records[label]

    def enter(
        self, label: int, first: int, speech: NDArray[np.bool_], probability: NDArray[np.uint8]
    ) -> None:
        """Overwrite the frames from `first` on. Those before frame 0 are dropped."""
        start, end = max(first, 0), max(first + len(speech), 0)
        record = self._record(label, end)
        record.speech[start:end] = speech[start - first :]
        record.probability[start:end] = probability[start - first :]

    def note_hearing(self, hearing: Mapping[int, NDArray[np.float32]]) -> None:
        for label, shares in hearing.items():
            self._record(label).hearing = shares

    def merge(self, label: int, into: int) -> None:
        """Move a duplicate label's speech to the talker whom it turned out to be.

        Two hosts may each merge into the other, and then the first counts.
        """
        while into in self._merged_into:
            into = self._merged_into[into]
        if label in self._merged_into or into == label:
            return
        self._merged_into[label] = into
        if duplicate := self.records.pop(label, None):
            frames = len(duplicate.speech)
            record = self._record(into, frames)
            record.speech[:frames] |= duplicate.speech
            record.probability[:frames] = np.maximum(
                record.probability[:frames], duplicate.probability
            )

    def activity(self, labels: Sequence[int], frames: int) -> Activity:
        """A row for each of these labels."""
        records, shape = [self._record(x, frames) for x in labels], (len(labels), frames)
        probability = np.array([x.probability[:frames] for x in records], np.float32)
        return Activity(
            np.array([x.speech[:frames] for x in records], np.bool_).reshape(shape),
            probability.reshape(shape) / np.float32(255),
            np.array([x.hearing for x in records], np.float32).reshape(-1, self.nodes),
        )
