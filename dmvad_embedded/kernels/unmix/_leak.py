"""A talker's decisions against the leak of the other talkers."""

from __future__ import annotations

from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.checks.values import check_choice, check_whole
from dmvad_embedded.kernels.unmix import _checks, _core
from dmvad_embedded.kernels.unmix._classes import Clustering, Decisions, decisions_from
from dmvad_embedded.kernels.unmix._sequential import kept_frames

MAX_REFERENCES: Final = _core.MAX_LEAK_CHANNELS - 1


def decide_over_leak(
    energies: NDArray[Any],
    clustering: Clustering = "kmedoids",
    *,
    correction: bool = True,
    sequential: bool = False,
    window: int | None = None,
) -> Decisions:
    """Decide for the first of (frames, channels); up to 15 more are other talkers' energies.

    The first's pauses are fitted from the others and a constant, and its decibels over that fit are
    split in two classes. With `sequential`, a frame's decision uses no more than one later frame,
    and `window` is as for `Sequential`. A float32 energy below 2**-16 counts as digital silence.
    """
    energies = _checks.energies(energies, ("frames", "channels"))
    kind = check_choice("clustering", clustering, Clustering)
    check_whole("the number of channels", energies.shape[1], 1, _core.MAX_LEAK_CHANNELS)
    check_whole("the number of frames", len(energies), 1, _core.MAX_POINTS)
    if window is not None and not sequential:
        raise ValueError("a window applies only with sequential")
    kept, fixed = kept_frames(window) if sequential else 0, energies.dtype == np.uint64
    probabilities = np.empty(len(energies), np.uint16)
    _core.leak(fixed, energies, kept, window is None, kind, correction, probabilities)
    return decisions_from(probabilities)
