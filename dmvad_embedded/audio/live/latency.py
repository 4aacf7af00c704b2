"""Live channels of unequal latency, such as a wireless and a wired microphone, put in step."""

from __future__ import annotations

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from io import BytesIO

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.audio.alignment.features import FeatureWriter
from dmvad_embedded.audio.alignment.pairing import MAX_LATENCY
from dmvad_embedded.audio.alignment.placement import latency_offsets
from dmvad_embedded.audio.pcm import Pcm
from dmvad_embedded.methods.contract import HOP, SAMPLE_RATE

_BLOCK = 32 * HOP  # samples: about a second
_MEMORY = 40  # blocks
_EARLY_PERIOD, _PERIOD = 5, 30  # blocks between estimates, until the memory is full and after it
_WAIT = 2  # blocks that an estimate is given
_AGREEMENT = 160  # samples: 10 ms
_MAX_DELAY = round(2 * MAX_LATENCY * SAMPLE_RATE)  # less than a block


class LatencyCorrector:
    """Delays the earlier channels to match the latest. Chunk sizes do not change what it gives."""

    def __init__(self, channels: int) -> None:
        self.delays = np.zeros(channels, np.intp)
        """In samples."""
        self._input = np.zeros((channels, _MAX_DELAY + _BLOCK), np.int16)
        """The end of the last block, and then the present one."""
        self._samples = 0
        self._last = np.zeros(channels)
        self._history: deque[Pcm] = deque(maxlen=_MEMORY)
        self._estimate: tuple[int, Future[list[float]]] | None = None

    def push(self, pcm: Pcm) -> Pcm:
        """Take and give (channels, samples)."""
        given = []
        for piece in np.split(pcm, range(_BLOCK - self._samples % _BLOCK, pcm.shape[1], _BLOCK), 1):
            first, count = self._samples % _BLOCK, piece.shape[1]
            self._input[:, _MAX_DELAY + first :][:, :count] = piece
            given.append(self._delayed(first, count))
            self._samples += count
            if first + count == _BLOCK:
                self._end_block(self._samples // _BLOCK)
        return np.hstack(given)

    def _delayed(self, first: int, count: int) -> Pcm:
        starts = _MAX_DELAY + first - self.delays
        return np.array([row[k : k + count] for row, k in zip(self._input, starts, strict=True)])

    def _end_block(self, number: int) -> None:
        self._history.append(self._delayed(0, _BLOCK))
        self._input[:, :_MAX_DELAY] = self._input[:, _BLOCK:]
        if self._estimate and self._estimate[0] == number:
            self._correct(np.rint(np.multiply(self._estimate[1].result(), SAMPLE_RATE)))
        elif not number % (_EARLY_PERIOD if len(self._history) < _MEMORY else _PERIOD):
            # In a thread, so that a sound card is still read in time.
            worker = ThreadPoolExecutor(1)
            self._estimate = number + _WAIT, worker.submit(_estimate, list(self._history))
            worker.shutdown(wait=False)

    def _correct(self, offsets: NDArray[np.float64]) -> None:
        """These are what is left after the present delays, so no evidence changes nothing."""
        # The first seconds may hold one talker only, so two estimates in a row must agree.
        agree = (offsets != 0) & (self._last != 0) & (abs(offsets - self._last) <= _AGREEMENT)
        self._last = offsets
        if agree.any():
            delays = self.delays + (offsets * agree).astype(np.intp)
            self.delays = np.minimum(delays - delays.min(), _MAX_DELAY)
            self._last = 0 * offsets
            self._history.clear()


def _estimate(blocks: list[Pcm]) -> list[float]:
    file, frames = BytesIO(), len(blocks) * _BLOCK // HOP
    writers = [FeatureWriter(file, k * frames, frames) for k in range(len(blocks[0]))]
    for k, writer in enumerate(writers):
        writer.push(np.concatenate([block[k] for block in blocks])[:, None])
    return latency_offsets([writer.features for writer in writers])
