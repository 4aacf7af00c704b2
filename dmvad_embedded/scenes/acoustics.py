"""How sound gets from sources to microphones."""

from __future__ import annotations

import numpy as np
import pyroomacoustics
from scipy import fft

from dmvad_embedded.errors import InputError
from dmvad_embedded.methods.contract import SAMPLE_RATE
from dmvad_embedded.scenes.geometry import SOUND_SPEED, Points
from dmvad_embedded.scenes.setup import Setup
from dmvad_embedded.scenes.speech import Signal

MAX_REFLECTIONS = 120  # image sources, and so memory, grow with the cube of this


def impulse_responses(setup: Setup, sources: Points, microphones: Points) -> Signal:
    """(microphones, sources, taps), by the image method, until the echo has died away."""
    taps = round((1.2 * setup.t60 + max(setup.room) / SOUND_SPEED) * SAMPLE_RATE)
    responses = np.zeros((len(microphones), len(sources), taps), np.float32)
    try:
        absorption, reflections = pyroomacoustics.inverse_sabine(setup.t60, setup.room)
    except ValueError:
        raise InputError(f"a room of {setup.room} m cannot be as dry as t60 {setup.t60}") from None
    if reflections > MAX_REFLECTIONS:
        raise InputError(f"t60 {setup.t60} is too long to render in a room of {setup.room} m")
    walls = pyroomacoustics.Material(absorption)
    for index, source in enumerate(sources):  # one at a time bounds the memory
        room = pyroomacoustics.ShoeBox(setup.room, SAMPLE_RATE, 0, reflections, materials=walls)
        room.add_source(source).add_microphone_array(microphones.T).compute_rir()
        for row, (response,) in zip(responses, room.rir, strict=True):
            row[index, : len(response)] = response[:taps]
    return responses


class StillRoom:
    """Talkers as points that stay in place."""

    def __init__(self, setup: Setup, sources: Points, microphones: Points) -> None:
        by_source = impulse_responses(setup, sources, microphones)
        self.responses = by_source[:, : setup.talkers].copy()
        self.responses[:, :1] += by_source[:, setup.talkers :].sum(axis=1, keepdims=True)

    def hear(self, signals: Signal) -> Signal:
        """(talkers, samples) to (microphones, samples)."""
        return propagate(signals, self.responses)


def propagate(signals: Signal, responses: Signal) -> Signal:
    """(microphones, samples): each of (sources, samples) through its responses, summed.

    Summing in the frequency domain takes one inverse transform per microphone, not per pair.
    """
    samples, taps = signals.shape[1], responses.shape[2]
    size = 1 << (3 * taps).bit_length()
    step = size - taps
    filters = fft.rfft(responses, size)
    heard = np.zeros((len(responses), samples), np.float32)
    for start in range(0, samples, step):
        block = signals[:, start : start + step]
        sounding = np.flatnonzero(block.any(axis=1))
        if len(sounding):
            spectra = zip(sounding, fft.rfft(block[sounding], size), strict=True)
            span = heard[:, start : start + size]
            span += fft.irfft(sum(filters[:, k] * x for k, x in spectra), size)[:, : span.shape[1]]
    return heard


def diffuse(signal: Signal, microphones: int, rng: np.random.Generator) -> Signal:
    """(microphones, samples) at unit power: a far sound, of which only the echo arrives."""
    envelope = np.geomspace(1, 1e-3, SAMPLE_RATE // 2, dtype=np.float32)
    echoes = envelope * rng.standard_normal((microphones, 1, len(envelope)), np.float32)
    heard = propagate(signal[None], echoes)
    heard /= heard.std()
    return heard
