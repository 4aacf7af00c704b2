"""Live resampling to the core's rate.

Recordings go through soxr. It works in blocks, which holds live sound back by 20 to 120 ms, so
streams use this polyphase filter, which holds back 2 ms (4 ms from 8 kHz).
"""

from __future__ import annotations

from functools import lru_cache
from math import ceil, gcd

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dmvad_embedded.audio.pcm import FULL_SCALE, Pcm
from dmvad_embedded.checks.limits import check_rate
from dmvad_embedded.methods.contract import SAMPLE_RATE

_ZERO_CROSSINGS = 32  # on each side, at the lower of the two rates
_CUTOFF = 0.96  # of the lower Nyquist frequency: flat to 7 kHz, where the bands end
_KAISER_BETA = 8.0
_MAX_PHASES = 1024
_TAP_SCALE = 2.0**24
_BATCH = 1024


class Resampler:
    """Gives the same samples however the input is cut into chunks."""

    _held: Pcm
    """(microphones, samples): the input that is still needed, after `_dropped` samples."""
    _dropped: int
    _given: int

    def __init__(self, sample_rate: int, microphones: int) -> None:
        rate = check_rate(sample_rate, "sample_rate")
        shared = gcd(rate, SAMPLE_RATE)
        self._up, self._down = SAMPLE_RATE // shared, rate // shared
        self._microphones = microphones
        self._taps = _design(self._up, self._down)
        self._reach = self._taps.shape[1] // 2
        self._reset()

    def push(self, pcm: Pcm) -> Pcm:
        """Take (samples, microphones), and give every 16 kHz sample that is now complete."""
        if self._up == self._down:
            return pcm
        self._held = np.concatenate([self._held, pcm.T], axis=1)
        usable = self._dropped + self._held.shape[1] - 2 * self._reach + 1
        ready = max(-(-usable * self._up // self._down), self._given)
        out = np.empty((ready - self._given, self._microphones), np.int16)
        for first in range(0, len(out), _BATCH):
            numbers = self._given + np.arange(first, min(first + _BATCH, len(out)), dtype=np.int64)
            out[first : first + _BATCH] = self._filter(numbers)
        self._given = ready
        needed = ready * self._down // self._up
        self._held, self._dropped = self._held[:, needed - self._dropped :], needed
        return out

    def flush(self) -> Pcm:
        """Give the rest, and start afresh."""
        padding = 0 if self._up == self._down else self._reach
        tail = self.push(np.zeros((padding, self._microphones), np.int16))
        self._reset()
        return tail

    def _reset(self) -> None:
        self._held = np.zeros((self._microphones, self._reach - 1), np.int16)
        self._dropped = self._given = 0

    def _filter(self, numbers: NDArray[np.int64]) -> NDArray[np.float64]:
        starts, phases = np.divmod(numbers * self._down, self._up)
        windows = sliding_window_view(self._held, 2 * self._reach, axis=1)
        taps = self._taps[phases * len(self._taps) // self._up]
        # Samples and taps are whole numbers, so these sums are exact in any order.
        sums = np.einsum("mnt,nt->nm", windows[:, starts - self._dropped], taps)
        limited: NDArray[np.float64] = np.rint(sums / _TAP_SCALE).clip(-FULL_SCALE, FULL_SCALE - 1)
        return limited


@lru_cache(maxsize=4)
def _design(up: int, down: int) -> NDArray[np.float64]:
    """(phases, taps) of a Kaiser-windowed sinc."""
    narrowing = min(up / down, 1.0)
    reach = ceil(_ZERO_CROSSINGS / narrowing)
    phases = min(up, _MAX_PHASES)
    time = np.arange(1 - reach, reach + 1) - np.arange(phases)[:, None] / phases
    window = np.i0(_KAISER_BETA * np.sqrt(1 - (time / reach) ** 2))
    taps = np.sinc(_CUTOFF * narrowing * time) * window
    return np.asarray(np.rint(_TAP_SCALE * taps / taps.sum(axis=1, keepdims=True)))
