"""The fixed-point front end against float64, from full scale down."""

from __future__ import annotations

import numpy as np

from dmvad_embedded.kernels import frontend
from dmvad_embedded.methods.contract import HOP

FRAMES = 500
HANN = np.sin(np.pi * np.arange(HOP) / HOP) ** 2


def report() -> str:
    random, min_snr, max_error = np.random.default_rng(1), np.inf, 0.0
    for dbfs in 0, -20, -40, -50, -60, -80:
        noise = random.normal(0, 32768 * 10 ** (dbfs / 20), (FRAMES, HOP))
        frames = np.rint(noise).clip(-32768, 32767)
        pcm = frames.astype(np.int16).ravel()
        windowed = (frames - frames.mean(axis=1, keepdims=True)) * HANN
        exact = np.fft.rfft(windowed)
        error = frontend.stft(pcm).to_complex()[:, 0] - exact
        snr = 20 * np.log10(np.linalg.norm(exact, axis=1) / np.linalg.norm(error, axis=1))
        energy_db = 10 * np.log10(frontend.energies(pcm)[:, 0] / 2**16 / (windowed**2).sum(axis=1))
        min_snr, max_error = min(min_snr, snr.min()), max(max_error, np.abs(energy_db).max())
    return (
        f"Against float64, the fixed-point spectrum has an SNR of {min_snr:.0f} dB or more, and "
        f"the energy is within {max_error:.5f} dB."
    )
