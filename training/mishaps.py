"""What can be done to rendered sounds afresh for each example, on their levels alone."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.kernels._bands import BANDS

Sounds = NDArray[np.uint8]

_BINS = np.diff([3, 7, 12, 17, 23, 30, 37, 47, 57, 69, 83, 99, 117, 139, 163, 191, 224])
# How noise wavers in each band, and what a sum adds to the louder of two levels so far apart.
_WAVERING = np.random.default_rng(0).gamma(0.7 * _BINS, 1 / (0.7 * _BINS), (8192, BANDS))
_NOISE = np.rint(20 * np.log10(_WAVERING)).astype(np.int16)
_SUM = np.rint(20 * np.log10(1 + 10 ** (-np.arange(512) / 20))).astype(np.int16)


def _span(frames: int, rng: np.random.Generator) -> slice:
    at = int(rng.integers(frames))
    return slice(at, None) if rng.random() < 0.6 else slice(at)


def _noise(
    frames: int, levels: NDArray[np.floating], rng: np.random.Generator
) -> NDArray[np.int16]:
    wavering = _NOISE[rng.integers(len(_NOISE) - frames) :][:frames]
    return np.asarray(wavering + levels.astype(np.int16))


def _turn(sounds: Sounds, decibels: float) -> None:
    bands = sounds[:, :BANDS]
    bands[:] = np.clip(bands + np.int16(2 * decibels), 1, 255) * (bands > 0)


def _add_noise(sounds: Sounds, rng: np.random.Generator) -> None:
    """A fan or a hiss, up to 12 dB over the floor. The voicing features stay as they were."""
    floor = np.quantile(sounds[::8, :BANDS], 0.08, axis=0)
    bands = sounds[_span(len(sounds), rng) if rng.random() < 0.6 else slice(None), :BANDS]
    tilt = np.linspace(-1, 1, BANDS) * rng.normal(0, 8)
    noise = _noise(len(bands), (floor + tilt + 2 * rng.uniform(-3, 12)).clip(0, 200), rng)
    summed = np.maximum(bands, noise) + _SUM[np.abs(bands - noise)]
    bands[:] = np.minimum(summed, 255) * (bands > 0)


def _recolour(sounds: Sounds, decibels: float, rng: np.random.Generator) -> None:
    """A real room's echo colours each band anew whenever somebody moves. The simulator's stays."""
    bands = sounds[:, :BANDS]
    stretches = np.cumsum(rng.random(len(bands)) < 1 / 200)
    colours = rng.normal(0, 2 * decibels, (stretches[-1] + 1, BANDS)) * np.sqrt(8 / (_BINS + 2))
    speech = bands > np.quantile(bands[::8], 0.1, axis=0).astype(np.int16) + 16
    bands[:] = np.clip(bands + np.rint(colours).astype(np.int16)[stretches] * speech, 0, 255)


def deafen(sounds: Sounds, rng: np.random.Generator) -> slice:
    """Mute a node, or leave it only a hiss, for a while. Returns those frames."""
    span = _span(len(sounds), rng)
    bands = sounds[span, :BANDS]
    hiss = _noise(len(bands), rng.uniform(40, 90) + np.arange(BANDS), rng).clip(1)
    bands[:] = hiss * (rng.random() < 0.3)
    return span


def disturb(nodes: Sounds, rng: np.random.Generator) -> None:
    """Now and then: unequal noise, turned gains, and fade-ins or dropouts."""
    frames, decibels = nodes.shape[1], rng.uniform(0.3, 1)
    for node in nodes if len(nodes) > 1 and rng.random() < 0.6 else ():
        _recolour(node, decibels, rng)
    for node in nodes if len(nodes) > 1 and rng.random() < 0.22 else ():
        if rng.random() < 0.6:
            _add_noise(node, rng)
    for node in nodes if rng.random() < 0.12 else ():
        _turn(node[_span(frames, rng)], rng.uniform(-12, 12) * (rng.random() < 0.7))
    for node in nodes if rng.random() < 0.08 else ():
        at = rng.integers(frames) * (rng.random() < 0.3)
        _turn(node[at : at + rng.integers(4)], -rng.uniform(10, 50))


def put_out_of_step(nodes: Sounds, rng: np.random.Generator) -> NDArray[np.int64]:
    """Make each node late by up to two frames. Returns by how many."""
    late = rng.integers(rng.integers(2, 4), size=len(nodes))
    for node, frames in zip(nodes, late, strict=True):
        node[:] = np.roll(node, frames, axis=0)
    return late


def lose_packets(nodes: Sounds, rng: np.random.Generator) -> None:
    """The first node misses frames of the others, and takes them to move as its own do."""
    moves = np.diff(nodes[0, :, :BANDS].astype(np.int16), axis=0, prepend=np.int16(0))
    share = rng.uniform(0, 0.35)
    for node in nodes[1:]:
        bands, floor = node[:, :BANDS], np.quantile(node[::8, :BANDS], 0.08, axis=0)
        lost = np.flatnonzero((rng.random(len(node)) < share) & (bands[:, 0] > 0))[1:]
        for _ in range(4):  # in a row
            bands[lost] = np.clip(bands[lost - 1] + moves[lost], np.maximum(floor, 1), 255)
