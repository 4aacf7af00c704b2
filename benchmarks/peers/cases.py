"""The scenes of the comparison. They are slow to render, so they are kept on disk."""

from __future__ import annotations

import hashlib
import pickle
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.errors import InputError
from dmvad_embedded.methods.contract import HOP, SAMPLE_RATE
from dmvad_embedded.scenes import PRESETS, Setup, render
from dmvad_embedded.scenes.speech import find_voices, recordings
from firmware_sim.cache import cached

T = TypeVar("T")

_FAR = Setup(room=(7, 5, 3), t60=0.5, nodes=1, talkers=1, reach=(2.5, 4))
KINDS = {
    **{name: setup for name, setup in PRESETS.items() if setup.lifelike and name != "demo"},
    "hall": PRESETS["hall"],
    "rough-hall": replace(PRESETS["hall"], t60=0.6, snr_db=10, gain_db=6, drift_ppm=80),
    "crowd": replace(PRESETS["hall"], talkers=1, loudspeakers=1, snr_db=5, babble=True),
    "meeting": PRESETS["meeting"],
    "kitchen": PRESETS["meeting"],
    "podcast": PRESETS["podcast"],
    "far": _FAR,
    "far-hiss": replace(_FAR, snr_db=5),
    "far-crowd": replace(_FAR, snr_db=10, babble=True),
    "far-kitchen": _FAR,
}
WITH_APPLIANCE = ("kitchen", "far-kitchen")


@dataclass(frozen=True, eq=False)
class Case:
    """What the comparison needs of a scene."""

    identity: str
    """Changes whenever the audio may have."""
    audio: list[NDArray[np.int16]]
    segments: list[NDArray[np.int64]]
    speaking: NDArray[np.bool_]
    """(talkers, whole frames)"""
    nearest: list[int]
    """Each talker's nearest node."""

    @property
    def seconds(self) -> float:
        return len(self.audio[0]) / SAMPLE_RATE

    def nearest_audio(self) -> list[NDArray[np.int16]]:
        """For each talker, the mean of the nearest node's microphones."""
        return [np.rint(self.audio[node].mean(axis=1)).astype(np.int16) for node in self.nearest]


def memoised(ingredients: Iterable[object], compute: Callable[[], T]) -> T:
    """What `compute` gave the last time that it had these ingredients."""
    file = cached(ingredients, ".pickle", lambda out: out.write_bytes(pickle.dumps(compute())))
    value: T = pickle.loads(file.read_bytes())
    return value


def find_noises(folder: Path) -> list[Path]:
    if noises := recordings(folder):
        return noises
    raise InputError(f"{folder}: holds no recordings of noise")


def load_case(kind: str, seed: int, seconds: int, speech: Path, noises: list[Path]) -> Case:
    noise = noises[seed % len(noises)] if kind in WITH_APPLIANCE else None
    recipe = [KINDS[kind], seed, seconds, _fingerprint(speech), noise and noise.read_bytes()]

    def compute() -> Case:
        scene = render(KINDS[kind], seed=seed, seconds=seconds, speech=speech, noise=noise)
        places = scene.source_positions[: len(scene.segments), None]
        return Case(
            identity=_digest(scene.audio),
            audio=scene.audio,
            segments=scene.segments,
            speaking=scene.mask()[:, : scene.samples // HOP],
            nearest=np.linalg.norm(places - scene.node_positions, axis=2).argmin(axis=1).tolist(),
        )

    return memoised(recipe, compute)


@cache
def _fingerprint(speech: Path) -> str:
    """Of the voices and of the renderer, by the sizes of the files and by a short scene."""
    files = [file for voice in find_voices(speech) for file in recordings(voice)]
    probe = render("meeting", seconds=5, speech=speech, t60=0.15, talkers=1, babble=True)
    return _digest([*probe.audio, np.array([file.stat().st_size for file in files])])


def _digest(arrays: Iterable[NDArray[np.integer]]) -> str:
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()
