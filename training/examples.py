"""From a scene to examples: the core's own evidence, with targets from the truth."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.kernels._bands import BANDS, VIEW
from dmvad_embedded.kernels.bands import Ear, weigh
from training.filters import Signal
from training.scenes import FRAMES, Scene

Indices = NDArray[np.intp]

AS_GOOD_DB = 2  # a node this near to the best should take the talker for its own
CLEARLY_WORSE_DB = 5  # and one this far should not
FRAMES_BEFORE_BIRTH = 30


@dataclass(frozen=True)
class Example:
    evidence: NDArray[np.int8]  # (frames, bytes)
    target: Signal  # (frames,)
    weight: Signal  # (frames,): 0 where either answer will do


def _stereo(scene: Scene, node: int, rng: np.random.Generator) -> Scene:
    """Two or three microphones of one recorder, taken for nodes."""
    copies = np.full(rng.choice([2, 2, 3]), node)
    shape = (len(copies), *scene.levels.shape[1:])
    spread = rng.choice([0, 1, 2, 4]) * np.r_[np.linspace(0.3, 1, BANDS), np.ones(shape[2] - BANDS)]
    offsets = rng.normal(0, 4, (len(copies), 1, 1)) + spread * rng.standard_normal(shape)
    levels = np.rint(scene.levels[copies] + offsets).clip(1, 255).astype(np.uint8)
    truth = scene.truth.max(axis=0)[None]
    return Scene(levels, truth, np.zeros((1, len(copies))), rng.normal(0, 0.05, (len(copies), 3)))


def networks(
    scene: Scene, lone: bool, lively: bool, stereo: bool, rng: np.random.Generator
) -> list[Network]:
    count = len(scene.nodes)
    kept = rng.permutation(count)
    if lone:
        found = [Network(scene, kept[[k]], rng) for k in range(2)]
        if stereo and rng.random() < 0.4:
            recorder = _stereo(scene, kept[2], rng)
            found.append(Network(recorder, np.arange(len(recorder.nodes)), rng))
        return found
    if rng.random() < 0.1 and (count < 10 or len(scene.truth) < 3):
        kept = kept[: rng.integers(1, 4)]
    if len(kept) > 1 and rng.random() < 0.06:  # one file given twice
        kept = np.r_[kept, kept[0]]
    return [Network(scene, kept, rng, 0.75 if lively else 0.5)]


def bereft(scene: Scene, rng: np.random.Generator) -> Iterator[Example]:
    """Of one talker whose best node has stopped, as the node that stands in hears them."""
    if min(scene.direct_db.shape) < 2:
        return
    talker = int(rng.integers(len(scene.truth)))
    kept = np.delete(np.arange(len(scene.nodes)), scene.direct_db[talker].argmax())
    if len(kept) > 1:
        yield from Network(scene, kept, rng).talker_examples([talker])


class Network:
    """Some of a scene's nodes, joined in one of the ways that the product meets."""

    def __init__(
        self, scene: Scene, kept: Indices, rng: np.random.Generator, radio_share: float = 0.5
    ) -> None:
        self.rng = rng
        self.sounds = np.array([Ear().listen(levels) for levels in scene.levels[kept]])
        self.truth = scene.truth
        self.behind_db = (lambda db: db.max(axis=1, keepdims=True) - db)(scene.direct_db[:, kept])
        if len(kept) == 1:  # one node can only tell speech from no speech
            self.truth, self.behind_db = self.truth.max(axis=0)[None], np.zeros((1, 1))
        by_radio = rng.random() < radio_share
        self.views = self._in_range(scene.nodes[kept]) if by_radio else self._by_kinship()
        self.loss = rng.choice([0, 0.1, 0.2], p=[0.6, 0.3, 0.1]) * by_radio

    def _in_range(self, places: NDArray[np.float64]) -> list[Indices]:
        distance = np.linalg.norm(places[:, None] - places, axis=2)
        linked = distance.argsort().argsort() <= self.rng.choice([2, 3, 3, 3, 5])
        linked |= linked.T
        return [order[row[order]] for order, row in zip(distance.argsort(), linked, strict=True)]

    def _by_kinship(self) -> list[Indices]:
        levels = self.sounds[:, :, :BANDS].astype(np.float32)
        audible = levels > np.quantile(levels, 0.1, axis=1, keepdims=True) + 18
        onsets = ((np.diff(levels, axis=1) > 6) & audible[:, 1:]).reshape(len(levels), -1)
        centred = onsets - onsets.mean(axis=1, keepdims=True, dtype=np.float32)
        kinship = centred @ centred.T
        np.fill_diagonal(kinship, np.inf)
        return list(np.argsort(-kinship))

    def evidence(self, node: int, speech: NDArray[np.bool_] | None, warm: bool) -> NDArray[np.int8]:
        """If `warm`, after one hearing of the scene, as in batch mode or late in a stream."""
        sounds = np.tile(self.sounds[self.views[node][: VIEW + 1]], (1, 1 + warm, 1))
        lost = self.rng.random(sounds.shape[:2]) < self.loss
        taught = None if speech is None else np.tile(speech, 1 + warm)
        return weigh(sounds, taught, lost)[-FRAMES:]

    def scout_examples(self) -> Iterator[Example]:
        nodes = np.arange(len(self.sounds))
        is_best = (self.behind_db == 0).any(axis=0)
        for node in (*nodes[is_best][:4], *nodes[~is_best][:4]):
            behind = self.behind_db[:, node, None]
            target = (self.truth * (behind <= AS_GOOD_DB)).max(axis=0)
            doubtful = (self.truth * (behind < CLEARLY_WORSE_DB)).max(axis=0) > target
            evidence = self.evidence(node, None, self.rng.random() < 0.3)
            yield Example(evidence, target, np.float32(1) - doubtful)

    def talker_examples(self, talkers: list[int] | None = None) -> Iterator[Example]:
        chosen = talkers or slice(None)
        for truth, behind in zip(self.truth[chosen], self.behind_db[chosen], strict=True):
            if truth.sum() < 2 * FRAMES_BEFORE_BIRTH:
                continue
            # Now and then the host is a worse node, as when the best one has stopped.
            rank = min(self.rng.choice(3, p=[0.8, 0.14, 0.06]), len(behind) - 1)
            node = int(np.argsort(behind)[rank])
            speech = truth > 0.5
            for other, other_behind in zip(self.truth, self.behind_db, strict=True):
                if other_behind[node] == 0 and not np.array_equal(other, truth):
                    speech &= other < 0.5
            warm = self.rng.random() < 0.5
            born = warm | (np.cumsum(speech) > FRAMES_BEFORE_BIRTH)
            weight = born * np.float32(1 if rank == 0 else 0.5)
            yield Example(self.evidence(node, speech, warm), truth, weight)
