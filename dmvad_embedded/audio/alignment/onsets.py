"""The onsets of a waveform, in which the direct sound has arrived and its reflections have not.

In a room, a reflection often gives a higher peak of correlation than the direct path does. Between
two nodes' onsets it seldom does, as in the precedence effect of hearing.
"""

from __future__ import annotations

from functools import reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dmvad_embedded.audio.alignment.features import Floats

_HOP = 16  # samples at the coarse rate: 4 ms, less than most reflections' delay
_MEMORY = 8  # hops that an onset must rise above
_PHASES = np.arange(2 * _HOP)[:, None] * np.pi / _HOP
# A windowed DFT, without the bins at either end. For so short a frame a matrix is the faster way.
_DFT = np.sin(_PHASES / 2) * np.exp(-1j * _PHASES * np.arange(1, _HOP))
_COS_SIN = np.stack([_DFT.real.T, _DFT.imag.T]).astype(np.float32)


def keep_onsets(rows: Floats) -> Floats:
    """Whiten each row, and weigh each time and frequency by the share of its power that is new."""
    frames = np.ascontiguousarray(sliding_window_view(rows, 2 * _HOP, axis=1)[:, ::_HOP])
    spectra = _COS_SIN[:, None] @ frames.swapaxes(1, 2)  # (2, rows, bins, frames)
    power = spectra[0] ** 2 + spectra[1] ** 2 + np.float32(1e-6)
    around = power.copy()
    around[:, 1:] += power[:, :-1]
    around[:, :-1] += power[:, 1:]
    earlier = reduce(np.maximum, (around[..., k : k - _MEMORY] for k in range(_MEMORY)))
    weights = np.maximum(1 - earlier / around[..., _MEMORY:], 0) / np.sqrt(power[..., _MEMORY:])
    kept = ((spectra[..., _MEMORY:] * weights).swapaxes(2, 3) @ _COS_SIN[:, None]).sum(axis=0)
    return np.asarray(kept[:, 1:, :_HOP] + kept[:, :-1, _HOP:]).reshape(len(rows), -1)
