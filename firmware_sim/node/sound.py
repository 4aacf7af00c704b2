"""What the network hears: the user's recording, or a simulated hall."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from itertools import combinations
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded import scenes
from dmvad_embedded.audio.loading import load
from dmvad_embedded.audio.recording import Recording
from dmvad_embedded.checks.extras import require
from dmvad_embedded.errors import InputError
from dmvad_embedded.formats.links import read_links
from dmvad_embedded.methods.contract import HOP, SAMPLE_RATE, Absence
from firmware_sim.cache import cached
from firmware_sim.node.setup import Setup

HALL_SECONDS = 30
NOISE_RMS = 10  # -70 dBFS


@dataclass(frozen=True)
class Sound:
    """The `Audio` of `methods.contract`: a recording's start, on each node's first microphones."""

    name: str
    recording: Recording
    links: Sequence[tuple[int, int]]
    microphones: Sequence[int]
    samples: int

    @property
    def absences(self) -> Sequence[Absence]:
        return self.recording.absences

    def blocks(self) -> Iterator[Sequence[NDArray[np.int16]]]:
        left = self.samples
        for block in self.recording.blocks():
            nodes = zip(block, self.microphones, strict=True)
            yield [np.ascontiguousarray(pcm[:left, :count]) for pcm, count in nodes]
            if (left := left - len(block[0])) <= 0:
                return


def load_sound(setup: Setup) -> Sound:
    if setup.recording:
        recording = load(setup.recording)
        name, links = recording.name, list(combinations(range(len(recording.names)), 2))
        seconds = setup.seconds or np.inf
    else:
        preset = "array" if setup.method == "array" else "hall"
        name, seconds = f"the simulated {preset}", setup.seconds or HALL_SECONDS
        recording, links = _simulate(preset, seconds, setup.microphones or 1)
    if setup.links:
        links = read_links(setup.links, recording.names)
    microphones = [setup.microphones or count for count in recording.microphones]
    for track, count in zip(recording.tracks, microphones, strict=True):
        if track.microphones < count:
            raise InputError(
                f"{count} microphones were asked for, and {track.name} has {track.microphones}"
            )
    samples = int(min(recording.samples, seconds * SAMPLE_RATE)) // HOP * HOP
    return Sound(name, recording, links, microphones, samples)


def silence(like: Sound, seconds: float) -> Sound:
    """The same nodes and links, with only their microphones' own noise."""
    samples, random = int(seconds * SAMPLE_RATE) // HOP * HOP, np.random.default_rng(0)
    noise = [random.normal(0, NOISE_RMS, (samples, n)).astype(np.int16) for n in like.microphones]
    recording = load(noise, SAMPLE_RATE, names=like.recording.names)
    return Sound("silence", recording, like.links, like.microphones, samples)


def _simulate(
    preset: str, seconds: float, microphones: int
) -> tuple[Recording, list[tuple[int, int]]]:
    """At least this long, and with at least this many microphones on each node."""
    require("budget", "pyroomacoustics", "scipy")
    seconds = max(seconds, HALL_SECONDS)
    microphones = max(microphones, scenes.PRESETS[preset].microphones)

    def render(path: Path) -> None:
        scene = scenes.render(preset, seconds=seconds, microphones=microphones)
        np.savez(path, audio=scene.audio, links=scene.links, names=scene.names)

    folder = Path(scenes.__file__).parent
    sources = [path.read_bytes() for path in sorted([*folder.glob("*.py"), *folder.rglob("*.ogg")])]
    recipe = [
        preset,
        float(seconds),
        microphones,
        version("pyroomacoustics"),
        np.__version__,
        *sources,
    ]
    with np.load(cached(recipe, ".npz", render)) as scene:
        recording = load(list(scene["audio"]), SAMPLE_RATE, names=scene["names"].tolist())
        return recording, [(a, b) for a, b in scene["links"].tolist()]
