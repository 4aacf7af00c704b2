"""Talkers whose heads beam their treble forward, turn and sway, and who may walk.

Each head passes through a few poses. A pose has its own direct sound and early reflections, from
image sources, and all share a diffuse tail. That is far quicker than the whole image method.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from dmvad_embedded.methods.contract import SAMPLE_RATE
from dmvad_embedded.scenes.acoustics import propagate
from dmvad_embedded.scenes.geometry import SOUND_SPEED, Points, distances, path, table_centres
from dmvad_embedded.scenes.setup import Setup
from dmvad_embedded.scenes.speech import Signal

POSES = 10
POSE_SECONDS = (0.6, 3.0)
TURN_SAMPLES = 4000  # from one pose to the next
EARLY_TAPS = 1350  # 29 m of travel
COHERENCE_STEPS = 160  # of 50 Hz
SINC = np.arange(-3, 5)  # taps around a delay that falls between samples
_GRID = np.stack(np.meshgrid(*[np.arange(-2, 3)] * 3), axis=-1).reshape(-1, 3)
CELLS = _GRID[np.abs(_GRID).sum(axis=1) <= 2]  # mirrored rooms, to the second order


class MovingHeads:
    def __init__(
        self,
        setup: Setup,
        sources: Points,
        microphones: Points,
        samples: int,
        rng: np.random.Generator,
    ) -> None:
        self._size, self._microphones = np.array(setup.room, float), microphones
        surface = 2 * self._size @ np.roll(self._size, 1)
        self._absorption = min(0.161 * self._size.prod() / setup.t60 / surface, 0.85)  # Sabine
        hertz = fft.rfftfreq(2048, 1 / SAMPLE_RATE)
        self._beam = rng.uniform(0.1, 0.48) * np.sqrt(np.clip(hertz / 3500, 0.04, 1))

        taps = round((1.1 * setup.t60 + 0.3 * setup.remote) * SAMPLE_RATE) + EARLY_TAPS
        self._early = np.zeros((len(microphones), setup.talkers, POSES, EARLY_TAPS), np.float32)
        self._tails = np.zeros((len(microphones), setup.talkers, taps), np.float32)
        reach = distances(sources, microphones)
        faced = table_centres(setup, len(sources))
        if not setup.table:
            faced = microphones[reach.argmin(axis=1), :2]
        diffuse_power = 16 * np.pi * (1 - self._absorption) ** 3 / (self._absorption * surface)
        diffuse_power *= 10 ** rng.uniform(-0.3, 0.3)
        self._spots = np.array([_spots(setup, sources, k, rng) for k in range(len(sources))])
        for index, talker in enumerate(setup.source_talkers):
            east, north = (faced[index] - self._spots[index, :, :2]).T
            facings = np.arctan2(north, east) + rng.normal(0, rng.uniform(0.3, 0.8), POSES)
            # A worn microphone moves with its talker.
            sway = min(rng.uniform(0.03, 0.1), 0.12 * reach[index].min())
            mouths = self._spots[index] + rng.normal(0, sway, (POSES, 3)) * [1, 1, 0.3]
            self._early[:, talker] += self._early_responses(mouths, facings)
            tail = self._tail(setup, reach[index], taps, rng)
            self._tails[:, talker] += np.sqrt(diffuse_power) * tail
        if setup.remote:
            self._separate(setup, reach, rng)
        self._poses = [_pose_times(setup, talker, samples, rng) for talker in range(setup.talkers)]

    def places(self, samples: NDArray[np.int64]) -> Points:
        """(sources, times, 3): where the sources are at these samples, but for their sway."""
        places = np.repeat(self._spots.reshape(-1, POSES, 3)[:, :1], len(samples), axis=1)
        for talker, poses in enumerate(self._poses):
            _, ends, indices = np.transpose(poses)
            places[talker] = self._spots[talker, indices[np.searchsorted(ends, samples, "right")]]
        return places

    @property
    def responses(self) -> Signal:
        """(microphones, talkers, taps), in the first pose."""
        whole = self._tails.copy()
        whole[..., :EARLY_TAPS] += self._early[:, :, 0]
        return whole

    def hear(self, signals: Signal) -> Signal:
        """(talkers, samples) to (microphones, samples)."""
        heard = propagate(signals, self._tails)
        fade = np.linspace(0, 1, TURN_SAMPLES, dtype=np.float32)
        for talker, signal in enumerate(signals):
            for start, end, pose in self._poses[talker]:
                part = signal[start : end + TURN_SAMPLES].copy()
                if not part.any():
                    continue
                if start:
                    part[:TURN_SAMPLES] *= fade[: len(part)]
                part[end - start :] *= 1 - fade[: len(part[end - start :])]
                size = fft.next_fast_len(len(part) + EARLY_TAPS, real=True)
                spectra = fft.rfft(self._early[:, talker, pose], size) * fft.rfft(part, size)
                span = heard[:, start : start + size]
                span += fft.irfft(spectra, size)[:, : span.shape[1]]
        return heard

    def _early_responses(self, mouths: Points, facings: Points) -> Signal:
        """(microphones, poses, taps)"""
        flip = np.where(CELLS % 2, -1, 1)
        images = (CELLS + 0.5) * self._size + flip * (mouths[:, None] - self._size / 2)
        rays = self._microphones[:, None, None] - images
        length = np.maximum(np.linalg.norm(rays, axis=-1), 0.02)
        ahead = np.column_stack([np.cos(facings), np.sin(facings), 0 * facings])
        cosine = (rays * flip * ahead[:, None]).sum(axis=-1) / length
        delay = length / SOUND_SPEED * SAMPLE_RATE + len(SINC)
        at = delay.astype(int)[..., None] + SINC
        strength = (1 - self._absorption) ** (np.abs(CELLS).sum(axis=1) / 2) / length
        pulses = strength[..., None] * np.sinc(at - delay[..., None]) * (at < EARLY_TAPS)
        rows = np.arange(at.shape[0] * POSES).reshape(-1, POSES, 1, 1)
        places = (rows * EARLY_TAPS + np.minimum(at, EARLY_TAPS - 1)).ravel()
        all_round, behind = (
            np.bincount(places, x.ravel(), rows.size * EARLY_TAPS).reshape(-1, POSES, EARLY_TAPS)
            for x in (pulses, pulses * (1 - cosine[..., None]))
        )
        shaded = fft.irfft(fft.rfft(behind, 2048) * self._beam)[..., :EARLY_TAPS]
        return np.asarray(all_round - shaded, np.float32)

    def _tail(self, setup: Setup, reach: Points, taps: int, rng: np.random.Generator) -> Signal:
        """(microphones, taps) at about unit energy."""
        size = fft.next_fast_len(taps, real=True)
        time = np.arange(size, dtype=np.float32) / SAMPLE_RATE
        arrival = (reach[:, None] / SOUND_SPEED).astype(np.float32)
        noise = cohere(
            rng.standard_normal((len(reach), size), np.float32), self._microphones, setup.nodes
        )
        noise *= np.clip((time - arrival) / 0.025 - 0.2, 0, 1)
        bass, treble = (noise * 1e-3 ** (time / (setup.t60 * slower)) for slower in (1.2, 0.7))
        bass /= np.linalg.norm(bass, axis=1, keepdims=True)
        treble /= np.linalg.norm(treble, axis=1, keepdims=True)
        high = np.minimum(fft.rfftfreq(size, 1 / SAMPLE_RATE) / 3500, 1).astype(np.float32)
        radiated = np.float32(1 - self._beam[-1] * 0.9)
        tail = fft.irfft(fft.rfft(bass) * (1 - high) + fft.rfft(treble) * high * radiated, size)
        return np.asarray(tail[:, :taps])

    def _separate(self, setup: Setup, reach: Points, rng: np.random.Generator) -> None:
        """Leave each microphone its own talker, and the others as a late echo of a loudspeaker."""
        nearest = reach[: setup.talkers, :: setup.microphones].argmin(axis=1)
        whole = self.responses
        for microphone in range(len(whole)):
            own = nearest == microphone // setup.microphones
            self._early[microphone, ~own] = self._tails[microphone, ~own] = 0
            if setup.leak_db is not None and own.any():
                delay = round(rng.uniform(0.01, 0.25) * SAMPLE_RATE)
                echoes = whole[microphone, ~own, :-delay]
                level = 10 ** (setup.leak_db / 20) * np.linalg.norm(whole[microphone, own])
                echoes = echoes * level / np.linalg.norm(echoes, axis=1, keepdims=True)
                self._tails[microphone, ~own, delay:] = echoes


def cohere(noise: Signal, microphones: Points, nodes: int) -> Signal:
    """Mix independent noises until each node's are as coherent as in a diffuse field."""
    if len(noise) == nodes:
        return noise
    size = fft.next_fast_len(noise.shape[1], real=True)
    spectra = fft.rfft(noise, size).reshape(nodes, len(noise) // nodes, -1)
    hertz = fft.rfftfreq(size, 1 / SAMPLE_RATE)
    own = microphones[: len(noise) // nodes]  # all nodes have one shape
    for bins in np.array_split(np.arange(len(hertz)), COHERENCE_STEPS):
        coherence = np.sinc(2 * hertz[bins].mean() * distances(own, own) / SOUND_SPEED)
        values, vectors = np.linalg.eigh(coherence)
        part = spectra[..., bins[0] : bins[-1] + 1]
        part[:] = (vectors * np.sqrt(values.clip(0)) @ vectors.T).astype(np.float32) @ part
    return np.asarray(fft.irfft(spectra, size).reshape(len(noise), -1)[:, : noise.shape[1]])


def _spots(setup: Setup, sources: Points, source: int, rng: np.random.Generator) -> Points:
    """(poses, 3): where a source is in each pose."""
    if source < setup.walkers:
        steps = np.arange(POSES, dtype=np.float64) - POSES // 2
        return path(setup, sources, source, steps * rng.uniform(0.2, 0.6))
    if source < setup.walkers + setup.movers:
        seat = 2 * np.pi * setup.table * setup.tables / setup.talkers or 2
        away = seat * (rng.integers(1, 3) - 0.5)  # between two others
        return path(setup, sources, source, away * (np.arange(POSES) >= POSES // 2))
    return np.tile(sources[source], (POSES, 1))


def _pose_times(
    setup: Setup, talker: int, samples: int, rng: np.random.Generator
) -> list[tuple[int, int, int]]:
    """Each pose's first sample, its end and its index."""
    lengths = rng.uniform(*POSE_SECONDS, int(samples / SAMPLE_RATE / POSE_SECONDS[0]) + 1)
    ends = np.cumsum(lengths * SAMPLE_RATE).astype(int).tolist()
    starts, poses = [0, *ends[:-1]], rng.integers(POSES, size=len(ends))
    if talker < setup.walkers:
        turns = np.cumprod(rng.choice([1, -1], len(ends), p=[0.8, 0.2]))
        steps = np.cumsum(turns * (rng.random(len(ends)) < 0.7)) + poses[0]
        poses = np.abs((steps + POSES - 1) % (2 * POSES - 2) - POSES + 1)
    elif talker < setup.walkers + setup.movers:
        poses = poses // 2 + POSES // 2 * (2 * np.array(starts) > samples)
    return [pose for pose in zip(starts, ends, poses.tolist(), strict=True) if pose[0] < samples]
