"""Whether a node's digital silence comes from a mute switch or from a noise gate.

A gate closes in every pause, and so does an isolated track. A microphone that is muted at times
passes its noise floor in the pauses between.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Flags = NDArray[np.bool_]

SECOND = 8  # probes
_FLAT = 2  # the swings of a noise floor lie within this factor...
_QUIET = 4  # ...and this factor under the node's loudest
_FEW_CLOSINGS = 2


class MuteDetector:
    """Takes (nodes, probes) arrays, a window at a time."""

    def __init__(self, nodes: int) -> None:
        self._missed = np.zeros(nodes, np.bool_)
        self._was_open = np.zeros(nodes, np.bool_)
        self._closings, self._open_pauses, self._open, self._closed = np.zeros((4, nodes), np.int64)
        self._loudest = np.zeros(nodes, np.int64)

    def push(self, swing: NDArray[np.int32], present: Flags, silent: Flags, heard: Flags) -> None:
        """`heard` is per probe: whether any node had sound. Silence at all of them is a pause."""
        is_open, closed = present & ~silent, present & silent
        self._missed |= (closed & heard).sum(axis=1) >= SECOND
        self._closings += (closed & np.c_[self._was_open, is_open[:, :-1]]).sum(axis=1)
        self._was_open = is_open[:, -1]
        self._open += is_open.sum(axis=1)
        self._closed += closed.sum(axis=1)
        self._loudest = np.maximum(self._loudest, swing.max(axis=1))
        if swing.shape[1] > SECOND:
            seconds = sliding_window_view(swing * is_open, SECOND, axis=1)
            low, high = seconds.min(axis=2), seconds.max(axis=2)
            floor = (low > 0) & (high <= _FLAT * low) & (_QUIET * high <= self._loudest[:, None])
            # A gate with a long hold passes the floor too, but no sound follows before it closes.
            ends = floor[:, :-1] & (swing[:, SECOND:] > _QUIET * low[:, :-1])
            self._open_pauses += ends.sum(axis=1)

    @property
    def muted(self) -> Flags:
        passes_floor = 2 * self._open_pauses >= np.maximum(self._closings, 1)
        # In talk without a pause no floor shows. Gates close often, and are seldom alone.
        alone = 2 * self.ungated.sum() >= len(self._closed)
        steady = (self._closings <= _FEW_CLOSINGS) & (3 * self._open >= self._closed)
        return np.asarray(self._missed & (passes_floor | (alone & steady)))

    @property
    def ungated(self) -> Flags:
        """Those that have had sound all the time."""
        return np.asarray((self._open > 0) & (self._closed < SECOND))
