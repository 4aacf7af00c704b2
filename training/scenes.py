"""Random training scenes, kept as the front end's levels with their truth."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.kernels.frontend import levels
from dmvad_embedded.methods.contract import HOP
from training import acoustics
from training.acoustics import Points, Room
from training.filters import RATE, Signal, random_response
from training.sounds import random_sound
from training.voices import new_talker

FRAMES = 1000
SAMPLES = FRAMES * HOP


@dataclass(frozen=True)
class Scene:
    levels: NDArray[np.uint8]  # (nodes, frames, bytes)
    truth: Signal  # (talkers, frames): the share of each frame that is speech
    direct_db: Points  # (talkers, nodes)
    nodes: Points  # (nodes, 3)


def _around(centre: Points, low: float, high: float, rng: np.random.Generator) -> Points:
    angle, distance = rng.uniform(0, 2 * np.pi), rng.uniform(low, high)
    point: Points = centre + distance * np.array([np.cos(angle), np.sin(angle), 0])
    return point


def _table(size: Points, rng: np.random.Generator) -> tuple[list[Points], list[Points]]:
    """Seats round a table, most with a microphone in front, and a few more nodes anywhere."""
    count = int(rng.integers(2, 7))
    radius = min(rng.uniform(0.55, 1.2) + 0.1 * count, min(size[:2]) / 2 - 0.4)
    near = radius * 10 ** rng.uniform(-0.85, -0.28)
    centre = np.r_[size[:2] / 2 + rng.uniform(-0.3, 0.3, 2), 1.3]
    angles = 2 * np.pi * (np.arange(count) + rng.uniform(-0.2, 0.2, count)) / count
    seats = [centre + radius * np.array([np.cos(a), np.sin(a), 0]) for a in angles]
    nodes = [
        _around(seat + (centre - seat) * near / radius * rng.uniform(0.7, 1.3), 0, near / 2, rng)
        for index, seat in enumerate(seats)
        if index < 2 or rng.random() < 0.92
    ]
    return seats, nodes + [rng.uniform(0.3, size - 0.3) for _ in range(rng.integers(4))]


def _scattered(
    size: Points, rng: np.random.Generator, counts: Sequence[int] = (1, 1, 2, 3, 4, 5, 6, 7, 7, 8)
) -> tuple[list[Points], list[Points]]:
    """Talkers across the floor, each with some nodes about them, and more nodes anywhere."""
    apart = np.sqrt(size[0] * size[1]) * rng.uniform(0.2, 0.32)
    wanted = rng.choice(counts)
    seats: list[Points] = []
    for spot in rng.uniform([0.8, 0.8, 1.1], np.r_[size[:2] - 0.8, 1.7], (100, 3)):
        if len(seats) < wanted and all(np.linalg.norm(spot - seat) > apart for seat in seats):
            seats.append(spot)
    nodes = [
        _around(seat, 0.17 * apart, 0.55 * apart, rng)
        for seat in seats
        for _ in range(rng.integers(1, 4))
    ]
    spare = rng.uniform([0.3, 0.3, 0.8], np.r_[size[:2] - 0.3, 1.8], (rng.integers(1, 8), 3))
    return seats, nodes + list(spare)


def _thronged(size: Points, rng: np.random.Generator) -> tuple[list[Points], list[Points]]:
    return _scattered(size, rng, range(4, 9))


def _far(size: Points, rng: np.random.Generator) -> tuple[list[Points], list[Points]]:
    """A talker or two, and three nodes anywhere, each of which will listen alone."""
    spots = rng.uniform([0.5, 0.5, 1.0], np.r_[size[:2] - 0.5, 1.7], (rng.choice([4, 4, 5]), 3))
    return list(spots[3:]), list(spots[:3])


def _conversation(
    voices: list[list[Signal]], takes_turns: bool, rng: np.random.Generator
) -> tuple[Signal, Signal]:
    """Dry signals, and the share of each frame in which each talker speaks."""
    dry, speaking = np.zeros((2, len(voices), SAMPLES + 40 * RATE), np.float32)
    busy_until = rng.uniform(0, 4, len(voices)) + 18 * (rng.random(len(voices)) < 0.12)
    keenness = rng.uniform(0.25, 1, len(voices))
    floor_free, overlap, rest = rng.uniform(0, 2), rng.uniform(0.2, 1.3), rng.uniform(2, 7)
    while True:
        if takes_turns:
            q = int(np.argmax((floor_free + 0.3 - busy_until) * keenness * rng.random(len(voices))))
            now = max(floor_free + rng.uniform(-overlap, 1), busy_until[q])
        else:
            q = int(np.argmin(busy_until))
            now = busy_until[q]
        if now * RATE >= SAMPLES:
            return dry[:, :SAMPLES], speaking[:, :SAMPLES].reshape(len(voices), -1, HOP).mean(2)
        for _ in range(rng.choice([1, 1, 2, 2, 3])):
            phrase = voices[q][rng.integers(len(voices[q]))][: 8 * RATE]
            span = slice(int(now * RATE), int(now * RATE) + len(phrase))
            dry[q, span], speaking[q, span] = phrase * 10 ** rng.normal(0, 0.08), 1
            floor_free = span.stop / RATE
            now = floor_free + rng.uniform(0.35, 0.8)
        busy_until[q] = now + (0 if takes_turns else rng.uniform(0.3, rest))


def _crowd(voices: list[list[Signal]], rng: np.random.Generator) -> Signal:
    crowd = np.zeros(SAMPLES, np.float32)
    for q in rng.integers(len(voices), size=rng.integers(7, 20)):
        crowd += np.roll(np.resize(np.concatenate(voices[q]), SAMPLES), rng.integers(SAMPLES))
    crowd /= crowd.std()
    return crowd


def render(
    speech: list[list[Signal]],
    talking: bool,
    lone: bool,
    lively: bool,
    appliance: Callable[[int, np.random.Generator], Signal] | None,
    rng: np.random.Generator,
) -> Scene:
    """A table or an open floor, with or without a crowd and unequal nodes.

    Unless `appliance` makes a sound, there may be a synthetic one. A `lively` scene has
    people who halt, breathe and vary their voices more, and is mostly a floor full of them.
    """
    at_table = lone or rng.random() < (0.25 if lively else 0.55)
    length = rng.uniform(3.5, 10) if at_table else rng.uniform(8, 25)
    size = np.array([length, max(3, length * rng.uniform(0.4, 0.9)), 2.2 + length * 0.15])
    size[2] *= rng.uniform(0.9, 1.25)
    room = Room(size, rng.uniform(0.2, 0.7), rng.uniform(0.95, 1.6), rng.choice([1, 1, 1.2, 1.6]))
    floor = _thronged if lively else _scattered
    seats, places = (_far if lone else _table if at_table else floor)(size, rng)
    nodes = np.clip(np.array(places) - [0, 0, rng.uniform(0.05, 0.3)], 0.2, size - 0.2)

    def voice() -> list[Signal]:
        return new_talker(speech[rng.choice(len(speech))], 16, lively, rng)

    dry, truth = _conversation(
        [voice() for _ in seats], rng.random() < 0.15 + 0.75 * (at_table and not lone), rng
    )
    dry *= 10 ** rng.uniform(-0.2, 0.2, (len(seats), 1)).astype(np.float32)
    dry, truth = dry * talking, truth * talking
    directivity = rng.choice([0, 0, 0.25, 0.4])
    paths = [
        acoustics.responses(room, seat, directivity * _around(np.zeros(3), 1, 1, rng), nodes, rng)
        for seat in seats
    ]
    sources, transfers = list(dry), [transfer for transfer, _ in paths]
    direct_db = np.array([direct for _, direct in paths])
    loudness = (
        np.median([np.square(np.abs(t[:, 200:4000])).mean(1).max() for t in transfers]) ** 0.5
    )

    if appliance or rng.random() < (0.2 if lively else 0.45 if talking else 0.9):
        place = rng.uniform(0.3, size - 0.3)
        if rng.random() < 0.4:  # right beside a node, which then takes it for its own talker
            place = np.clip(_around(nodes[-1], 0.3, 1.5, rng), 0.1, size - 0.1)
        sound = (appliance or random_sound)(SAMPLES, rng)
        sources.append(sound * np.float32(10 ** rng.uniform(-0.8, 0.05)))
        transfers.append(acoustics.responses(room, place, np.zeros(3), nodes, rng)[0])
    snr_db = rng.uniform(*((4, 32) if lone else (14, 42) if at_table else (8, 30)))
    crowded = 0.5 + 0.3 * lively if lone else 0.4 if len(seats) == 1 or not talking else 0.1
    if not appliance and rng.random() < crowded:
        crowd = _crowd([voice() for _ in range(5)], rng)
        sources.append(crowd * np.float32(loudness * 10 ** (-rng.uniform(3, 18) / 20 - 0.1 * lone)))
        transfers.append(acoustics.diffuse(len(nodes), rng))
        snr_db += 15
    if rng.random() < 0.4:  # ventilation
        colour = random_response(acoustics.BLOCK // 2 + 1, 3, rng, rng.uniform(-35, -10))
        rumble = loudness * 10 ** (-snr_db / 20) / np.sqrt(np.square(colour).mean())
        sources.append(rng.standard_normal(SAMPLES, np.float32) * np.float32(rumble))
        transfers.append(acoustics.diffuse(len(nodes), rng) * colour)
        snr_db += rng.uniform(3, 15)

    ripple_db = rng.choice([0, 1, 2, 4])
    microphones = np.array([acoustics.microphone(ripple_db, rng) for _ in nodes])
    audio = acoustics.propagate(np.array(sources), np.array(transfers) * microphones)
    unequal_db = rng.choice([0, 3, 3, 7])
    heard = [
        _record(node / loudness, snr_db + rng.uniform(-unequal_db, unequal_db), rng)
        for node in audio
    ]
    return Scene(np.array(heard), truth, direct_db, nodes)


def _record(sound: Signal, snr_db: float, rng: np.random.Generator) -> NDArray[np.uint8]:
    """Add a node's own hiss and hum, and digitise at some gain, which may clip."""
    # Uniform noise is quicker to draw, and as good as Gaussian after a 512-point transform.
    noise = (rng.random(SAMPLES, np.float32) - 0.5) * np.float32(12**0.5)
    if rng.random() < 0.08:
        cycle = np.sin(np.linspace(0, 2 * np.pi, rng.choice([267, 320]), endpoint=False))
        noise += np.resize(np.tanh(3 * cycle + 1) * rng.uniform(1, 10), SAMPLES)
    gain = 10 ** (rng.uniform(1.8, 3.4) if rng.random() < 0.97 else 4.3)
    pcm = (sound + noise * np.float32(10 ** (-snr_db / 20))) * np.float32(gain)
    return levels(np.clip(np.rint(pcm), -32768, 32767).astype(np.int16)[:, None], "fixed")
