"""Multiplicative non-negative ICA of frame energies."""

from __future__ import annotations

from threading import Lock
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.checks.values import check_whole
from dmvad_embedded.kernels import Arith
from dmvad_embedded.kernels._arguments import is_fixed
from dmvad_embedded.kernels.unmix import _checks, _core

HISTORY = 256
_MAX_CHANNELS = 4096


def mnica(energies: NDArray[Any], components: int = 2, iterations: int = 40) -> NDArray[Any]:
    """Unmix (frames, channels) of energies into (frames, components), in the same dtype and unit.

    Each component is scaled to its least-squares share of the channels' mean. The first is the one
    that follows that mean best, a cluster's talker. Those beyond the input's rank are 0.
    """
    energies = _checks.energies(energies, ("frames", "channels"))
    frames, channels = energies.shape
    check_sizes(channels, components, frames, "the number of frames")
    check_whole("iterations", iterations, 0, 100_000)
    out = np.empty((frames, components), energies.dtype)
    state = _core.Mnica(energies.dtype == np.uint64, channels, components, frames)
    state.batch(energies, iterations, out)
    return out


class SlidingMnica:
    """`mnica` for a stream: one iteration per frame, over the last `history` frames."""

    def __init__(
        self,
        channels: int,
        components: int = 2,
        *,
        history: int = HISTORY,
        arith: Arith = "fixed",
    ) -> None:
        check_sizes(channels, components, history, "history")
        self._channels, self._components = int(channels), components
        self._fixed, self._lock = is_fixed(arith), Lock()
        self._state = _core.Mnica(self._fixed, channels, components, history)

    def push(self, energies: NDArray[Any]) -> NDArray[Any]:
        """Unmix the next (frames, channels), with no lag and whatever the chunking."""
        energies = _checks.energies(energies, ("frames", self._channels), self._fixed)
        out = np.empty((len(energies), self._components), energies.dtype)
        with self._lock:
            self._state.push(energies, out)
        return out


def check_sizes(channels: int, components: int, frames: int, frames_name: str) -> None:
    check_whole("the number of channels", channels, 1, _MAX_CHANNELS)
    check_whole("components", components, 1, _core.MAX_COMPONENTS)
    check_whole(frames_name, frames, 1, _core.MAX_VALUES // max(channels, components))
