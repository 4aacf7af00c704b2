"""A scene as these benchmarks and the tests use it, and its score."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from numpy.typing import NDArray

from dmvad_embedded import Detector, DmvadWarning, Event, detect, read_rttm
from dmvad_embedded.formats.segment import by_talker
from dmvad_embedded.methods.contract import SAMPLE_RATE
from dmvad_embedded.scoring import Score, score

Pcm = NDArray[np.int16]
Spans = dict[str, list[tuple[float, float]]]


@dataclass(frozen=True)
class Case:
    nodes: list[Pcm]
    truth: Spans

    @staticmethod
    def read(folder: Path) -> Case:
        """From a folder with audio/*.wav at 16 kHz and truth.rttm, as `dmvad simulate` writes."""
        paths = sorted((folder / "audio").glob("*.wav"))
        nodes = [soundfile.read(path, dtype="int16", always_2d=True)[0] for path in paths]
        return Case(nodes, by_talker(read_rttm(folder / "truth.rttm")))

    @property
    def seconds(self) -> float:
        return len(self.nodes[0]) / SAMPLE_RATE

    @property
    def microphones(self) -> list[int]:
        return [node.shape[1] for node in self.nodes]

    def score(self, found: Spans, start: float = 0) -> Score:
        return score(self.truth, found, duration=self.seconds, start=start)

    def found(self, **options: Any) -> Spans:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DmvadWarning)
            return by_talker(detect(self.nodes, SAMPLE_RATE, **options).segments)

    def live(self) -> Spans:
        """As a `Detector` finds them, which aligns nothing."""
        detector = Detector(self.microphones)
        return from_events(detector.push(self.nodes).events + detector.flush().events)

    def detect(self, start: float = 0, **options: Any) -> Score:
        return self.score(self.found(**options), start)


def kinds(folders: Iterable[Path]) -> dict[str, list[Path]]:
    """Scenes grouped by their folder's name, up to its last hyphen."""
    groups = defaultdict(list)
    for folder in folders:
        groups[folder.name.rsplit("-", 1)[0]].append(folder)
    return groups


def from_events(events: Iterable[Event]) -> Spans:
    """The segments of a flushed stream. A merged talker's join the other's."""
    spans: Spans = defaultdict(list)
    starts = {}
    for event in events:
        if event.kind == "start":
            starts[event.talker] = event.time
        elif event.kind == "end":
            spans[event.talker].append((starts.pop(event.talker), event.time))
        elif event.into:
            spans[event.into] += spans.pop(event.talker, [])
    return {name: segments for name, segments in spans.items() if segments}


def miscount(marks: Score) -> tuple[int, int]:
    """How many talkers were lost, and how many invented."""
    return sum(talker.match is None for talker in marks.talkers), len(marks.extra)
