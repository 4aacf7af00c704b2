"""Examples for the classifier: the core hears a scene with mishaps, and its evidence is kept.

The tracker runs on the weights that are being trained, so the signatures are those that it really
learns, mistakes included. The right answers depend on whom each of its labels stands for.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.kernels import _bands as core
from dmvad_embedded.methods.bands.group import SHORT_LAG, TRACE, Group, Models, Track
from training import mishaps
from training.scenes import Recorded

Floats = NDArray[np.float32]

TALKER, NEAR, ANY = range(3)  # as in dmvad_answer_t
FRAME_AT = core.BANDS * core.BAND_FEATURES  # in the evidence
NEIGHBOURS_AT = FRAME_AT + core.FRAME_FEATURES + core.MATCH_FEATURES

MAX_TRACED = 6  # nodes of one scene
NEARNESS_DB = 1.0  # nodes whose distances differ by less share a talker
CANDIDATE_DB = 2.0  # a node that hears a new talker this much worse than the best half counts
CRITICAL_DISTANCE = 1.5  # metres, beyond which the level hardly falls
INAUDIBLE_DB, AUDIBLE_DB = -3, 3  # between these SNRs either answer will do
ANSWER_WEIGHTS = np.array([1, 0.7, 0.3, 0.6], np.float32)
REMARK_FRAMES, REMARK_WEIGHT = 32, 1.8  # a one-word answer would count for little
FOLLOWED_WEIGHT = 0.25  # of a talker who is nearer to another node, and so often masked
SIGNATURE_FRAMES = 300  # of speech, over which a signature forgets
FAR = 1000.0  # metres


@dataclass(frozen=True)
class Example:
    evidence: NDArray[np.int8]
    """(frames, bytes)"""
    neighbours: int
    target: Floats
    """(frames, answers)"""
    weight: Floats


class Emphasis(NamedTuple):
    halls: float = 1
    """How many times as often as other scenes they are drawn."""
    linked: float = 0.4
    """The share of larger scenes in which a node sees only those in radio range."""


def remark_weights(speech: Floats) -> Floats:
    weights = np.ones(len(speech), np.float32)
    edges = np.flatnonzero(np.diff(speech > 0.5, prepend=False, append=False))
    for first, end in edges.reshape(-1, 2):
        weights[first:end] = REMARK_WEIGHT if end - first < REMARK_FRAMES else 1
    return weights


def _odds(scene: Recorded, emphasis: Emphasis) -> float:
    """How often to draw a scene, so that its examples grow as the root of its nodes."""
    nodes = len(scene.sounds)
    odds = float(np.sqrt(nodes) / (1 if scene.kind == "far" else min(nodes, MAX_TRACED)))
    return odds * (emphasis.halls if scene.kind == "hall" else 1)


def _with_mishaps(
    scenes: Sequence[Recorded], index: int, rng: np.random.Generator
) -> tuple[Recorded, int]:
    """Some of a scene's nodes from a random start, and how many of the first ones to trace."""
    scene = scenes[index]
    count = len(scene.sounds)
    if rng.random() < {"far": 0.85, "crowd": 0.3, "empty": 0.35}.get(scene.kind, 0.08):
        count = 1
    elif rng.random() < 0.15:  # so that talkers share their nearest node
        count = max(count - int(rng.integers(1, 3)), min(count, 2))
    scene = scene.part(rng.permutation(len(scene.sounds))[:count], rng)
    traced = min(count, MAX_TRACED)

    if count > 1 and rng.random() < 0.06:
        traced = min(traced, count - 1)
        distance = np.broadcast_to(scene.distance, (*scene.distance.shape[:2], scene.frames)).copy()
        distance[:, -1, mishaps.deafen(scene.sounds[-1], rng)] = FAR
        scene = replace(scene, distance=distance)
    if rng.random() < (0.05 if len(scene.speech) else 0.25):  # nodes in another room
        more = scenes[int(rng.integers(len(scenes)))].sounds[: rng.integers(1, 3)]
        more = more.take(np.arange(scene.frames), axis=1, mode="wrap")
        distance = np.pad(scene.distance, ((0, 0), (0, len(more)), (0, 0)), constant_values=FAR)
        scene = replace(scene, sounds=np.concatenate([scene.sounds, more]), distance=distance)
    elif rng.random() < 0.05:  # the same recording twice, and often nothing else
        twice = [*range(count if rng.random() < 0.4 else 1), 0]
        traced = min(traced, len(twice) - 1)
        scene = replace(scene, sounds=scene.sounds[twice], distance=scene.distance[:, twice])
    mishaps.disturb(scene.sounds, rng)
    if count > 1 and rng.random() < 0.2:
        traced = 1
        mishaps.lose_packets(scene.sounds, rng)
    return scene, traced


def _closeness(scene: Recorded) -> tuple[Floats, Floats]:
    """(talkers, nodes, frames or 1): how surely a node is the nearest, and one of the nearest."""
    pull = scene.distance ** (-20 / np.log(10) / NEARNESS_DB)
    level = 10 * np.log10(scene.distance**-2 + CRITICAL_DISTANCE**-2) - 100 * (scene.distance > 10)
    behind = level.max(axis=1, keepdims=True) - level
    found = np.zeros((2, len(scene.speech), *pull.shape[1:]), np.float32)
    for talker, *shares in zip(
        scene.source_talkers,
        pull / pull.sum(axis=1, keepdims=True),
        0.5 ** ((behind / CANDIDATE_DB) ** 3),
        strict=True,
    ):
        found[:, talker] = np.maximum(found[:, talker], shares)
    return found[0], found[1]


def _identity(track: Track, speech: Floats, candidates: Floats) -> NDArray[np.intp]:
    """For each step, whose speech the label has mostly been reported for of late, or -1."""
    said = np.flatnonzero(track.reports["speech"]) + track.first - SHORT_LAG
    if not len(said) or not len(speech):
        return np.full(speech.shape[1], -1)
    recency = np.exp(np.arange(len(said)) / SIGNATURE_FRAMES)
    shares = np.cumsum(speech[:, said] * recency, axis=1) / np.cumsum(recency)
    # Where many talk at once, the one who is near the node that made the label is meant.
    near = candidates[:, (track.label >> 16) - 1, min(said[0], candidates.shape[2] - 1), None]
    who = np.where(shares.max(axis=0) > 0.4, (shares + 0.25 * near).argmax(axis=0), -1)
    learned = np.searchsorted(said, np.arange(speech.shape[1]) - core.LEARNING_LAG)
    return np.asarray(who[learned.clip(0, len(who) - 1)])


def _slots(running: NDArray[np.uint32], rng: np.random.Generator) -> NDArray[np.intp]:
    """A slot for each frame. One that starts takes over a running one's memory, so may follow."""
    slots, slot, before = np.zeros(len(running), np.intp), 0, 0
    for frame in np.flatnonzero(np.diff(running, prepend=0)):
        now = int(running[frame])
        started = now & ~before
        if started and rng.random() < 0.5:
            slot = started.bit_length() - 1
        elif now and not now >> slot & 1:
            slot = (now & -now).bit_length() - 1
        slots[frame:], before = slot, now
    return slots


def _loudest(speech: Floats, shares: Floats | NDArray[np.bool_]) -> Floats:
    return np.asarray((speech * shares).max(axis=0, initial=0), np.float32)


def draw(
    scenes: Sequence[Recorded], index: int, models: Models, linked: float, rng: np.random.Generator
) -> Iterator[Example]:
    scene, traced = _with_mishaps(scenes, index, rng)
    count, steps = len(scene.sounds), np.arange(scene.frames)
    late = (
        mishaps.put_out_of_step(scene.sounds, rng) if rng.random() < 0.08 else np.zeros(count, int)
    )
    group, neighbours = Group([1] * count, "fixed", None, models), [count - 1] * count
    if count > 4 and rng.random() < linked:
        neighbours = group.link(scene.links.tolist())
    traces = np.zeros((scene.frames, traced), TRACE)
    nearest, candidates = _closeness(scene)
    tracks = group.run(scene.sounds, traces=traces)
    identities = {x.label: _identity(x, scene.speech, candidates) for x in tracks}
    talkers = np.arange(len(scene.speech))[:, None]
    known = np.zeros(scene.speech.shape, np.bool_)  # whether some label stands for a talker
    for track in tracks:
        alive = slice(track.first + core.ROSTER_LAG, track.end)
        known[:, alive] |= identities[track.label][alive] == talkers
    labels = np.array([0, *sorted(identities)])
    table = np.array([np.full(scene.frames, -1), *(identities[x] for x in labels[1:])])
    one_place = (scene.distance == scene.distance[:, :1]).all()

    for node, trace in enumerate(traces.T):
        slots = _slots(trace["running"], rng)
        label = trace["labels"][steps, slots]
        own = table[np.searchsorted(labels, label).clip(0, len(labels) - 1), steps] == talkers
        new = ~known
        if one_place:  # so all are one talker
            own = np.broadcast_to(label != 0, own.shape)
            new = np.broadcast_to((label == 0) & ~known.any(axis=0), own.shape)
        speech = np.roll(scene.speech, late[node], axis=1)
        heard = scene.snr_db[:, node, None] > INAUDIBLE_DB
        plain = scene.snr_db[:, node, None] >= AUDIBLE_DB
        near = _loudest(speech, nearest[:, node] * heard)
        novel = _loudest(speech, candidates[:, node] * heard * new)
        talker = np.where(own.any(axis=0), _loudest(speech, own * heard), near)
        target = np.column_stack([talker, near, _loudest(speech, heard), novel])

        weight = ANSWER_WEIGHTS * (trace["running"][:, None] > 0)
        weight[:, TALKER] *= 1 - (1 - FOLLOWED_WEIGHT) * _loudest(1 - candidates[:, node], own)
        for answer in (TALKER, NEAR):
            weight[:, answer] *= remark_weights(target[:, answer])
        clear = _loudest(speech, plain)
        weight[target[:, ANY] > clear, ANY] = 0
        # A shut gate tells no more than this.
        target[:, ANY] = np.where(scene.sounds[node, :, 0], target[:, ANY], near)
        weight[_loudest(speech, nearest[:, node] * (heard & ~plain)) > clear + 0.1] = 0
        evidence = trace["evidence"][steps, slots]
        yield Example(evidence, min(neighbours[node], core.DETAILED), target, weight)


_scenes: Sequence[Recorded] = ()  # of the process that draws


def _keep(scenes: Sequence[Recorded]) -> None:
    global _scenes
    _scenes = scenes


def _draw_several(indices: list[int], models: Models, linked: float, seed: int) -> list[Example]:
    rng = np.random.default_rng(seed)
    found = [x for index in indices for x in draw(_scenes, index, models, linked, rng)]
    return [found[k] for k in rng.permutation(len(found))]


def stream(
    scenes: Sequence[Recorded], weights: Callable[[], bytes], emphasis: Emphasis, seed: int
) -> Iterator[Example]:
    """Another process draws a little ahead, each time with what `weights` then gives."""
    rng, shares = (
        np.random.default_rng(seed),
        np.array([_odds(scene, emphasis) for scene in scenes]),
    )
    jobs: deque[Future[list[Example]]] = deque()
    used: deque[list[Example]] = deque()
    with ProcessPoolExecutor(1, initializer=_keep, initargs=(scenes,)) as pool:
        while True:
            indices = rng.choice(len(scenes), 8, p=shares / shares.sum()).tolist()
            models = weights(), core.ATTRIBUTION_MODEL
            jobs.append(
                pool.submit(
                    _draw_several, indices, models, emphasis.linked, int(rng.integers(2**32))
                )
            )
            if len(jobs) > 3:
                used.append(jobs.popleft().result())
                yield from used[-1]
            if len(used) > 20:  # drawing costs as much as learning, so each serves twice
                yield from used.popleft()
