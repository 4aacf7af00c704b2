"""From 16 kHz PCM to levels, spectra and energies, in frames of 512 samples with no overlap.

`pcm` is int16, shaped (samples, microphones) or (samples,). It is read in place, with the GIL
released. Samples after the last whole frame are ignored. The C headers `dmvad/levels.h` and
`dmvad/stft.h` define the results.
"""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dmvad_embedded.kernels import HOP, Arith, _frontend
from dmvad_embedded.kernels._arguments import check_dtype, is_fixed

__all__ = ["Spectra", "energies", "levels", "simd", "stft"]

_BINS = HOP // 2 + 1
_MAX_MICROPHONES = 255


class Spectra(NamedTuple):
    """Spectra in block floating point, as the core gives them."""

    values: NDArray[Any]
    """(frames, microphones, bins, 2): real and imaginary parts, as int16 or float32."""
    exponents: NDArray[np.int8]
    """(frames, microphones): the power of two that scales `values`; 0 in float32."""

    def to_complex(self) -> NDArray[np.complex64]:
        """(frames, microphones, bins), in PCM units."""
        gains = np.ldexp(np.float32(1), self.exponents)[..., None, None]
        spectra: NDArray[np.complex64] = (self.values * gains).view(np.complex64)[..., 0]
        return spectra


def levels(pcm: NDArray[np.int16], arith: Arith = "fixed") -> NDArray[np.uint8]:
    """Measure the mean of a node's microphones, in half decibels.

    Returns (frames, 81): 16 mel bands, 64 single bins from bin 2 up, and 1 where a microphone
    clipped. Only microphones that are not adjacent in memory need a copy.
    """
    pcm, fixed = _columns(pcm), is_fixed(arith)
    if pcm.shape[1] > _MAX_MICROPHONES:
        raise ValueError(
            f"pcm has shape {pcm.shape}, but a node has at most {_MAX_MICROPHONES} microphones; "
            "is it transposed?"
        )
    if pcm.shape[1] > 1 and pcm.strides[1] != pcm.itemsize:
        pcm = np.ascontiguousarray(pcm)
    out = np.empty((len(pcm) // HOP, _frontend.LEVELS_SIZE), np.uint8)
    _frontend.levels(pcm, fixed, out)
    return out


def stft(pcm: NDArray[np.int16], arith: Arith = "fixed", bins: ArrayLike | None = None) -> Spectra:
    """Take each microphone's Hann-windowed spectra, at the given `bins` or else at all 257."""
    pcm, fixed = _columns(pcm), is_fixed(arith)
    chosen = np.arange(_BINS) if bins is None else np.asarray(bins)
    if chosen.ndim != 1 or not chosen.size or chosen.dtype.kind not in "iu":
        raise ValueError(f"bins must be a list of one or more whole numbers, not {bins!r}")
    if chosen.min() < 0 or chosen.max() >= _BINS:
        raise ValueError(f"bins go from {chosen.min()} to {chosen.max()}, outside 0 to {_BINS - 1}")
    shape = (len(pcm) // HOP, pcm.shape[1])
    values = np.empty((*shape, 2 * chosen.size), np.int16 if fixed else np.float32)
    exponents = np.zeros(shape, np.int8)
    _frontend.stft(pcm, fixed, chosen.astype(np.uint16), values.view(np.uint8), exponents)
    return Spectra(values.reshape(*shape, chosen.size, 2), exponents)


def energies(pcm: NDArray[np.int16], arith: Arith = "fixed") -> NDArray[Any]:
    """Take the mean power of each of `stft`'s spectra over the whole circle of 512 bins.

    Returns (frames, microphones), in squared PCM units: as float32, or in fixed point as uint64
    with 16 fraction bits.
    """
    pcm, fixed = _columns(pcm), is_fixed(arith)
    out = np.empty((len(pcm) // HOP, pcm.shape[1], 1), np.uint64 if fixed else np.float32)
    _frontend.energies(pcm, fixed, out.view(np.uint8))
    return out[..., 0]


def simd() -> Literal["avx2", "sse2", "neon", "none"]:
    """Name the vector instructions that the core uses on this CPU. They change no result."""
    return _frontend.SIMD


def _columns(pcm: NDArray[np.int16]) -> NDArray[np.int16]:
    check_dtype("pcm", pcm, np.int16)
    if pcm.ndim not in (1, 2) or 0 in pcm.shape[1:]:
        raise ValueError(f"pcm must be (samples, microphones) or (samples,), not {pcm.shape}")
    if pcm.ndim == 2 and 0 < len(pcm) < HOP <= pcm.shape[1]:
        raise ValueError(f"pcm has shape {pcm.shape}, not (samples, microphones); transpose it")
    if not pcm.flags.aligned:
        pcm = pcm.copy()
    return pcm[:, None] if pcm.ndim == 1 else pcm
