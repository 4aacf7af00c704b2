"""Which channels, if any, are the microphones of one compact array."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import closing
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.audio.pcm import to_unit
from dmvad_embedded.audio.reading.source import Source

_CHUNKS, _CHUNK_FRAMES = 120, 16  # a file's first minute is looked at
_FRAME_SECONDS = 0.032
# At these wavelengths, microphones up to 25 cm apart hear nearly one phase, wherever a sound is.
_BASS_HERTZ = (90, 290)
_MIN_BASS_COHERENCE = 0.62  # noise alone gives 0.9 at 25 cm and 0.45 at 60 cm
_TREBLE_HERTZ = (1000, 3500)
_MAX_TREBLE_COHERENCE = 0.995  # more is a copy
_MAX_APART_DB = 5  # RMS; a mixer's panning or bleed has one phase too, but not one level
_MAX_OTHER_CHANNELS = 2  # a processed one and a playback one


def array_in(source: Source) -> list[int]:
    with closing(source.chunks(_CHUNK_FRAMES * _frame_size(source.rate))) as chunks:
        return find_array(islice(chunks, _CHUNKS), source.rate)


def find_array(chunks: Iterable[NDArray[Any]], rate: int) -> list[int]:
    """Of (samples, channels) chunks. Empty unless they are all that is to be heard, or nearly."""
    measured = [_measure(chunk, rate) for chunk in chunks if len(chunk) >= _frame_size(rate)]
    if not measured:
        return []
    power, bass, treble = (np.concatenate(x) for x in zip(*measured, strict=True))
    loud = power.sum(axis=1) >= np.median(power.sum(axis=1))
    bass, treble = bass[loud].mean(axis=0), treble[loud].mean(axis=0)
    levels = 10 * np.log10(power[loud] + 1e-14)
    apart = np.array([np.sqrt(((levels - x[:, None]) ** 2).mean(axis=0)) for x in levels.T])
    close = (
        (bass > _MIN_BASS_COHERENCE) & (treble < _MAX_TREBLE_COHERENCE) & (apart < _MAX_APART_DB)
    )
    centre = int((bass * close).sum(axis=1).argmax())
    members = np.flatnonzero(close[centre] | (np.arange(len(close)) == centre))
    others = np.count_nonzero(power.any(axis=0)) - len(members)
    whole = others <= (_MAX_OTHER_CHANNELS if len(members) > 2 else 0)
    return [int(k) for k in members] if len(members) > 1 and whole else []


def _frame_size(rate: int) -> int:
    return round(rate * _FRAME_SECONDS)


def _measure(samples: NDArray[Any], rate: int) -> tuple[NDArray[Any], ...]:
    """For each frame: every channel's power, and every pair's coherence in bass and treble."""
    size = _frame_size(rate)
    with np.errstate(all="ignore"):  # the survey reports NaN and infinity
        frames = to_unit(samples[: len(samples) // size * size]).reshape(-1, size, samples.shape[1])
        frames = np.ascontiguousarray(frames.swapaxes(1, 2))
        frames = np.nan_to_num(frames - frames.mean(axis=2, keepdims=True), posinf=0, neginf=0)
        frames *= np.hanning(size).astype(np.float32)
        spectra, power = np.fft.rfft(frames), np.nan_to_num((frames**2).mean(axis=2), posinf=0)
        return power, _coherence(spectra, _BASS_HERTZ), _coherence(spectra, _TREBLE_HERTZ)


def _coherence(spectra: NDArray[Any], hertz: tuple[int, int]) -> NDArray[np.float32]:
    """(frames, channels, channels): the mean cosine of their phase difference."""
    low, high = (round(x * _FRAME_SECONDS) for x in hertz)
    cells = spectra[..., low : high + 1]
    cells = cells / np.maximum(np.abs(cells), 1e-20)
    return np.array((cells @ cells.conj().swapaxes(1, 2)).real / cells.shape[2], np.float32)
