"""One node's observations for locating, in constant memory."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.checks.values import check_whole
from dmvad_embedded.kernels import HOP, Arith
from dmvad_embedded.kernels._arguments import check_dtype, is_fixed
from dmvad_embedded.kernels.locate import _core
from dmvad_embedded.kernels.locate._numbers import Block

_FRAMES_PER_SNAPSHOT = 8


class Snapshots:
    """Folds 16 kHz PCM into a few bins of 512 ms frames, and tests it for speech.

    The bins are 62.5 Hz apart, from 187.5 Hz up. A snapshot is taken every 256 ms. Once all
    `columns` are in use, later snapshots are added to them with pseudo-random signs that are the
    same on every node, which keeps the covariance between nodes.
    """

    def __init__(
        self, microphones: int, bins: int = 16, columns: int = 128, *, arith: Arith = "fixed"
    ) -> None:
        check_whole("microphones", microphones, 1, 255)
        check_whole("bins", bins, 1, 32)
        check_whole("columns", columns, 1, 16384)
        self._fixed = is_fixed(arith)
        self._shape = bins, microphones, columns
        self._state = _core.Snapshots(self._fixed, microphones, bins, columns)
        self._frames = 0
        self._speech = False

    @property
    def speech(self) -> bool:
        """Whether the level has ever moved as speech does, and steady noise does not."""
        return self._speech

    def push(self, pcm: NDArray[np.int16]) -> None:
        """Take int16 (samples, microphones), in whole hops of 512 samples."""
        check_dtype("pcm", pcm, np.int16)
        if pcm.shape[1:] != self._shape[1:2] or len(pcm) % HOP:
            raise ValueError(
                f"pcm has shape {pcm.shape}; expected (a multiple of {HOP}, {self._shape[1]})"
            )
        if len(pcm):
            self._speech = self._state.fold(self._frames, np.require(pcm, requirements=["C", "A"]))
            self._frames += len(pcm) // HOP

    def read(self) -> NDArray[np.complex128]:
        """The columns in use, shaped (bins, microphones, columns), in PCM units."""
        bins, microphones, columns = self._shape
        block = Block.zeros(microphones, columns, self._fixed)
        result = np.empty(self._shape, np.complex128)
        for index in range(bins):
            self._state.read(index, block)
            result[index] = block.decode()
        return result[..., : 1 + -(-self._frames // _FRAMES_PER_SNAPSHOT)]
