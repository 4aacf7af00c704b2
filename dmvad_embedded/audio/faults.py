"""Dead, muted and clipping nodes, and nodes that all stand in one place.

They are found from probes, the extremes of 16 ms in every 128. That costs little beside a method,
and is the same for every method, batch or live.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import inf, sqrt

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.audio.muting import SECOND, Flags, MuteDetector
from dmvad_embedded.audio.pcm import Pcm
from dmvad_embedded.methods.contract import HOP, Fault

_PROBE = HOP // 2  # samples: a period of the lowest voice
_STRIDE = 4 * HOP  # samples from one probe to the next
_WINDOW = 160  # probes that are judged together: 20 s
_MIN_WINDOW = 40  # fewer cannot tell a dead node from a quiet one
# A swing is the distance between a probe's extremes, in steps of int16.
_SILENT_SWING, _AUDIBLE_SWING, _LOUD_SWING = 2, 128, 2048
_FULL_SCALE = 32000  # 8-bit and companded files stop short of 32767
_MIN_CLIPPED = 3  # probes in a window
_ACTIVE_RANGE_DB, _FLAT_DB = 10, 6
_ALIKE_DB = 1.2  # microphones 3 cm apart differ by 0.7, and nodes on one table by 2 or more
_DEAD_SHARE = 1 / 3  # of the windows in which most nodes heard something

_ADVICE = {
    "dead": "is dead: it hears none of the room's sound; check its microphone",
    "muted": "is muted for part of the time",
    "clipping": "is clipping; turn its gain down",
}
ALIKE = (
    "all nodes hear the same, like the channels of one stereo recorder, so talkers cannot be told "
    "apart; spread the microphones"
)

_Probes = NDArray[np.int32]  # (nodes, probes)


def describe_fault(name: str, fault: Fault) -> str:
    return f"{name} {_ADVICE[fault]}"


class FaultDetector:
    """Follows the nodes' sound in constant memory."""

    def __init__(
        self, nodes: int, spans: Sequence[Sequence[tuple[int, int]]] | None = None
    ) -> None:
        """`spans` are the samples that each node recorded, if they do not all record throughout."""
        self._edges = [np.ravel(x) for x in spans] if spans else [np.array([0, inf])] * nodes
        self._mutes = MuteDetector(nodes)
        self._ended = False
        self._extremes = np.zeros((2, nodes, 0), np.int32)  # of the probes that await a window
        self._judged = 0  # probes
        self._position = 0  # samples
        self._sounded, self._clipping = np.zeros((2, nodes), np.bool_)
        self._tested, self._unresponsive = np.zeros((2, nodes), np.int64)  # windows
        self._alike: bool | None = None  # in all windows with sound, if there has been one

    def push(self, block: Sequence[Pcm]) -> None:
        """Take one C-contiguous (samples, microphones) array per node, in whole hops."""
        first = -self._position % _STRIDE // _PROBE
        self._position += len(block[0])
        probes = [x.reshape(-1, _PROBE * x.shape[1])[first :: _STRIDE // _PROBE] for x in block]
        if not len(probes[0]):
            return
        found = np.array([(x.min(axis=1), x.max(axis=1)) for x in probes]).swapaxes(0, 1)
        self._extremes = np.concatenate([self._extremes, found], axis=2)
        while self._extremes.shape[2] >= _WINDOW + _MIN_WINDOW:
            self._judge(_WINDOW)

    def flush(self) -> None:
        """Judge the end of the sound too."""
        self._ended = True
        if self._extremes.shape[2]:
            self._judge(self._extremes.shape[2])

    @property
    def faults(self) -> dict[int, Fault]:
        """By node, from what has been judged so far."""
        lacks_sound = ~self._sounded & self._has_run_a_second()
        # Among isolated tracks, a silent one may be someone who has yet to speak.
        lacks_sound &= self._ended or self._mutes.ungated.any() or not self._sounded.any()
        dead = lacks_sound | (self._unresponsive >= np.maximum(_DEAD_SHARE * self._tested, 1))
        kinds: dict[Fault, Flags] = {
            "muted": self._mutes.muted,
            "clipping": self._clipping,
            "dead": dead,  # last, so that it replaces the others
        }
        return {int(node): kind for kind, flags in kinds.items() for node in np.flatnonzero(flags)}

    @property
    def alike(self) -> bool:
        """Whether all nodes hear the same, like the two channels of a phone."""
        return bool(self._alike)

    def _has_run_a_second(self) -> Flags:
        starts, ends = np.clip([x[[0, -1]] for x in self._edges], 0, self._judged * _STRIDE).T
        return np.asarray(ends - starts >= SECOND * _STRIDE)

    def _judge(self, count: int) -> None:
        (low, high), self._extremes = np.split(self._extremes, [count], axis=2)
        times = (self._judged + np.arange(count)) * _STRIDE
        self._judged += count
        passed = np.array(
            [x.searchsorted([times, times + _PROBE - 1], "right") for x in self._edges]
        )
        present = (passed % 2 == 1).all(axis=1)
        swing = high - low
        silent = swing <= _SILENT_SWING
        self._sounded |= (present & ~silent).any(axis=1)
        self._mutes.push(swing, present, silent, swing.max(axis=0) >= _AUDIBLE_SWING)
        clipping = _clipping(low, high) & ~silent.all(axis=1)
        self._clipping |= clipping
        whole = np.flatnonzero((present & ~silent).all(axis=1))
        levels = 20 * np.log10(swing[whole] + 2.0 * _SILENT_SWING)
        if count >= _MIN_WINDOW and (unresponsive := _unresponsive(levels)) is not None:
            self._tested[whole] += 1
            self._unresponsive[whole] += unresponsive & ~clipping[whole]
            if len(whole) == len(swing) > 1:
                self._alike = self._alike is not False and _are_alike(levels)


def _clipping(low: _Probes, high: _Probes) -> Flags:
    """At full scale; or flat at both ends of its loud parts, if it was turned down afterwards."""
    at_full_scale = (np.maximum(high, -low) >= _FULL_SCALE).sum(axis=1) >= _MIN_CLIPPED
    swing = high - low
    widest = high.max(axis=1) - low.min(axis=1)
    flat = (swing == widest[:, None]).sum(axis=1) > _MIN_CLIPPED
    steady = 2 * np.sort(swing)[:, swing.shape[1] // 10] > widest
    return np.asarray(at_full_scale | (flat & ~steady & (widest >= _LOUD_SWING)))


def _are_alike(levels: NDArray[np.float64]) -> bool:
    loud = levels[0] >= levels[0].mean()
    return bool((levels - levels[0])[:, loud].std(axis=1).max() <= _ALIKE_DB)


def _unresponsive(levels: NDArray[np.float64]) -> Flags | None:
    """The nodes whose level does not follow the room's, or None if too few hear any sound."""
    if not len(levels):
        return None
    floor, peak = np.sort(levels)[:, [levels.shape[1] // 10, -3]].T
    active = peak - floor >= _ACTIVE_RANGE_DB
    if 2 * active.sum() < len(active):
        return None
    levels = levels - levels.mean(axis=1, keepdims=True)
    room = levels[active].mean(axis=0)
    chance = np.linalg.norm(levels, axis=1) * np.linalg.norm(room) / sqrt(len(room))
    return np.asarray((peak - floor < _FLAT_DB) & (levels @ room <= 2.5 * chance))
