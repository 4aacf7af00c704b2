"""A node's sound, with the time at which each chunk ended on the monotonic clock."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing

import numpy as np

from dmvad_embedded.audio.live import capture
from dmvad_embedded.audio.loading import load
from dmvad_embedded.audio.pcm import Pcm
from dmvad_embedded.errors import InputError, warn
from dmvad_embedded.methods.contract import HOP, SAMPLE_RATE
from dmvad_embedded.network.runtime.card_process import CardProcess
from dmvad_embedded.network.runtime.config import AudioConfig

Timed = Generator[tuple[Pcm, float], None, None]

_CHUNK = HOP // 2
_CLOCK_MEMORY = 64  # chunks: about a second
_STALL_SECONDS = 1.0
_OPENING_SECONDS = 20.0  # a small board takes several to start Python and PortAudio
_RETRY_SECONDS = 2.0


class FileSound:
    """A file, played as fast as it was recorded."""

    flowing = True

    def __init__(self, config: AudioConfig) -> None:
        assert config.file
        if config.file.is_dir():
            raise InputError(f"{config.file} is a folder, but a node plays one file")
        self._recording = load([config.file], split=False)
        for message in self._recording.warnings:
            warn(message)
        self.microphones = self._recording.microphones[0]
        self.skipped = 0
        """The samples that had already played when the node started."""

    def play(self, origin: float | None) -> Timed:
        """The first sample plays at `origin`, or now. While it waits, the chunks are empty."""
        now = time.monotonic()
        origin = now if origin is None else origin
        self.skipped = max(round((now - origin) * SAMPLE_RATE), 0)
        if self.skipped >= self._recording.samples:
            raise InputError(f"the start was {now - origin:.1f} s ago, so the file has ended")
        played = 0
        for (block,) in self._recording.blocks():
            while (now := time.monotonic()) < origin:
                yield block[:0], now
                time.sleep(min(origin - now, 0.1))
            last = min(len(block), self._recording.samples - played)
            for first in range(max(self.skipped - played, 0), last, _CHUNK):
                chunk = block[first : min(first + _CHUNK, last)]
                end = origin + (played + first + len(chunk)) / SAMPLE_RATE
                time.sleep(max(end - time.monotonic(), 0))
                yield chunk, end
            played += len(block)


class CardSound:
    """While the card is lost, digital silence takes its place, so the node stays in the network."""

    skipped = 0

    def __init__(self, config: AudioConfig) -> None:
        self.microphones = config.channels or 1
        self.flowing = False
        """Whether the last chunk came from the card."""
        self._config = config
        self._end: float | None = None  # of the last chunk
        capture.card_channels(config.device)  # fail before the links are opened

    def play(self, origin: float | None) -> Timed:
        """Until the card's first sound, the chunks are empty and an error is final."""
        while True:
            config = self._config
            try:
                with closing(CardProcess(config.device, self.microphones, config.rate)) as card:
                    yield from self._record(card)
                cause = "it gives no samples"
            except InputError as error:
                if self._end is None:
                    raise
                cause = str(error)
            if self.flowing or self._end is None:
                warn(f"the sound card was lost at {time.ctime()}, and is opened again: {cause}")
            self.flowing = False
            retry = time.monotonic() + _RETRY_SECONDS
            while time.monotonic() < retry:
                yield from self._silence()
                time.sleep(_CHUNK / SAMPLE_RATE)

    def _record(self, card: CardProcess) -> Timed:
        """Until the card stalls."""
        deadline = time.monotonic() + _OPENING_SECONDS
        while (first := card.read(_CHUNK / SAMPLE_RATE)) is None:
            if time.monotonic() > deadline:
                return
            yield from self._silence()
        if self._end is not None:
            warn(f"the sound card is back at {time.ctime()}")
        self.flowing = True
        for chunk, end in date_chunks(_until_stalled(first, card)):
            self._end = end
            yield chunk, end

    def _silence(self) -> Timed:
        """Up to the present."""
        zeros = np.zeros((_CHUNK, self.microphones), np.int16)
        now = time.monotonic()
        if self._end is None:
            yield zeros[:0], now
            return
        while self._end + _CHUNK / SAMPLE_RATE <= now:
            self._end += _CHUNK / SAMPLE_RATE
            yield zeros, self._end


def _until_stalled(chunk: Pcm | None, card: CardProcess) -> Iterator[Pcm]:
    while chunk is not None:
        yield chunk
        chunk = card.read(_STALL_SECONDS)


def date_chunks(chunks: Iterable[Pcm]) -> Timed:
    """A chunk may be read late but never early, so the least delayed recent one gives the times."""
    origins: deque[float] = deque(maxlen=_CLOCK_MEMORY)
    samples = 0
    for chunk in chunks:
        samples += len(chunk)
        origins.append(time.monotonic() - samples / SAMPLE_RATE)
        yield chunk, min(origins) + samples / SAMPLE_RATE


def open_sound(config: AudioConfig) -> FileSound | CardSound:
    return FileSound(config) if config.file else CardSound(config)
