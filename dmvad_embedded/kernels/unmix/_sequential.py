"""A cluster's whole VAD for a stream, as a node runs it."""

from __future__ import annotations

from threading import Lock
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.checks.values import check_choice, check_whole
from dmvad_embedded.kernels import Arith
from dmvad_embedded.kernels._arguments import is_fixed
from dmvad_embedded.kernels.unmix import _checks, _core
from dmvad_embedded.kernels.unmix._classes import Correction, Decisions, Features, decisions_from
from dmvad_embedded.kernels.unmix._mnica import HISTORY, check_sizes

_SAMPLE = 512  # frames that stand for a growing window


def kept_frames(window: int | None) -> int:
    return _SAMPLE if window is None else check_whole("window", window, 2, _core.MAX_POINTS)


class Sequential:
    """Sliding MNICA, the features, incremental K-medoids and the decision, in constant memory.

    K-medoids sees the last `window` frames, or with None a growing window, of which it keeps a
    uniform sample of 512 frames. MNICA sees the last `history` frames.
    """

    LAG: Final = _core.LAG
    """Frames by which a decision trails the energies that came with it."""
    GATE_FRAMES: Final = _core.GATE_FRAMES
    """Digital silence is learned as a pause for this long after sound, and is ignored later."""

    def __init__(
        self,
        channels: int,
        *,
        window: int | None = None,
        history: int = HISTORY,
        correction: Correction = "grounded",
        arith: Arith = "fixed",
    ) -> None:
        check_sizes(channels, 2, history, "history")
        kept = kept_frames(window)
        kind = check_choice("correction", correction, Correction)
        self._channels, self._fixed, self._lock = int(channels), is_fixed(arith), Lock()
        self._state = _core.Sequential(self._fixed, channels, history, kept, window is None, kind)

    def push(self, energies: NDArray[Any]) -> Decisions:
        """Take the next (frames, channels). The chunking does not change the decisions."""
        energies = _checks.energies(energies, ("frames", self._channels), self._fixed)
        probabilities = np.empty(len(energies), np.uint16)
        with self._lock:
            self._state.push(energies, probabilities)
        return decisions_from(probabilities)

    @property
    def centres(self) -> Features:
        """The current medoids of pause and of speech."""
        values = np.empty((2, 3), np.int32 if self._fixed else np.float32)
        with self._lock:
            return Features(values, self._state.centres(values))
