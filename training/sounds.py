"""Backgrounds that are nobody's speech: clatter, machines, alarms, music and distant talk."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import cast

import numpy as np
from scipy.signal import fftconvolve

from dmvad_embedded.methods.contract import SAMPLE_RATE as RATE
from dmvad_embedded.scenes.filters import band_pass, coloured, wander
from dmvad_embedded.scenes.sounds import add, hiss, impact, near_sounds, times
from dmvad_embedded.scenes.speech import Signal, load_voice
from dmvad_embedded.scenes.turns import DryTrack, spontaneous_turns


def clatter(samples: int, rng: np.random.Generator) -> Signal:
    """Dishes, typing or footsteps, sometimes over running water."""
    track: Signal = hiss(samples, rng) * 10 ** (
        rng.uniform(-2.5, -0.3) + 0.2 * wander(samples, 2, rng)
    )
    impacts = [impact(rng) for _ in range(rng.integers(2, 25))]
    seconds = samples / RATE
    for at in rng.uniform(0, seconds, int(seconds * 10 ** rng.uniform(-0.3, 1.1))):
        add(track, at, impacts[rng.integers(len(impacts))] * 10 ** rng.normal(0, 0.4))
    return track


def machine(samples: int, rng: np.random.Generator) -> Signal:
    """A fan, a pump or a motor: throbbing noise with a whine, which may switch on and off."""
    t = times(samples / RATE + 1)[:samples]
    throb = np.sin(2 * np.pi * 10 ** rng.uniform(-0.3, 1) * t + wander(samples, 1, rng))
    track = cast(Signal, hiss(samples, rng) * 10 ** (rng.uniform(0, 0.4) * throb))
    track += hiss(samples, rng) * 10 ** (0.3 * wander(samples, 6, rng) - rng.uniform(0, 1.5))
    phase = 2 * np.pi * rng.uniform(45, 400) * t + rng.uniform(0, 30) * wander(samples, 1, rng)
    for harmonic in rng.integers(1, 12, rng.integers(6)):
        track += rng.uniform(0, 1) * np.sin(int(harmonic) * phase)
    if rng.random() < 0.4:
        track *= np.clip(wander(samples, 0.2, rng) * rng.uniform(3, 30) + 3, 0.01, 1)
    return track


def _instrument(rng: np.random.Generator, lowest: float) -> list[Signal]:
    """The notes of a scale, plucked, struck or blown."""
    t = times(1.2)
    cycle = np.linspace(0, 2 * np.pi, 1024, endpoint=False)
    partials = np.arange(1, rng.integers(2, max(3, min(24, int(2500 / lowest)))))
    weights = rng.lognormal(0, 0.7, len(partials)) * partials ** -rng.uniform(0.3, 2)
    wave = (weights @ np.sin(np.outer(partials, cycle)) / np.linalg.norm(weights)).astype("f4")
    envelope = np.minimum(t / 10 ** rng.uniform(-2.7, -1), 1)
    envelope *= np.exp(-t / 10 ** rng.uniform(-1, 0.4))
    envelope *= 1 + rng.choice([0, 0, 0.4]) * np.sin(2 * np.pi * rng.uniform(3, 7) * t)
    clock = t + rng.choice([0, 0, 2e-4, 4e-4]) * np.sin(2 * np.pi * 5.5 * t)
    pitches = lowest * 2 ** (np.array([0, 2, 3, 5, 7, 9, 10, 12, 14, 15, 17, 19]) / 12)
    return [
        (wave[(clock * hz * 1024).astype(int) % 1024] * envelope).astype("f4") for hz in pitches
    ]


def music(samples: int, rng: np.random.Generator) -> Signal:
    """A band of one to four instruments, with or without drums. One alone may be an alarm."""
    track = np.zeros(samples, np.float32)
    beat = rng.uniform(0.11, 0.35)
    beats = np.arange(0, samples / RATE, beat)
    for _ in range(rng.integers(1, 5)):
        notes = _instrument(rng, 55 * 2 ** rng.uniform(0, 3.7))
        gain, chord, hold = 10 ** rng.uniform(-0.6, 0), rng.integers(1, 4), rng.integers(1, 6)
        for at in beats[rng.random(len(beats)) < rng.uniform(0.15, 0.8)]:
            length = min(int(beat * RATE * rng.uniform(0.6, hold)), len(notes[0]))
            release = np.minimum(np.arange(length, 0, -1, dtype=np.float32) / 300, 1)
            for note in rng.integers(len(notes), size=chord):
                add(track, at, notes[note][:length] * release * gain * rng.uniform(0.4, 1))
    for _ in range(rng.integers(4)):
        drum = impact(rng) * 10 ** rng.uniform(-1.3, 0)
        for at in beats[np.resize(rng.random(8) < 0.5, len(beats))]:
            add(track, at, drum * rng.uniform(0.5, 1))
    return coloured(track, 4, rng)


def _thumps(samples: int, rng: np.random.Generator) -> Signal:
    """A table or a microphone stand that is touched, or air on the capsule."""
    top = 10 ** rng.uniform(1.8, 2.8)
    rumble = band_pass(rng.standard_normal(samples, np.float32), rng.uniform(0.2, 0.6) * top, top)
    swell = wander(samples, rng.uniform(2, 12), rng) + wander(samples, 0.4, rng)
    return np.asarray(rumble / rumble.std() * 10 ** (rng.uniform(0.3, 0.7) * swell.clip(max=2)))


def stirring(samples: int, recordings: Sequence[Path], rng: np.random.Generator) -> Signal:
    """People who are not talking: they write, type, breathe, shift and touch the table."""
    track = np.zeros(samples, np.float32)
    layers = [
        near_sounds(samples, rng.uniform(10, 60), recordings, rng),
        near_sounds(samples, rng.uniform(20, 90), [], rng),
        _thumps(samples, rng),
        clatter(samples, rng) * 10 ** (0.5 * wander(samples, 0.3, rng)),
    ]
    for layer in layers:
        layer = coloured(layer, 3, rng, rng.uniform(-30, 0))
        track += layer / (layer.std() + 1e-9) * 10 ** (rng.uniform(-25, 0) / 20)
    return track


def overheard(samples: int, voices: Sequence[Path], rng: np.random.Generator) -> Signal:
    """Talk in a corridor or behind a wall, muffled and all echo, at unit power."""
    talkers = [DryTrack(load_voice(voices[k]), samples, rng) for k in rng.choice(len(voices), 2)]
    spontaneous_turns(talkers, samples / RATE, rng, lulls=rng.choice([0.12, 0.4]))
    t = times(t60 := rng.uniform(0.3, 1.2))
    echo = rng.standard_normal(len(t)) * 1e-3 ** (t / t60)
    talk = fftconvolve(talkers[0].signal + talkers[1].signal, echo)[:samples].astype(np.float32)
    talk = coloured(band_pass(talk, rng.uniform(100, 500), rng.uniform(900, 3000)), 4, rng)
    return np.asarray(talk / talk.std(), np.float32)


def random_sound(samples: int, rng: np.random.Generator) -> Signal:
    """Clatter, a machine or music, at unit power."""
    sound = (clatter, clatter, machine, music, music)[rng.integers(5)](samples, rng)
    return np.asarray(sound / (sound.std() + 1e-9), np.float32)
