"""Every node's listener in one process, and what they decide as a track per talker."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.kernels import _bands
from dmvad_embedded.methods.bands.front_end import FrontEnd, Sounds
from dmvad_embedded.methods.contract import HOP, Absence, Arith

Models = tuple[bytes, bytes]
"""The classifier's weights and those of an array's attribution. Training passes its own."""
SHIPPED: Models = (_bands.MODEL, _bands.ATTRIBUTION_MODEL)

SHORT_LAG, LONG_LAG = _bands.SHORT_LAG, _bands.LONG_LAG
REPORT = np.dtype(
    [
        ("label", "u4"),
        ("merged_into", "u4"),
        ("live", "?"),
        ("confirmed", "?"),
        ("speech", "?"),
        ("short_lag", "u1"),
        ("long_lag", "u1"),
    ]
)
TRACE = np.dtype(
    [
        ("labels", "u4", _bands.SLOTS),
        ("running", "u4"),
        ("evidence", "i1", (_bands.SLOTS, _bands.EVIDENCE_SIZE)),
    ]
)
"""The core's dmvad_trace_t."""
_MIN_ROOM, _SPARE_ROOM, _MAX_ROOM = 8, 4, 255


@dataclass(frozen=True)
class Track:
    """The reports on one talker over a run of steps."""

    label: int
    first: int
    """The step of the first report."""
    reports: NDArray[np.void]
    merged_into: int | None
    """If the talker left the roster after these reports: whom they turned out to be, or 0."""

    @property
    def end(self) -> int:
        return self.first + len(self.reports)


class Group:
    def __init__(
        self,
        microphones: Sequence[int],
        arith: Arith,
        speakers: int | None,
        models: Models = SHIPPED,
    ) -> None:
        self.nodes = nodes = len(microphones)
        self._front_end = FrontEnd(microphones, arith)
        # The size is part of the saved state, so the hint must not change it.
        self._room = min(max(nodes + _SPARE_ROOM, _MIN_ROOM), _MAX_ROOM)
        pairs = self._front_end.pairs
        self._core = _bands.Group(models, arith == "fixed", pairs, self._room, speakers or 0)
        self._live = np.zeros(self._room, np.uint32)

    def copy(self) -> Group:
        twin = copy.copy(self)
        twin._core = self._core.copy()
        return twin

    def listen(self, nodes: Sequence[NDArray[np.int16]]) -> Sounds:
        """Take each node's next whole frames of PCM."""
        return self._front_end.listen(nodes)

    def link(self, links: Sequence[Sequence[int]]) -> list[int]:
        """Let only these pairs of nodes see each other. Returns each node's count of neighbours."""
        views = [
            [a + b - node + 1 for a, b in links if node in (a, b)] for node in range(self.nodes)
        ]
        for node, view in enumerate(views):
            self._core.link(node, np.array(view + [0] * _bands.VIEW, np.uint16))
        return [len(view) for view in views]

    def run(
        self, sounds: Sounds, settled: bool = False, traces: NDArray[np.void] | None = None
    ) -> list[Track]:
        """Take a step per frame.

        `settled` is for hearing such sounds again, with the roster as it is. `traces` is
        (frames, nodes) of TRACE, and gets what the classifiers of the first nodes were given.
        """
        reports = np.empty((sounds.shape[1], self._room), REPORT)
        if not len(reports):
            return []
        raw = None if traces is None else traces.view(np.uint8)
        self._core.run(np.ascontiguousarray(sounds), settled, reports.view(np.uint8), raw)
        labels = np.vstack([self._live, reports["label"] * reports["live"]])
        self._live = labels[-1].copy()
        places = np.flatnonzero(labels.any(axis=0))
        return [track for i in places for track in _tracks(labels[:, i], reports[:, i])]

    def hearing(self) -> dict[int, NDArray[np.float32]]:
        """By label: each node's signal-to-noise amplitude, as a share of the best node's."""
        shares = {}
        for label, snr in self._core.snr().items():
            half_decibels = np.array(snr, np.float32)
            share = np.float32(10) ** ((half_decibels - half_decibels.max()) / 40)
            shares[label] = share * (half_decibels > 0)
        return shares

    def delays(self) -> dict[int, NDArray[np.float64]]:
        """By label, where the host is an array: the samples by which the talker
        reaches each of its microphones after the first."""
        return {
            label: np.r_[0, delays[: self._front_end.pairs[node]]] / 2**_bands.DELAY_BITS
            for label, (node, delays) in self._core.delays().items()
        }

    def comparisons(self) -> list[tuple[int, int, list[int]]]:
        """Each label, one that it could be merged into, and their same-talker score's terms."""
        return self._core.comparisons()

    def write(self) -> bytes:
        return self._core.write()

    def read(self, saved: bytes) -> bool:
        """Return False, and change nothing, if `saved` is not from a group of this size."""
        return self._core.read(saved)


def mark_absent(sounds: Sounds, first: int, absences: Sequence[Absence]) -> None:
    """Tell the core where nodes do not record. `sounds` begin at frame `first`."""
    for node, start, end in absences:
        absent = sounds[node, max(start // HOP - first, 0) : max(end // HOP - first, 0)]
        absent[:] = 0
        absent[:, _bands.BANDS] = 1


def any_absent(sounds: Sounds) -> NDArray[np.bool_]:
    """Per frame: whether some node does not record."""
    return np.asarray(sounds[..., _bands.BANDS].any(axis=0))


def prolong(sounds: Sounds, frames: int) -> Sounds:
    """Hold the last sound, to draw out the decisions that lag behind it."""
    return np.pad(sounds, ((0, 0), (0, frames), (0, 0)), "edge")


def _tracks(labels: NDArray[np.uint32], reports: NDArray[np.void]) -> Iterator[Track]:
    """One place in the roster. `labels` begins with the one that it held before these reports."""
    ends = [*np.flatnonzero(np.diff(labels)).tolist(), len(reports)]
    for first, end in zip([0, *ends], ends, strict=False):
        if label := int(labels[end]):
            merged_into = None
            if end < len(reports):
                merged_into = (
                    int(reports["merged_into"][end]) if reports["label"][end] == label else 0
                )
            yield Track(label, first, reports[first:end], merged_into)
