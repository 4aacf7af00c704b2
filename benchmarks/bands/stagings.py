"""Scenes in which one talker comes late, says little, or moves."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from benchmarks.bands.cases import Case
from dmvad_embedded.formats.segment import by_talker
from dmvad_embedded.methods.contract import SAMPLE_RATE
from dmvad_embedded.scenes import Scene
from dmvad_embedded.scenes.acoustics import impulse_responses, propagate

Phrases = NDArray[np.int64]
Part = tuple[Phrases, NDArray[np.float64]]


def as_case(scene: Scene) -> Case:
    return Case(scene.audio, by_talker(scene.truth))


def restage(scene: Scene, parts: Mapping[int, Sequence[Part]]) -> Case:
    """These talkers say only the given phrases, each lot from the given place.

    The nodes must have one microphone each and no drift, and the talkers one source each.
    """
    audio, truth = np.array(scene.audio, np.float32)[:, :, 0], by_talker(scene.truth)
    for talker, lots in parts.items():
        before = _sound(scene, talker, (scene.segments[talker], scene.source_positions[talker]))
        gains = 32768 * np.array(scene.image(talker)).std(axis=(1, 2)) / before.std(axis=1)
        audio += gains[:, None] * (sum(_sound(scene, talker, lot) for lot in lots) - before)
        spans = [(a / SAMPLE_RATE, b / SAMPLE_RATE) for phrases, _ in lots for a, b in phrases]
        truth[scene.talkers[talker]] = sorted(spans)
    nodes = list(np.rint(audio).clip(-32768, 32767).astype(np.int16)[:, :, None])
    return Case(nodes, {name: spans for name, spans in truth.items() if spans})


def _sound(scene: Scene, talker: int, part: Part) -> NDArray[np.float32]:
    phrases, place = part
    dry = np.zeros((1, scene.samples), np.float32)
    for start, end in phrases:
        dry[0, start:end] = scene.dry[talker, start:end]
    return propagate(dry, impulse_responses(scene.setup, place[None], scene.node_positions))


def _halves(scene: Scene, talker: int) -> tuple[Phrases, Phrases]:
    phrases = scene.segments[talker]
    late = phrases[:, 0] >= scene.samples // 2
    return phrases[~late], phrases[late]


def latecomer(scene: Scene) -> Case:
    """Talker A is silent in the first half."""
    return restage(scene, {0: [(_halves(scene, 0)[1], scene.source_positions[0])]})


def leaning_back(scene: Scene) -> Case:
    """Halfway through, talker A moves half a metre away from the table."""
    (early, late), seats = _halves(scene, 0), scene.source_positions
    behind = seats[0] + 0.5 * (seats[0] - seats.mean(axis=0)) / scene.setup.table
    return restage(scene, {0: [(early, seats[0]), (late, behind)]})


def changing_seats(scene: Scene) -> Case:
    """Talker B stays away, and halfway through talker A takes that seat."""
    (early, late), seats = _halves(scene, 0), scene.source_positions
    return restage(scene, {0: [(early, seats[0]), (late, seats[1])], 1: []})


def taciturn(scene: Scene, talker: int, share: float, first: int = 0) -> Case:
    """The talker speaks for `share` of the time, from their phrase number `first` on."""
    phrases = np.roll(scene.segments[talker], -first, axis=0)
    lengths = np.diff(phrases)[:, 0]
    allowed = np.minimum(lengths, int(share * scene.samples) - (np.cumsum(lengths) - lengths))
    kept = np.c_[phrases[:, 0], phrases[:, 0] + allowed][allowed > 0]
    return restage(scene, {talker: [(kept, scene.source_positions[talker])]})
