"""Nodes on one time line, as the blocks of 16 kHz int16 that the methods read."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from itertools import accumulate, chain

import numpy as np

from dmvad_embedded.audio.faults import FaultDetector
from dmvad_embedded.audio.pcm import Pcm, is_int16, quantise, to_unit
from dmvad_embedded.audio.progress import progress_bar
from dmvad_embedded.audio.reading.source import Channels, Source
from dmvad_embedded.methods.contract import HOP, SAMPLE_RATE, Absence

_BLOCK_VALUES = 1 << 22  # in one block of all nodes, at their own rates
_NODE_VALUES = 1 << 18  # or this many per node if that is more, to keep the calls few
_MIN_HOPS, _MAX_HOPS = 8, 512


@dataclass(frozen=True)
class Track:
    """One node's channels of a source, and their place on the time line."""

    name: str
    source: Source
    channels: Channels
    samples: int
    """At the source's rate."""
    gain: float = 1.0
    offset: float = 0.0
    """The time of its first sample, in seconds. What lies before 0 is not read."""
    drift: float = 0.0
    """How much faster its clock runs than the time line's, as a fraction."""
    jumps: tuple[tuple[int, int], ...] = ()
    """(position, size) in the core's samples from its first, in order. A positive size is missing
    sound, which silence replaces. A negative one is extra sound, which is not read."""

    @property
    def microphones(self) -> int:
        return len(np.arange(self.source.channels)[self.channels])

    @property
    def rate(self) -> float:
        return self.source.rate * (1 + self.drift)

    @property
    def seconds(self) -> float:
        """Its length by its own clock."""
        return self.samples / self.source.rate

    @property
    def start(self) -> int:
        """On the time line, in the core's samples, like `end`."""
        return round(self.offset * SAMPLE_RATE)

    @property
    def end(self) -> int:
        length = round(self.samples * SAMPLE_RATE / self.rate)
        return self.start + length + sum(size for _, size in self.jumps)

    @property
    def placed_jumps(self) -> list[tuple[int, int]]:
        """The jumps, with their positions on the time line."""
        shifts = accumulate((size for _, size in self.jumps), initial=self.start)
        return [(at + shift, size) for (at, size), shift in zip(self.jumps, shifts, strict=False)]

    @property
    def gaps(self) -> list[tuple[int, int]]:
        """(start, end) on the time line of each stretch between its ends that it did not record."""
        return [(time, time + size) for time, size in self.placed_jumps if size > 0]

    @property
    def spans(self) -> list[tuple[int, int]]:
        """(start, end) on the time line of each stretch that it recorded."""
        edges = [self.start, *chain.from_iterable(self.gaps), self.end]
        return list(zip(edges[::2], edges[1::2], strict=True))


@dataclass(frozen=True)
class Recording:
    """The `Audio` of `methods.contract`. Its memory does not grow with its length."""

    name: str
    tracks: tuple[Track, ...]
    warnings: tuple[str, ...] = ()
    progress: str | None = None
    """The label of a progress bar for each pass, if one is wanted."""
    _diagnosed: list[FaultDetector] = field(
        default_factory=list, init=False, compare=False, repr=False
    )
    """That of the first whole pass, once there has been one."""

    @property
    def names(self) -> list[str]:
        return [track.name for track in self.tracks]

    @property
    def microphones(self) -> list[int]:
        return [track.microphones for track in self.tracks]

    @property
    def samples(self) -> int:
        return max(track.end for track in self.tracks)

    @property
    def absences(self) -> list[Absence]:
        return [
            (node, *span)
            for node, track in enumerate(self.tracks)
            for span in ((0, track.start), *track.gaps, (track.end, self.samples))
        ]

    def diagnose(self) -> FaultDetector:
        """What is wrong with the nodes. It is gathered as a method reads, which saves a pass."""
        if not self._diagnosed:
            for _ in self.blocks():
                pass
        return self._diagnosed[0]

    def blocks(self) -> Iterator[Sequence[Pcm]]:
        if self._diagnosed:
            yield from self.read()
            return
        detector = FaultDetector(len(self.tracks), [track.spans for track in self.tracks])
        for block in self.read():
            yield block
            detector.push(block)
        detector.flush()
        self._diagnosed.append(detector)

    def read(self) -> Iterator[Sequence[Pcm]]:
        """The blocks, without looking for faults."""
        padded = -(-self.samples // HOP) * HOP
        size = self._block_size()
        # The channels of a multitrack file share one reader for as long as they stay in step.
        groups: dict[object, list[Track]] = {}
        for track in self.tracks:
            groups.setdefault(_reader_key(track), []).append(track)
        with ExitStack() as stack:
            bar = progress_bar(self.progress or "", padded, self.progress is not None)
            advance = stack.enter_context(bar)
            readers = {}
            for key, group in groups.items():
                chunks = stack.enter_context(closing(_convert(group, size)))
                readers[key] = _Reader(_undo_jumps(chunks, group[0].jumps), group[0].start)
            for first in range(0, padded, size):
                count = min(size, padded - first)
                taken = {key: reader.take(count) for key, reader in readers.items()}
                yield [
                    np.ascontiguousarray(taken[_reader_key(track)][:, track.channels])
                    for track in self.tracks
                ]
                advance(count)

    def _block_size(self) -> int:
        per_hop = sum(track.microphones * track.rate for track in self.tracks) * HOP / SAMPLE_RATE
        return HOP * min(
            max(int(max(_BLOCK_VALUES, _NODE_VALUES * len(self.tracks)) / per_hop), _MIN_HOPS),
            _MAX_HOPS,
        )


def _reader_key(track: Track) -> object:
    return id(track.source), track.start, track.drift, track.jumps


def _convert(tracks: Sequence[Track], size: int) -> Generator[Pcm, None, None]:
    """All channels of the tracks' one source. An empty chunk comes first, to tell their number."""
    source, rate = tracks[0].source, tracks[0].rate
    gains = np.ones(source.channels, np.float32)
    for track in tracks:
        gains[track.channels] = track.gain
    amplified = bool((gains != 1).any())
    resampler = None
    if rate != SAMPLE_RATE:
        import soxr

        resampler = soxr.ResampleStream(rate, SAMPLE_RATE, source.channels, "float32")
    yield np.zeros((0, source.channels), np.int16)
    with closing(source.chunks(round(size * rate / SAMPLE_RATE))) as chunks:
        for chunk in chunks:
            if is_int16(chunk) and not (amplified or resampler):
                yield chunk.astype(np.int16, copy=False)
                continue
            unit = to_unit(chunk) * gains if amplified else to_unit(chunk)
            yield quantise(resampler.resample_chunk(unit) if resampler else unit)
    if resampler:
        nothing = np.zeros((0, source.channels), np.float32)
        yield quantise(resampler.resample_chunk(nothing, last=True))


def _undo_jumps(chunks: Iterator[Pcm], jumps: Sequence[tuple[int, int]]) -> Iterator[Pcm]:
    pending = list(reversed(jumps))
    position = resume = 0  # of the chunk's first sample, and of the first after extra sound
    for chunk in chunks:
        while pending and pending[-1][0] < position + len(chunk):
            at, size = pending.pop()
            yield chunk[max(resume - position, 0) : max(at - position, 0)]
            resume = max(resume, at) + max(-size, 0)
            if size > 0:
                yield np.broadcast_to(np.int16(0), (size, chunk.shape[1]))
        yield chunk[max(resume - position, 0) :]
        position += len(chunk)


class _Reader:
    """Cuts chunks into blocks, with silence before and after. A block within a chunk is a view."""

    def __init__(self, chunks: Iterator[Pcm], start: int) -> None:
        self._chunks = chunks
        self._chunk = next(chunks)
        self._start = start  # of the chunk, counted from the next block's first sample

    def take(self, count: int) -> Pcm:
        block = None
        while True:
            start, end = self._start, self._start + len(self._chunk)
            if start <= 0 and end >= count:
                block = self._chunk[-start : count - start]
            elif max(start, 0) < min(end, count):
                block = self._silence(count) if block is None else block
                block[max(start, 0) : end] = self._chunk[max(-start, 0) : count - start]
            following = next(self._chunks, None) if end < count else None
            if following is None:
                break
            self._chunk, self._start = following, end
        self._start -= count
        return self._silence(count) if block is None else block

    def _silence(self, count: int) -> Pcm:
        return np.zeros((count, self._chunk.shape[1]), np.int16)
