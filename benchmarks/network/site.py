"""A scene with its radio links, run as a network and scored."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks.bands.cases import Case, Pcm, Spans
from dmvad_embedded.formats.links import read_links
from dmvad_embedded.methods.contract import HOP, SAMPLE_RATE, Absence
from dmvad_embedded.network import Design, Run
from dmvad_embedded.network.activity import speech_by_label, witnesses
from dmvad_embedded.network.design import room_for_talkers
from dmvad_embedded.scoring import Score, score

Scenes = Mapping[str, Sequence[Path]]
"""Folders by kind."""

LEARNING_SECONDS = 20  # are not scored
_BLOCK = 256 * HOP


@dataclass(frozen=True)
class Site:
    """It is the `Audio` for `simulate`. Each node's sound is a loop, read from its own `shift`."""

    nodes: Sequence[Pcm]
    shifts: Sequence[int]
    links: Sequence[tuple[int, int]]
    truth: Spans
    samples: int
    absences: Sequence[Absence] = ()

    @staticmethod
    def read(folder: Path) -> Site:
        case = Case.read(folder)
        names = [path.stem for path in sorted((folder / "audio").glob("*.wav"))]
        links = read_links(folder / "links.txt", names)
        return Site(case.nodes, [0] * len(names), links, case.truth, len(case.nodes[0]))

    @property
    def seconds(self) -> float:
        return self.samples / SAMPLE_RATE

    @property
    def microphones(self) -> list[int]:
        return [node.shape[1] for node in self.nodes]

    def blocks(self) -> Iterator[Sequence[Pcm]]:
        for first in range(0, self.samples, _BLOCK):
            count = min(_BLOCK, -(-(self.samples - first) // HOP) * HOP)
            pairs = zip(self.nodes, self.shifts, strict=True)
            yield [_around(node, first + shift, count) for node, shift in pairs]

    def looped(self, seconds: float, shift: float = 0.0) -> Site:
        """This scene over and over for `seconds`, from second `shift`."""
        turns = range(int((seconds + shift) / self.seconds) + 1)
        truth = {
            talker: [
                (max(start + offset, 0), min(end + offset, seconds))
                for offset in (turn * self.seconds - shift for turn in turns)
                for start, end in spans
                if end + offset > 0 and start + offset < seconds
            ]
            for talker, spans in self.truth.items()
        }
        shifts = [round(shift * SAMPLE_RATE)] * len(self.nodes)
        return Site(self.nodes, shifts, self.links, truth, round(seconds * SAMPLE_RATE))

    @property
    def all_links(self) -> list[tuple[int, int]]:
        return list(itertools.combinations(range(len(self.nodes)), 2))

    def fit(self, design: Design) -> Design:
        """With the room for talkers that `dmvad network` would give."""
        return replace(design, talkers=room_for_talkers(len(self.nodes)))

    def hushed(self, start: float, end: float) -> Site:
        """With only each node's background noise between two times."""
        first, last = round(start * SAMPLE_RATE), round(end * SAMPLE_RATE)
        nodes = [
            np.concatenate([x[:first], _background(x, last - first, seed), x[last:]])
            for seed, x in enumerate(self.nodes)
        ]
        truth = {
            talker: [(a, min(b, start)) for a, b in spans if a < start]
            + [(max(a, end), b) for a, b in spans if b > end]
            for talker, spans in self.truth.items()
        }
        return replace(self, nodes=nodes, truth=truth)

    def of(self, talker: str) -> Site:
        """For scoring nodes that follow only some talkers, where the others would be mismatched."""
        return replace(self, truth={talker: self.truth[talker]})

    def score(
        self,
        run: Run,
        start: float = LEARNING_SECONDS,
        end: float | None = None,
        nodes: Iterable[int] | None = None,
    ) -> Score:
        """Of what these nodes, or the witnesses, report. A talker's `match` is their label."""
        end = end or self.seconds
        found = {}
        for label, speech in speech_by_label(run, nodes or witnesses(run)).items():
            edges = np.flatnonzero(np.diff(speech, prepend=False, append=False)) * HOP / SAMPLE_RATE
            if spans := [(a, b) for a, b in edges.reshape(-1, 2) if b > start and a < end]:
                found[str(label)] = spans
        return score(self.truth, found, duration=end, start=start)


def means(runs: Iterable[Sequence[float]]) -> list[str]:
    """Of each figure over the runs, as a table's cells."""
    return [f"{fmean(x):.1f}" for x in zip(*runs, strict=True)]


def join(rooms: Sequence[Site], doors: Iterable[tuple[int, int]] = ()) -> Site:
    """Rooms of equal size as one network, with no sound between them. `doors` are more links."""
    size = len(rooms[0].nodes)
    links = [(a + k * size, b + k * size) for k, room in enumerate(rooms) for a, b in room.links]
    return Site(
        [node for room in rooms for node in room.nodes],
        [shift for room in rooms for shift in room.shifts],
        [*links, *doors],
        {f"{k}{name}": spans for k, room in enumerate(rooms) for name, spans in room.truth.items()},
        rooms[0].samples,
    )


def _background(pcm: Pcm, samples: int, seed: int) -> Pcm:
    """Noise with the spectrum of the quietest twentieth of the frames."""
    frames = pcm[: len(pcm) // HOP * HOP, 0].reshape(-1, HOP).astype(float)
    window = np.hanning(HOP)
    quiet = frames[frames.var(1).argsort()[: len(frames) // 20]] * window
    power = (abs(np.fft.rfft(quiet)) ** 2).mean(0) / (window**2).sum()
    gain = np.interp(np.fft.rfftfreq(samples), np.fft.rfftfreq(HOP), np.sqrt(power))
    white = np.random.default_rng(seed).standard_normal((pcm.shape[1], samples))
    noise: Pcm = np.fft.irfft(np.fft.rfft(white) * gain, samples).T.round().astype(np.int16)
    return noise


def _around(loop: Pcm, first: int, count: int) -> Pcm:
    part = loop[first % len(loop) :][:count]
    return (
        part if len(part) == count else np.concatenate([part, _around(loop, 0, count - len(part))])
    )
