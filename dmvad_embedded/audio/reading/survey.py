"""A first pass over a source: its true length, and the gain that fits it into 16 bits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.audio.pcm import FULL_SCALE, check_finite, is_int16, to_unit
from dmvad_embedded.audio.reading.source import Channels, Source

# Levels are counted in octaves: level n holds magnitudes from 2**(n - 1) up to 2**n.
_LEVELS = np.arange(-100, 129)
_SAFE_FLOOR = -11  # noise that peaks here, at 8 to 16 steps of int16, is well above the rounding
_CLICK_FRAMES = 5  # half a second of claps or bad samples does not set the gain...
_CLICK_HEADROOM = 3  # ...if it is more than this many octaves above all the rest
_CHUNK_VALUES = 1 << 19


@dataclass(frozen=True)
class Survey:
    samples: int
    peak: float
    wanted: NDArray[np.int64]
    """Per channel: the octaves of gain that lift its noise floor clear of int16's rounding."""
    allowed: NDArray[np.int64]
    """Per channel: the octaves of gain that it has room for. Negative if it passes full scale."""


def survey(source: Source, advance: Callable[[float], object]) -> Survey:
    unchanged = np.zeros(source.channels, np.int64)
    if source.is_exact and source.samples is not None:
        return Survey(source.samples, 1.0, unchanged, unchanged)
    frame = source.rate // 10
    peaks = np.zeros((source.channels, len(_LEVELS)), np.int64)
    swings = np.zeros_like(peaks)
    samples, peak, fits_int16 = 0, 0.0, True
    for chunk in source.chunks(frame * max(_CHUNK_VALUES // (frame * source.channels), 1)):
        if len(chunk) and not is_int16(chunk):
            unit = to_unit(chunk)
            rows, starts = np.ascontiguousarray(unit.T), np.arange(0, len(unit), frame)
            high = np.maximum.reduceat(rows, starts, axis=1)
            low = np.minimum.reduceat(rows, starts, axis=1)
            magnitudes = np.maximum(high, -low)
            if not np.isfinite(magnitudes).all():
                check_finite(unit, source.label, samples)
            peak = max(peak, float(magnitudes.max()))
            _count(peaks, magnitudes)
            _count(swings, high / 2 - low / 2)
            fits_int16 = fits_int16 and peak <= 1 and _is_whole(rows * FULL_SCALE)
        samples += len(chunk)
        advance(len(chunk) / source.rate)
    if fits_int16:
        return Survey(samples, peak, unchanged, unchanged)
    floor = _level_at(swings, swings.sum(axis=1) // 10 + 1)
    highest = _level_at(peaks, peaks.sum(axis=1))
    sustained = _level_at(peaks, np.maximum(peaks.sum(axis=1) - _CLICK_FRAMES, 1))
    allowed = -np.minimum(highest, sustained + _CLICK_HEADROOM)
    # One octave stays free for the resampler's overshoot, unless the source is already that loud.
    allowed -= allowed != 0
    if not source.is_float or peak <= 1:
        allowed = np.maximum(allowed, 0)
    wanted = np.where(swings.any(axis=1), np.maximum(_SAFE_FLOOR - floor, 0), 0)
    return Survey(samples, peak, wanted, allowed)


def choose_gains(nodes: Sequence[tuple[Survey, Channels]]) -> list[float]:
    """A power of two per node: 1 if that loses nothing, and the same for all where it can be."""
    wanted = np.array([found.wanted[channels].max() for found, channels in nodes])
    allowed = np.array([found.allowed[channels].min() for found, channels in nodes])
    common = max(min(wanted.max(), allowed.min()), 0)
    own = np.minimum(wanted, allowed)
    return [2.0 ** int(n) for n in np.where(own < 0, own, np.maximum(own, common))]


def _is_whole(values: NDArray[np.float32]) -> bool:
    return bool((np.rint(values) == values).all())


def _count(histograms: NDArray[np.int64], magnitudes: NDArray[Any]) -> None:
    """Digital silence is not counted."""
    channels, frames = np.nonzero(magnitudes)
    levels = np.frexp(magnitudes[channels, frames])[1]
    np.add.at(histograms, (channels, np.maximum(levels - _LEVELS[0], 0)), 1)


def _level_at(histograms: NDArray[np.int64], ranks: NDArray[np.int64]) -> NDArray[np.int64]:
    """Per channel, the level of the frame with that rank, counting from 1 at the quietest."""
    reached = histograms.cumsum(axis=1) >= ranks[:, None]
    return np.asarray(_LEVELS[reached.argmax(axis=1)], np.int64)
