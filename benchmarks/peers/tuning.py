"""Make each peer as good as it can be: try every setting, and keep the best by the truth."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from benchmarks.peers import vads
from benchmarks.peers.cases import Case, memoised
from dmvad_embedded.kernels.segmenter import segment
from dmvad_embedded.methods.contract import HOP

Decisions = NDArray[np.bool_]  # (talkers, frames)

SILERO_THRESHOLDS = (0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97)


class Gate(NamedTuple):
    """Passes a talker's node while it is within `margin_db` of the loudest talker's node."""

    margin_db: float = math.inf
    frames: int = 1
    """The power is averaged over this many, centred."""
    equalised: bool = False
    """Whether each node's power is first divided by its geometric mean, to remove its gain."""

    def passes(self, powers: NDArray[np.float64]) -> Decisions:
        levels = 10 * np.log10(uniform_filter1d(powers, self.frames) + 1)
        if self.equalised:
            levels -= levels.mean(axis=1, keepdims=True)
        return np.asarray(levels >= levels.max(axis=0) - self.margin_db)


class Setting(NamedTuple):
    sensitivity: str
    gate: Gate
    least_pause: int
    """In frames, as is `least_speech`."""
    least_speech: int


OPEN = (Gate(),)
GATES = (*OPEN, *map(Gate._make, product((0, 2, 4, 6, 9, 12), (1, 3, 7), (False, True))))
MIN_PAUSES, MIN_SPEECHES = (0, 4, 8, 12, 16), (0, 4, 8, 16, 24)


@dataclass(frozen=True, eq=False)
class Heard:
    """A peer's output on each talker's nearest node in one scene."""

    decisions: dict[str, Decisions]
    """At each sensitivity."""
    powers: NDArray[np.float64]
    speaking: Decisions

    def segments(self, setting: Setting) -> list[NDArray[np.int64]]:
        speech = self.decisions[setting.sensitivity] & setting.gate.passes(self.powers)
        return [_segment(row, setting.least_pause, setting.least_speech) for row in speech]


def hear(peer: str, case: Case) -> Heard:
    def compute() -> Heard:
        tracks = case.nearest_audio()
        if peer == "WebRTC":
            decisions = {
                f"mode {mode}": np.array([vads.webrtc(track, mode) for track in tracks])
                for mode in vads.WEBRTC_MODES
            }
        else:
            probabilities = np.array([vads.silero(track) for track in tracks])
            decisions = {f"threshold {t}": probabilities > t for t in SILERO_THRESHOLDS}
        frames = np.array(tracks)[:, : case.speaking.shape[1] * HOP].reshape(len(tracks), -1, HOP)
        return Heard(decisions, frames.var(axis=2), case.speaking)

    return memoised([peer, vads.versions()[peer], SILERO_THRESHOLDS, case.identity], compute)


def best_setting(scenes: Sequence[Heard], gates: Sequence[Gate]) -> Setting:
    """The one that decides the most frames of these scenes correctly."""
    truth = _end_to_end([scene.speaking for scene in scenes])
    spoken = np.r_[0, np.cumsum(np.where(truth, 1, -1))]

    def trials() -> Iterator[tuple[int, Setting]]:
        for gate in gates:
            passed = _end_to_end([gate.passes(scene.powers) for scene in scenes])
            for sensitivity in scenes[0].decisions:
                speech = passed & _end_to_end([scene.decisions[sensitivity] for scene in scenes])
                for rules in product(MIN_PAUSES, MIN_SPEECHES):
                    starts, ends = _segment(speech, *rules).T // HOP
                    yield (spoken[ends] - spoken[starts]).sum(), Setting(sensitivity, gate, *rules)

    return max(trials(), key=lambda trial: trial[0])[1]


def _segment(speech: Decisions, least_pause: int, least_speech: int) -> NDArray[np.int64]:
    return segment(speech, least_pause=least_pause * HOP, least_speech=least_speech * HOP)


def _end_to_end(scenes: Sequence[Decisions]) -> Decisions:
    """All talkers in one row, with a pause after each that no rule bridges."""
    return np.pad(np.vstack(scenes), ((0, 0), (0, max(MIN_PAUSES)))).ravel()
