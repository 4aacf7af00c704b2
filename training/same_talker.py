"""Fit the tracker's same-talker score, on the doubles that it really makes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch.nn.functional import binary_cross_entropy_with_logits

from dmvad_embedded.kernels import _bands as core
from dmvad_embedded.methods.bands.group import SHORT_LAG, Group, Models
from training import arrays, scenes
from training.export import ATTRIBUTION, CLASSIFIER, Tables

Recorded = scenes.Recorded | arrays.Recorded

# A score under which nothing merges. Tables are padded with zeros.
NEVER = dict.fromkeys(("score_weights", "term_bias", "term_weights"), np.zeros(1)) | {
    "score_bias": np.array([-50.0])
}
# And one that goes by shared speech alone, for a start.
PLAIN = {
    "term_weights": np.eye(1, core.SAME_TALKER_TERMS, core.TERMS["overlap"]),
    "term_bias": np.zeros(1),
    "score_weights": np.array([1.5]),
    "score_bias": np.array([-2.5]),
}
LOOKS = {0, 24, 48, 72, 104, 136, 184, 248, 328, 424, 552, 712, 904, 1128, 1400}  # frames of age
# Which way a term may move the score.
TRENDS = {
    **dict.fromkeys(("both", "shared_edges", "overlap", "relays"), 1),
    **dict.fromkeys(("only_mine", "lone_edges", "distance", "mismatch", "voice_distance"), -1),
}
STEPS, RATE = 3_000, 0.01
MAX_WEIGHT = CLASSIFIER.tables["term_weights"].limit
MIN_PURITY = 0.7  # of a track's speech that its talker accounts for


def _has_few_links(scene: Recorded) -> bool:
    return isinstance(scene, scenes.Recorded) and len(scene.sounds) > 6


def _pairs(
    scene: Recorded, models: Models, hearing: int, rng: np.random.Generator
) -> Iterator[tuple[list[int], bool]]:
    """The terms of each comparison now and then, and whether the two are one talker."""
    start, count = int(rng.integers(1000)), len(scene.sounds)
    linked = _has_few_links(scene) and hearing % 3 > 0
    nodes = np.arange(count) if linked else rng.permutation(count)[: max(count - hearing % 2, 2)]
    sounds = np.roll(scene.sounds[nodes], start, axis=1)
    truth = np.roll(scene.speech, start, axis=1)
    group = Group([scene.microphones[node] for node in nodes], "fixed", None, models)
    if linked and isinstance(scene, scenes.Recorded):
        group.link(scene.links.tolist())
    frames = sounds.shape[1]
    speech: dict[int, NDArray[np.bool_]] = {}
    born: dict[int, int] = {}
    looks = []
    for first in range(0, frames, 8):
        for track in group.run(sounds[:, first : first + 8]):
            row = speech.setdefault(track.label, np.zeros(frames, np.bool_))
            row[first + track.first : first + track.end] = track.reports["speech"]
            born.setdefault(track.label, first)
        looks += [x for x in group.comparisons() if first - max(born[x[0]], born[x[1]]) in LOOKS]

    def talker(label: int) -> int | None:
        said, could = speech[label][SHORT_LAG:], truth[:, :-SHORT_LAG]
        both = could[:, said].sum(axis=1)
        best = int((both / (could.sum(axis=1) + said.sum() - both + 1)).argmax())
        return best if both[best] > MIN_PURITY * said.sum() else None

    talkers = {label: talker(label) for label in speech}
    for mine, theirs, terms in looks:
        if talkers[mine] is not None and talkers[theirs] is not None:
            yield terms, talkers[mine] == talkers[theirs]


def collect(
    classifier: Tables, attribution: Tables | None, recorded: Sequence[Recorded], hearings: int
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Every second hearing of a scene leaves a node out. A large scene has three times as many,
    and in two of three its nodes see only those in radio range."""
    of_arrays = ATTRIBUTION.to_bytes(attribution) if attribution else core.ATTRIBUTION_MODEL
    models = CLASSIFIER.to_bytes({**classifier, **NEVER}), of_arrays
    rng = np.random.default_rng(0)
    several = [scene for scene in recorded if len(scene.speech) and sum(scene.microphones) > 1]
    pairs = [
        pair
        for scene in several
        for hearing in range(hearings * (3 if _has_few_links(scene) else 1))
        for pair in _pairs(scene, models, hearing, rng)
    ]
    return np.array([x for x, _ in pairs]) / 256, np.array([x for _, x in pairs])


def fit(terms: NDArray[np.float64], same: NDArray[np.bool_]) -> Tables:
    """Half of the units add to the score and half take from it, so a sign on each weight holds
    the score to TRENDS. It then stays right for talk that is longer than any scene."""
    # A mistake costs the more, the more the track has spoken.
    spoken = (
        np.minimum(sum(2 ** terms[:, core.TERMS[x]] for x in ("both", "only_mine")) - 4, 150) / 50
    )
    mean, spread = terms.mean(axis=0), 2.0
    x, y, cost = (torch.tensor(v).float() for v in ((terms - mean) / spread, same, spoken))
    torch.manual_seed(0)
    first = torch.nn.Linear(core.SAME_TALKER_TERMS, core.SAME_TALKER_UNITS)
    second = torch.nn.Linear(core.SAME_TALKER_UNITS, 1)
    sides = torch.tensor([1.0, -1.0]).repeat(core.SAME_TALKER_UNITS // 2)
    signs = torch.zeros_like(first.weight)
    for name, trend in TRENDS.items():
        signs[:, core.TERMS[name]] = trend * sides
    first.weight.data *= x.any(dim=0)  # the padding
    first.weight.data *= torch.where(first.weight * signs < 0, -1, 1)
    second.weight.data = second.weight.data.abs() * sides
    optimiser = torch.optim.AdamW([*first.parameters(), *second.parameters()], weight_decay=0.05)
    for step in range(STEPS):
        batch = torch.randint(len(x), (1024,))
        score = second(first(x[batch]).relu())[:, 0]
        optimiser.zero_grad()
        binary_cross_entropy_with_logits(score, y[batch], cost[batch]).backward()
        optimiser.param_groups[0]["lr"] = RATE * (1 - step / STEPS)
        optimiser.step()
        first.weight.data.clamp_(-MAX_WEIGHT * spread, MAX_WEIGHT * spread)
        first.weight.data *= first.weight * signs >= 0
        second.weight.data *= second.weight * sides >= 0
    # Rounded here, so that the bias takes up the weights' errors at the mean.
    weights = np.rint(64 * first.weight.detach().numpy() / spread) / 64
    return {
        "term_weights": weights,
        "term_bias": first.bias.detach().numpy() - weights @ mean,
        "score_weights": second.weight.detach().numpy()[0],
        "score_bias": second.bias.detach().numpy(),
    }
