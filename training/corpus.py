"""The training scenes, rendered once into a folder."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from dmvad_embedded.formats.atomic import replacing
from training import voices
from training.filters import Signal
from training.samples import sampled_sound
from training.scenes import Scene, render

# The scenes come in five runs, which end at these numbers.
NETWORKS = 1100
LONE_NODES = 1500
SAMPLED_SOUNDS = 2000  # networks and lone nodes in turn, and half of each without talkers
LIVELY_ROOMS = 3200
LIVELY_LONE_NODES = 3600  # half without talkers
WITHOUT_TALKERS = 11  # one scene in so many, in the first two runs


def is_lone(index: int) -> bool:
    if LONE_NODES <= index < SAMPLED_SOUNDS:
        return index % 2 == 0
    return NETWORKS <= index < LONE_NODES or index >= LIVELY_ROOMS


def is_lively(index: int) -> bool:
    return index >= SAMPLED_SOUNDS


def _has_talkers(index: int) -> bool:
    if index < LONE_NODES:
        return (index + 1) % WITHOUT_TALKERS != 0
    return index % 4 < 2 or SAMPLED_SOUNDS <= index < LIVELY_ROOMS


@dataclass
class Corpus:
    folder: Path
    soundfont: Path
    seed: int

    def scene(self, index: int) -> Scene:
        path = self.folder / "scenes" / f"{index:04}.npz"
        if not path.exists():
            with_samples = LONE_NODES <= index < SAMPLED_SOUNDS
            sampled = partial(sampled_sound, self.soundfont) if with_samples else None
            rng = np.random.default_rng([self.seed, index])
            rendered = render(
                self._speech, _has_talkers(index), is_lone(index), is_lively(index), sampled, rng
            )
            path.parent.mkdir(exist_ok=True)
            with replacing(path) as draft:
                np.savez(draft, **asdict(rendered))
        with np.load(path) as arrays:
            return Scene(**arrays)

    @cached_property
    def _speech(self) -> list[list[Signal]]:
        speech, unfinished = self.folder / "speech", self.folder / "unfinished"
        if not speech.exists():
            voices.synthesise(unfinished, np.random.default_rng(self.seed))
            unfinished.rename(speech)
        return voices.load(speech)
