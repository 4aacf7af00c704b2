"""Fit the voice network, so that a second of a talker lies near their mean and far from others'."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from dmvad_embedded.kernels import _bands as core
from training.export import CLASSIFIER, Tables
from training.scenes import Recorded

STEPS, RATE = 8_000, 6e-3
SCENES, TALKERS, NODES = 24, 3, 3  # in a step, of a scene in it, and of a scene at all
RECENT_FRAMES, MEAN_FRAMES, MIN_FRAMES = 24, 40, 70
OTHER_NODE = 0.4  # of the pairs, so that a voice says little about a place
MAX_WEIGHT = CLASSIFIER.tables["voice.hidden_weights"].limit

Heard = list[list[NDArray[np.int16]]]
"""For some nodes of a scene and each talker: the timbre of the frames in which only they speak."""


def _heard(scene: Recorded, rng: np.random.Generator) -> Heard:
    speaks = scene.speech > 0.5
    alone = [row for row in speaks & (speaks.sum(axis=0) == 1) if row.sum() > MIN_FRAMES]
    if len(alone) < 2 or scene.kind in ("remote", "crowd"):
        return []
    found = []
    for node in rng.permutation(len(scene.sounds))[:NODES]:
        timbre = np.empty((scene.frames, core.TIMBRE_FEATURES), np.int16)
        core.timbre(scene.sounds[node], timbre)
        found.append([timbre[row] for row in alone])
    return found


def _pairs(scenes: Sequence[Heard], rng: np.random.Generator) -> tuple[Tensor, Tensor, Tensor]:
    """Stretches of speech, other frames of the same talkers, and the scene of each."""
    recent, others, origins = [], [], []
    for origin in rng.integers(len(scenes), size=SCENES):
        here, there = (scenes[origin][k] for k in rng.integers(len(scenes[origin]), size=2))
        there = there if rng.random() < OTHER_NODE else here
        for talker in rng.permutation(len(here))[:TALKERS]:
            rest = len(here[talker]) - RECENT_FRAMES
            end = rng.integers(rest) + RECENT_FRAMES
            recent.append(here[talker][end - RECENT_FRAMES : end])
            others.append(
                there[talker].take(end + rng.integers(rest, size=MEAN_FRAMES), 0, mode="wrap")
            )
            origins.append(origin)
    first, second = (torch.from_numpy(np.array(x)) / 256 for x in (recent, others))
    return first, second, torch.tensor(origins)


def fit(recorded: Sequence[Recorded]) -> Tables:
    rng = np.random.default_rng(0)
    scenes = [heard for scene in recorded if (heard := _heard(scene, rng))]
    torch.manual_seed(0)
    hidden = nn.Linear(core.TIMBRE_FEATURES, core.VOICE_UNITS)
    output = nn.Linear(core.VOICE_UNITS, core.VOICE_AXES + 1)
    output.bias.data[-1] = 0.5

    def voices(timbre: Tensor) -> Tensor:
        place, weight = output(hidden(timbre).relu()).split(core.VOICE_AXES, dim=2)
        weight = weight.clamp(0, 1)
        return (weight * place.clamp(-8, 8)).sum(1) / (weight.sum(1) + 0.5)

    optimiser = torch.optim.AdamW([*hidden.parameters(), *output.parameters()])
    for step in range(STEPS):
        recent, others, origins = _pairs(scenes, rng)
        same, together = torch.eye(len(origins)), (origins[:, None] == origins).float()
        cost = same + 0.3 * (together - same) + 0.4 * (1 - together) / len(origins)
        log_odds = 3 - torch.cdist(voices(recent), voices(others)).square()
        loss = nn.functional.binary_cross_entropy_with_logits(log_odds, same, cost, reduction="sum")
        optimiser.zero_grad()
        loss.backward()
        optimiser.param_groups[0]["lr"] = RATE * (1 - step / STEPS)
        optimiser.step()
        for layer in (hidden, output):
            layer.weight.data.clamp_(-MAX_WEIGHT, MAX_WEIGHT)
    return {
        f"voice.{name}_{part}": values.detach().numpy()
        for name, layer in (("hidden", hidden), ("output", output))
        for part, values in (("weights", layer.weight), ("bias", layer.bias))
    }
