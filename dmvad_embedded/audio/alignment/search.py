"""Guesses at where one node's sound lies in another's. `matching` tests them.

A probe, some seconds of one node, is cross-correlated with all of the other. Changes of level do
not depend on a recorder's gain or response, and bear drift. Where everyone talks at once they say
little, and the waveform is searched.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dmvad_embedded.audio.alignment.features import (
    COARSE_RATE,
    FRAME_SAMPLES,
    FRAME_SECONDS,
    Features,
    Floats,
)
from dmvad_embedded.audio.alignment.gcc import gcc_phat

MAX_DRIFT = 0.006

_PROBE = 512  # frames: 16 s, in which the largest drift smears a match over three frames
_MAX_PROBES = 12
_MAX_FFT = 4096  # frames
_MIN_OVERLAP = 64  # frames
_MAX_STEP = 24  # half decibels, so that one loud onset cannot make a match
_CHANCE_SCORE = 4.5  # standard deviations
_LAG_SCATTER = 0.15  # seconds: from the travel time of sound, and from the smear
_BATCH_VALUES = 1 << 19  # of correlations at a time, which bounds the memory
_WAVEFORM_PROBE = 256  # frames: 8 s, in which 50 ppm is less than half a period
_WAVEFORM_REACH = 896  # frames either way: 29 s
_WAVEFORM_CHANCE_SCORE = 7.0


class Guess(NamedTuple):
    time: float
    """Seconds into b."""
    lag: float
    """Seconds to add to that, for the same sound in a."""
    score: float = 0.0
    slope: float = 0.0
    """Of the lag, roughly."""
    support: int = 0
    """How many probes agree on it. At least 2 if the node is too short for more than two."""

    def swapped(self) -> Guess:
        return self._replace(time=self.time + self.lag, lag=-self.lag, slope=-self.slope)


def search_pairs(nodes: Sequence[Features]) -> dict[tuple[int, int], list[Guess]]:
    """By (a, b), for every pair whose levels match better than by chance. The best comes first."""
    order = sorted(range(len(nodes)), key=lambda k: -len(nodes[k]))
    size = _fft_size(len(nodes[order[0]]))
    probes = [_Probes(nodes[k], size) for k in order[1:]]
    found = {}
    for rank, a in enumerate(order[:-1]):
        blocks = _blocks(nodes[a], size)
        for b, shorter in zip(order[rank + 1 :], probes[rank:], strict=True):
            if guesses := shorter.search(blocks, len(nodes[a])):
                found[a, b], found[b, a] = guesses, [guess.swapped() for guess in guesses]
    return found


def search_levels(a: Features, b: Features) -> list[Guess]:
    size = _fft_size(len(a))
    return _Probes(b, size).search(_blocks(a, size), len(a))


def search_waveform(a: Features, b: Features, lag: float = 0.0) -> list[Guess]:
    """Within half a minute of `lag`."""
    guesses, shift = [], round(lag / FRAME_SECONDS)
    for start in _probe_starts(b, _WAVEFORM_PROBE, 2):
        probe = np.arange(start, min(start + _WAVEFORM_PROBE, len(b)))
        first = max(start + shift - _WAVEFORM_REACH, 0)
        span = np.arange(first, min(probe[-1] + shift + _WAVEFORM_REACH, len(a)))
        if len(span) < _MIN_OVERLAP or b.active[probe].mean() < 0.1:
            continue
        size = FRAME_SAMPLES * 256 * -(-(len(span) + len(probe)) // 256)
        curve = np.abs(gcc_phat(a.waveform(span), b.waveform(probe), size))
        best = int(curve.argmax())
        score = float(curve[best] / (np.sqrt(np.mean(curve**2)) + 1e-12))
        if score > _WAVEFORM_CHANCE_SCORE:
            best -= size * (best >= len(span) * FRAME_SAMPLES)
            found = (first - start) * FRAME_SECONDS + best / COARSE_RATE
            guesses.append(Guess(float(probe.mean()) * FRAME_SECONDS, found, score))
    return sorted(guesses, key=lambda guess: -guess.score)


class _Probes:
    def __init__(self, node: Features, size: int) -> None:
        self._length = min(_PROBE, len(node))
        self._starts = np.array(_probe_starts(node, _PROBE, _MAX_PROBES))
        rows = _steps(node)[:, self._starts[:, None] + np.arange(self._length)]
        self._spectra = np.fft.rfft(rows, size).astype(np.complex64, copy=False).conj()

    def search(self, blocks: NDArray[np.complex64], frames: int) -> list[Guess]:
        """In a node of this length, from its `_blocks`."""
        size = 2 * (blocks.shape[-1] - 1)
        allowed = slice(_PROBE - self._length + _MIN_OVERLAP, _PROBE + frames - _MIN_OVERLAP)
        if allowed.start >= allowed.stop:
            return []
        batch = max(_BATCH_VALUES // (size * blocks.shape[1]), 1)
        peaks, scores = [], []
        for first in range(0, len(self._starts), batch):
            spectra = self._spectra[:, first : first + batch, None]
            products = np.stack([spectra[0] * blocks[0], spectra[-1] * blocks[-1]])
            for band in range(1, len(blocks) - 1):
                products[0] += spectra[band] * blocks[band]
            valid = np.fft.irfft(products)[..., : size - _PROBE]
            correlation, variance = valid.reshape(2, spectra.shape[1], -1)[..., allowed]
            # By chance alone the correlation is wider where both are busy, or overlap for longer.
            variance = np.abs(variance) + 0.02 * variance.max(axis=1, keepdims=True) + 1e-9
            curves = correlation / np.sqrt(variance)
            spread = np.sqrt(np.pi / 2) * np.abs(curves).mean(axis=1)
            peaks.append(_interpolate(correlation, curves.argmax(axis=1)))
            scores.append(curves.max(axis=1) / (spread + 1e-9))
        lags = np.concatenate(peaks) + allowed.start - _PROBE - self._starts
        times = self._starts + self._length / 2
        return _vote(times * FRAME_SECONDS, lags * FRAME_SECONDS, np.concatenate(scores))


def _interpolate(curves: Floats, peaks: NDArray[np.intp]) -> NDArray[np.float64]:
    """Frames do not overlap, so a peak is a triangle. A parabola would be 3 ms off."""
    rows = np.arange(len(curves))
    before, top, after = (curves[rows, (peaks + k) % curves.shape[1]] for k in (-1, 0, 1))
    fraction = (after - before) / (2 * np.maximum(top - np.minimum(before, after), 1e-9))
    return np.asarray(peaks + fraction.clip(-0.5, 0.5))


def _vote(times: NDArray[np.float64], lags: NDArray[np.float64], scores: Floats) -> list[Guess]:
    """A guess for each set of probes that agree, scored by all of them."""
    votes = np.maximum(scores - _CHANCE_SCORE, 0)
    agree = abs(lags[:, None] - lags) <= _LAG_SCATTER + MAX_DRIFT * abs(times[:, None] - times)
    guesses = []
    while votes.any():
        voters = agree[((agree @ votes) * (votes > 0)).argmax()]
        voters = voters & (votes > 0)
        best = (votes * voters).argmax()
        slope = _slope(times[voters], lags[voters])
        support = max(int(voters.sum()), 2 * (len(votes) <= 2))
        score = float(votes @ voters)
        guesses.append(Guess(float(times[best]), float(lags[best]), score, slope, support))
        votes = votes * ~voters
    return guesses


def _slope(times: NDArray[np.float64], lags: NDArray[np.float64]) -> float:
    if len(np.unique(times)) < 3:
        return 0.0
    slope, offset = np.polyfit(times, lags, 1)
    # A change of talker changes the path lengths too, which must not pass for drift.
    scatter = np.std(lags - offset - slope * times, ddof=2)
    return float(slope) if abs(slope) * np.ptp(times) > max(FRAME_SECONDS / 2, 4 * scatter) else 0.0


def _probe_starts(node: Features, length: int, max_count: int) -> list[int]:
    """End to end in a short node. In a long one, both ends and the busiest of each part between."""
    count, last = -(-len(node) // length), max(len(node) - length, 0)
    if count <= max_count:
        return [round(x) for x in np.linspace(0, last, count)]
    before = np.r_[0, node.active.cumsum()]
    busy = before[length:] - before[:-length]
    ends = [0, last] if max_count > 2 else []
    edges = np.linspace(0, last, max_count - len(ends) + 1).astype(int)
    return ends + [int(x + busy[x:y].argmax()) for x, y in pairwise(edges)]


def _fft_size(frames: int) -> int:
    return min(512 * -(-(frames + 2 * _PROBE) // 512), _MAX_FFT)


def _blocks(node: Features, size: int) -> NDArray[np.complex64]:
    """(rows, blocks, bins) for overlap-save, beginning a probe's length before the node."""
    hop = size - _PROBE
    count = -(-(len(node) + _PROBE) // hop)
    rows = np.pad(_steps(node), ((0, 0), (_PROBE, count * hop - len(node))))
    blocks = sliding_window_view(rows, size, axis=1)[:, ::hop]
    return np.fft.rfft(blocks).astype(np.complex64, copy=False)


def _steps(node: Features) -> Floats:
    """A row for the changes in each pair of bands, and a last one for their power."""
    heard = node.loudness > 0
    bands = np.ascontiguousarray(node.levels.T, np.float32)
    bands = (bands[0::2] + bands[1::2]) / 2
    if heard.sum() < _MIN_OVERLAP:
        return np.zeros((len(bands) + 1, len(node)), np.float32)
    # Under the noise floor a level only jitters. Digital silence is no sound, and no event.
    floor = np.percentile(bands[:, heard], 30, axis=1, keepdims=True).astype(np.float32)
    bands = np.maximum(bands, floor)
    steps = np.diff(bands, axis=1, prepend=bands[:, :1]) * (heard & np.roll(heard, 1))
    steps = steps.clip(-_MAX_STEP, _MAX_STEP)
    steps -= steps.mean(axis=1, keepdims=True)
    steps /= steps.std(axis=1, keepdims=True) + 1
    return np.vstack([steps, (steps**2).mean(axis=0)])
