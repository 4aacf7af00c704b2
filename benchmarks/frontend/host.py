"""The front end's kernels beside the same from scipy.fft in float32."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from benchmarks.timing import min_seconds
from dmvad_embedded.kernels import frontend
from dmvad_embedded.methods.contract import HOP, SAMPLE_RATE

Pcm = NDArray[np.int16]

MICROPHONES, SECONDS, ROUNDS = 3, 60, 15
BLOCK = 64 * HOP  # SciPy is at its fastest while its temporaries stay in the cache
SINE = np.sin(np.pi * np.arange(HOP) / HOP).astype(np.float32)
BAND_EDGES = [3, 7, 12, 17, 23, 30, 37, 47, 57, 69, 83, 99, 117, 139, 163, 191, 224]
BOTH_SIDES = np.r_[1, 1, np.full(HOP - 2, 2), 1, 1].astype(np.float32) / HOP


def _spectra(frames: NDArray[np.float32], window: NDArray[np.float32]) -> NDArray[np.complex64]:
    frames -= frames.mean(axis=-1, keepdims=True)
    frames *= window
    spectra: NDArray[np.complex64] = scipy.fft.rfft(frames, overwrite_x=True)
    return spectra


def _scipy_stft(pcm: Pcm) -> NDArray[np.complex64]:
    frames = pcm.reshape(-1, HOP, MICROPHONES).transpose(0, 2, 1)
    return _spectra(frames.astype(np.float32, order="C"), SINE * SINE)


def _scipy_energies(pcm: Pcm) -> NDArray[Any]:
    return np.asarray(np.square(_scipy_stft(pcm).view(np.float32)) @ BOTH_SIDES)


def _scipy_levels(pcm: Pcm) -> NDArray[np.uint8]:
    mean = pcm.astype(np.float32) @ np.full(MICROPHONES, 1 / MICROPHONES, np.float32)
    spectra = _spectra(mean.reshape(-1, HOP), SINE)
    power = spectra.real**2 + spectra.imag**2
    sums = np.hstack([np.add.reduceat(power, BAND_EDGES, axis=1)[:, :-1], power[:, 2:66]])
    return np.asarray(np.rint(20 * np.log10(sums + 1e-9) - 16).clip(0, 255), np.uint8)


def _in_blocks(kernel: Callable[[Pcm], NDArray[Any]], pcm: Pcm) -> list[NDArray[Any]]:
    return [kernel(pcm[start : start + BLOCK]) for start in range(0, len(pcm), BLOCK)]


def rows() -> Iterator[tuple[str, ...]]:
    shape = SECONDS * SAMPLE_RATE, MICROPHONES
    pcm = np.random.default_rng(1).normal(0, 300, shape).astype(np.int16)
    _check_same_work(pcm[:BLOCK])
    kernels: dict[str, tuple[Callable[..., object], Callable[[Pcm], NDArray[Any]]]] = {
        "`energies`": (frontend.energies, _scipy_energies),
        "`levels`": (frontend.levels, _scipy_levels),
        "`stft`": (frontend.stft, _scipy_stft),
    }
    for name, (ours, theirs) in kernels.items():
        jobs = {arith: partial(ours, pcm, arith) for arith in ("fixed", "float32")}
        times = min_seconds({**jobs, "scipy": partial(_in_blocks, theirs, pcm)}, ROUNDS)
        fixed, float32, peer = (f"{1e6 * t * HOP / len(pcm):.2f}" for t in times.values())
        yield f"{name} with {frontend.simd()}, µs a frame", fixed, float32, f"SciPy {peer}"


def _check_same_work(pcm: Pcm) -> None:
    close = np.testing.assert_allclose
    close(_scipy_energies(pcm), frontend.energies(pcm, "float32"), rtol=1e-4)
    close(_scipy_levels(pcm).astype(int), frontend.levels(pcm)[:, :-1], atol=1)
    close(_scipy_stft(pcm), frontend.stft(pcm).to_complex(), atol=2)
