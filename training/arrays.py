"""Scenes with arrays, and each direction's share of their onsets as examples."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.kernels import _bands
from dmvad_embedded.kernels.bands import weigh
from dmvad_embedded.methods.bands.front_end import FrontEnd
from dmvad_embedded.scenes import render
from training import scenes
from training.examples import ANY, Example, remark_weights

BEAM_WIDTH = 0.3  # radians, within which the tracker takes two talkers for one
MIN_ONSETS = 8  # in a frame that tells its talker's direction


@dataclass(frozen=True)
class Recorded:
    microphones: list[int]
    sounds: NDArray[np.uint8]
    """(nodes, frames, bytes), with their phases."""
    speech: NDArray[np.float32]

    @classmethod
    def load(cls, path: Path) -> Recorded:
        with np.load(path) as stored:
            return cls(stored["microphones"].tolist(), stored["sounds"], stored["speech"])


def record(corpus: Path, seed: int, path: Path, nodes: int) -> None:
    rng = np.random.default_rng(seed)
    table = scenes.table(rng)
    near = rng.uniform(0.3, table.table) if rng.random() < 0.4 else table.table - 0.2
    setup = replace(
        table,
        nodes=nodes,
        microphones=int(rng.choice([2, 2, 3, 4, 4, 4, 4, 6, 7, 8])),
        aperture=np.clip(rng.lognormal(np.log(0.08), 0.7), 0.01, 0.25),
        reach=(near, near + 0.2),
        conversation=bool(rng.random() < 0.88),
        hiss_db=6,
        offset_ms=0,
        sounds=corpus / "sounds",
    )
    if rng.random() < 0.2:
        noises = sorted((corpus / rng.choice(["backgrounds", "stirrings"])).iterdir())
        setup = replace(setup, noise=rng.choice(np.array(noises)), noise_db=rng.uniform(-28, -8))
    scene = render(setup, seed=seed, seconds=scenes.SECONDS, speech=corpus / "voices")
    microphones = [setup.microphones] * nodes
    sounds = FrontEnd(microphones, "fixed").listen(scene.audio)
    scenes.save(path, microphones=microphones, sounds=sounds, speech=scenes.speech(scene))


def _share(
    scene: Recorded, directions: NDArray[np.int16], anybody: NDArray[np.uint8]
) -> tuple[NDArray[np.int8], NDArray[np.int16]]:
    """Each direction's features, and the dominant delays, frame by frame."""
    phases = np.ascontiguousarray(scene.sounds[0, :, _bands.SOUND_SIZE :])
    features = np.zeros((*directions.shape[:2], _bands.SHARE_FEATURES), np.int8)
    dominant = np.zeros((len(phases), _bands.PAIRS + 1), np.int16)
    _bands.share(phases, directions, anybody, scene.microphones[0] - 1, features, dominant)
    return features, dominant[:, :-1]


class Teacher:
    """Gives a scene's talkers their directions from its first node as the tracker would:
    late, roughly, or never."""

    def __init__(self, scene: Recorded, classifier: bytes) -> None:
        self._scene, speaks = scene, scene.speech > 0.5
        evidence = weigh(scene.sounds[:1, :, : _bands.SOUND_SIZE], speaks.max(axis=0))
        answers = np.empty((len(evidence), 2, 4), np.uint8)
        _bands.classify(classifier, evidence, True, answers)
        self._anybody = answers[:, :, ANY].copy()
        nobody = np.zeros((len(evidence), 1, _bands.PAIRS + 1), np.int16)
        self._dominant = _share(scene, nobody, self._anybody)[1]
        telling = (speaks.sum(axis=0) == 1) & (scene.sounds[0, :, _bands.SOUND_SIZE] >= MIN_ONSETS)
        self._telling = [np.flatnonzero(row & telling) for row in speaks]

    def draw(self, rng: np.random.Generator) -> Iterator[Example]:
        speech, pairs = self._scene.speech, self._scene.microphones[0] - 1
        found: list[tuple[NDArray[np.float64], int, NDArray[np.float32]]] = []
        for said, frames in zip(speech, self._telling, strict=True):
            if len(frames) >= 5 and rng.random() < 0.95:
                delays = np.median(self._dominant[rng.choice(frames, rng.integers(5, 60))], axis=0)
                found.append((delays, frames[3] * (rng.random() < 0.4), said))
        if found and rng.random() < 0.2:  # a reflection, or somebody who has left
            found.append((self._dominant[rng.integers(speech.shape[1])], 0, 0 * speech[0]))
        aperture = max((np.ptp(np.r_[0, delays]) for delays, _, _ in found), default=0)

        directions = np.zeros((speech.shape[1], len(found) + 1, _bands.PAIRS + 1), np.int16)
        targets = np.zeros((len(found), speech.shape[1]), np.float32)
        for index, (delays, start, said) in enumerate(found):
            gaps = [np.ptp(np.r_[0, delays - other]) for other, _, _ in found[: index + 1]]
            first = int(np.argmax(np.array(gaps) <= BEAM_WIDTH * aperture))
            targets[first] = np.maximum(targets[first], said)
            if first == index:
                error = rng.normal(0, aperture * rng.uniform(0, 0.03), pairs)
                directions[start:, index, :pairs] = delays[:pairs] + error
                directions[start:, index, -1] = 1
        features = _share(self._scene, directions, self._anybody)[0]
        for index, target in enumerate(targets):
            if (known := directions[:, index, -1] > 0).any():
                weight = known * remark_weights(target)
                yield Example(features[:, index], 0, target[:, None], weight[:, None])


def examples(recorded: Sequence[Recorded], classifier: bytes) -> Iterator[Example]:
    rng, teachers = np.random.default_rng(0), [Teacher(x, classifier) for x in recorded]
    while True:
        yield from teachers[rng.integers(len(teachers))].draw(rng)
