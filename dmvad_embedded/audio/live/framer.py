"""Live chunks of any length and rate, cut into the core's whole frames."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from math import inf
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dmvad_embedded.audio.live.resampler import Resampler
from dmvad_embedded.audio.pcm import FULL_SCALE, Pcm, to_int16
from dmvad_embedded.checks.limits import check_microphones, check_nodes
from dmvad_embedded.errors import DmvadWarning, InputError
from dmvad_embedded.methods.contract import HOP

_NARROW_SECONDS = 0.5  # a converter may start with a moment that is this quiet


class Framer:
    def __init__(self, microphones: Sequence[int], sample_rate: int) -> None:
        if np.ndim(microphones) != 1 or not all(isinstance(n, Integral) for n in microphones):
            raise InputError(
                f"microphones must list each node's count, such as [1, 1, 2], not {microphones!r}"
            )
        self.microphones = tuple(map(int, microphones))
        check_nodes(len(self.microphones))
        for index, count in enumerate(self.microphones):
            check_microphones(count, f"node {index + 1}")
        self._resamplers = [Resampler(sample_rate, count) for count in self.microphones]
        self._held = [np.zeros((0, count), np.int16) for count in self.microphones]
        self._samples = 0
        self._narrow = [0.0] * len(self.microphones)
        """Per node, the seconds of int32 sound so far, for as long as it has all fitted int16."""
        self._rate = sample_rate

    def push(self, nodes: Sequence[ArrayLike]) -> list[Pcm]:
        """Give each node's frames that are now whole. On an error nothing is taken."""
        if len(nodes) != len(self.microphones):
            is_table = getattr(nodes, "ndim", None) == 2
            hint = "; for a node per column, pass its .T" if is_table else ""
            raise InputError(
                f"got {len(nodes)} chunks for {len(self.microphones)} nodes{hint}",
            )
        chunks = [
            to_int16(chunk, f"the chunk of node {index + 1}", count)
            for index, (chunk, count) in enumerate(zip(nodes, self.microphones, strict=True))
        ]
        if len(lengths := sorted(set(map(len, chunks)))) > 1:
            raise InputError(f"the nodes' chunks must be equally long, not {lengths} samples")
        for index, chunk in enumerate(nodes):
            self._check_scale(index, np.asarray(chunk))
        return self._cut([r.push(chunk) for r, chunk in zip(self._resamplers, chunks, strict=True)])

    def flush(self) -> tuple[list[Pcm], int]:
        """Give the rest, padded to a whole frame, and the stream's length in samples."""
        tails = [resampler.flush() for resampler in self._resamplers]
        samples = self._samples + len(tails[0])
        frames = self._cut([np.pad(tail, ((0, -samples % HOP), (0, 0))) for tail in tails])
        self._samples = 0
        return frames, samples

    def _check_scale(self, index: int, chunk: NDArray[Any]) -> None:
        if (
            self._narrow[index] >= _NARROW_SECONDS
            or chunk.dtype.kind != "i"
            or chunk.itemsize != 4
            or not chunk.any()
        ):
            return
        if chunk.min() < -FULL_SCALE or chunk.max() >= FULL_SCALE:
            self._narrow[index] = inf
            return
        self._narrow[index] += len(chunk) / self._rate
        if self._narrow[index] >= _NARROW_SECONDS:
            message = (
                f"node {index + 1} is int32 but holds only 16-bit values, which are read as "
                "silence: int32 has full scale at 2**31, so pass .astype(np.int16)"
            )
            warnings.warn(message, DmvadWarning, stacklevel=4)  # at the caller of Detector.push

    def _cut(self, chunks: list[Pcm]) -> list[Pcm]:
        self._samples += len(chunks[0])
        if len(self._held[0]):
            chunks = [np.concatenate(pair) for pair in zip(self._held, chunks, strict=True)]
        whole = len(chunks[0]) // HOP * HOP
        self._held = [chunk[whole:].copy() for chunk in chunks]
        return [chunk[:whole] for chunk in chunks]
