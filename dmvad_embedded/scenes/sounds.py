"""Short sounds that people make and that are not speech."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from dmvad_embedded.methods.contract import SAMPLE_RATE
from dmvad_embedded.scenes.filters import band_pass, coloured, wander
from dmvad_embedded.scenes.speech import Signal, read_mono

LONGEST_SECONDS = 5


def times(seconds: float) -> Signal:
    return np.arange(int(seconds * SAMPLE_RATE), dtype=np.float32) / np.float32(SAMPLE_RATE)


def add(track: Signal, at: float, sound: Signal) -> None:
    part = track[int(at * SAMPLE_RATE) :][: len(sound)]
    part += sound[: len(part)]


def hiss(samples: int, rng: np.random.Generator) -> Signal:
    noise = coloured(rng.standard_normal(samples, np.float32), 7, rng, rng.uniform(-35, 15))
    noise /= noise.std()
    return noise


def impact(rng: np.random.Generator) -> Signal:
    """A knock, a clink or a scrape: a burst of noise and a few ringing modes."""
    t = times(0.5)
    attack = np.minimum(t / np.float32(10 ** rng.uniform(-3.5, -0.8)), 1)
    decay = np.exp(-t / np.float32(10 ** rng.uniform(-2.3, -0.8)))
    sound: Signal = hiss(len(t), rng) * attack * decay
    lowest = 10 ** rng.uniform(1.9, 3.4)
    for _ in range(rng.integers(6)):
        hertz = min(lowest * rng.uniform(1, 5), 7800)
        sound += np.sin(2 * np.pi * hertz * t) * np.exp(-t / 10 ** rng.uniform(-2, -0.8))
    return sound


def _knocks(rng: np.random.Generator) -> Signal:
    sound, knock = np.zeros(2 * SAMPLE_RATE, np.float32), impact(rng)
    for at in np.arange(rng.integers(1, 5)) * rng.uniform(0.13, 0.4):
        add(sound, at, knock * rng.uniform(0.5, 1))
    return sound


def _typing(rng: np.random.Generator) -> Signal:
    sound = np.zeros(len(times(rng.uniform(1, LONGEST_SECONDS))), np.float32)
    ring = np.exp(-times(0.5) / np.float32(rng.uniform(0.005, 0.03)))
    keys = [impact(rng) * ring for _ in range(3)]
    for at in np.cumsum(rng.gamma(2, rng.uniform(0.04, 0.1), 60)) - 0.05:
        add(sound, max(at, 0), keys[rng.integers(3)] * rng.lognormal(0, 0.5))
    return sound


def _rustle(rng: np.random.Generator) -> Signal:
    """Paper, clothes, or a chair that is moved."""
    samples = len(times(rng.uniform(0.3, 3)))
    crackle = 10 ** (0.35 * wander(samples, 60, rng) + 0.4 * wander(samples, 5, rng))
    return np.asarray(hiss(samples, rng) * crackle * np.hanning(samples) ** 0.5, np.float32)


def _through_mouth(source: Signal, rng: np.random.Generator) -> Signal:
    formants = rng.uniform([300, 1100, 2300, 3400], [900, 2000, 3100, 5500])
    parts = (band_pass(source, 0.85 * f, 1.15 * f) * rng.lognormal(0, 0.7) for f in formants)
    return np.asarray(sum(parts) + rng.uniform(0.05, 0.4) * source, np.float32)


def _breath(rng: np.random.Generator) -> Signal:
    samples = len(times(rng.uniform(0.25, 1.2)))
    air = _through_mouth(rng.standard_normal(samples, np.float32), rng)
    return np.asarray(air * np.hanning(samples) ** rng.uniform(0.5, 2), np.float32)


def _thuds(rng: np.random.Generator) -> Signal:
    """Steps, a jiggling leg, or panting on the microphone: dull, and at the pace of syllables."""
    sound, t = np.zeros(len(times(rng.uniform(1, LONGEST_SECONDS))), np.float32), times(0.5)
    hertz, width = 10 ** rng.uniform(1.8, 2.6), rng.uniform(0.01, 0.06)
    for at in np.cumsum(rng.uniform(0.2, 0.7) * rng.normal(1, 0.1, 20).clip(0.5)) - 0.1:
        ring = np.sin(2 * np.pi * hertz * rng.uniform(0.9, 1.1) * t) * rng.uniform(0, 0.5)
        thud = band_pass(rng.standard_normal(len(t), np.float32), 0.4 * hertz, 1.5 * hertz) + ring
        add(sound, max(at, 0), thud * t * np.exp(-t / width) * rng.lognormal(0, 0.3))
    return sound


def _squeak(rng: np.random.Generator) -> Signal:
    """A hinge, a chair or a wheeze: a gliding tone, higher than a voice."""
    samples = len(times(rng.uniform(0.2, 1.5)))
    hertz = rng.uniform(450, 1500) * 2 ** (rng.uniform(0.03, 0.25) * wander(samples, 4, rng))
    phase = 2 * np.pi * np.cumsum(hertz) / SAMPLE_RATE
    tone = sum(rng.lognormal(0, 1) / k * np.sin(k * phase) for k in (1, 2, 3))
    swell = 10 ** (0.3 * wander(samples, 6, rng)) * np.hanning(samples) ** 0.5
    return np.asarray((tone + rng.uniform(0, 0.5) * hiss(samples, rng)) * swell, np.float32)


def _cough(rng: np.random.Generator) -> Signal:
    """A few bursts of air, each of which may end in a rough, falling voice."""
    sound, t = np.zeros(2 * SAMPLE_RATE, np.float32), times(0.5)
    for at in np.arange(rng.integers(1, 4)) * rng.uniform(0.25, 0.5):
        air = rng.standard_normal(len(t)) * np.exp(-t / rng.uniform(0.04, 0.14))
        pitch = rng.uniform(180, 450) * (1 - t) * (1 + 0.12 * wander(len(t), 150, rng))
        pulses = np.diff(np.cumsum(pitch / SAMPLE_RATE) // 1, prepend=0)
        voice = pulses * np.exp(-(((t - rng.uniform(0.05, 0.25)) / 0.04) ** 2)) * rng.uniform(0, 4)
        source = (air + voice) * np.minimum(t / rng.uniform(0.003, 0.02), 1)
        add(sound, at, _through_mouth(source.astype(np.float32), rng) * rng.uniform(0.4, 1))
    return sound


def _recorded(path: Path, rng: np.random.Generator) -> Signal:
    """An excerpt, played a little faster or slower."""
    sound = read_mono(path)
    at = np.arange(0, len(sound), 2 ** rng.uniform(-0.35, 0.35))
    length = int(rng.uniform(1, LONGEST_SECONDS) * SAMPLE_RATE)
    at = at[rng.integers(max(len(at) - length, 1)) :][:length]
    fade = np.minimum(np.arange(len(at), 0, -1) / 1600, 1)
    return np.asarray(np.interp(at, np.arange(len(sound)), sound) * fade, np.float32)


def near_sounds(
    samples: int, per_minute: float, recordings: Sequence[Path], rng: np.random.Generator
) -> Signal:
    """A track of them. At its loudest, each is from 22 dB under unit power to a little over."""
    track, seconds = np.zeros(samples, np.float32), samples / SAMPLE_RATE
    makers = (_knocks, _typing, _rustle, _breath, _cough, _thuds, _squeak)
    for at in rng.uniform(0, seconds, rng.poisson(per_minute * seconds / 60)):
        if recordings and rng.random() < 0.5:
            sound = _recorded(recordings[int(rng.integers(len(recordings)))], rng)
        else:
            sound = makers[rng.integers(len(makers))](rng)
        loudest = np.pad(sound, (0, -len(sound) % 3200)).reshape(-1, 3200).std(axis=1).max()
        add(track, at, sound * (10 ** (rng.uniform(-22, 3) / 20) / (loudest + 1e-9)))
    return track
