"""LONAS: count the talkers in a recording, and find the nodes around each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.kernels import locate as kernels
from dmvad_embedded.methods.contract import Arith, Audio
from dmvad_embedded.methods.paper_options import Affinity, Enumerator

COMPONENTS = 12  # the paper's Phi: eigenvalues to count from, the last of which must be noise
_NOISE_SPREAD = 20  # it is no noise if it is this many times the mean of the later ones
_CLEAR_BIN = 20  # a bin's weight is its ratio of first to last eigenvalue, up to this


@dataclass(frozen=True)
class Clusters:
    """The nodes around each talker. With no speech there are no talkers."""

    nodes: tuple[tuple[int, ...], ...]
    """For each talker, node indices from the best down. Dummy nodes are in none."""
    hearing: NDArray[np.float32]
    """(talkers, nodes): the talker's amplitude at each node, relative to the best."""
    warnings: tuple[str, ...] = ()
    spectrum: NDArray[np.float64] = field(default_factory=lambda: np.zeros(0))
    """The leading eigenvalues' mean shares over the bins, from which talkers are counted."""
    snapshots: int = 0
    """The observations behind `spectrum`."""


class Locator:
    """Listens in constant memory, and can locate the talkers heard so far at any time."""

    def __init__(
        self,
        microphones: Sequence[int],
        *,
        arith: Arith = "fixed",
        speakers: int | None = None,
        enumerator: Enumerator = "lappo",
        affinity: Affinity = "projector",
    ) -> None:
        self._nodes = [kernels.Snapshots(count, arith=arith) for count in microphones]
        self._arith, self._speakers = arith, speakers
        self._enumerator, self._affinity = enumerator, affinity

    def push(self, block: Sequence[NDArray[np.int16]]) -> None:
        """Take one of `Audio.blocks`."""
        for node, pcm in zip(self._nodes, block, strict=True):
            node.push(pcm)

    def clusters(self) -> Clusters:
        if not any(node.speech for node in self._nodes):
            return Clusters((), np.zeros((0, len(self._nodes)), np.float32))

        observations = [node.read() for node in self._nodes]
        snapshots = observations[0].shape[2]
        # Few snapshots make the last eigenvalues too small to stand for the noise.
        components = max(min(COMPONENTS, snapshots // 2), (self._speakers or 0) + 2)
        spectra, vectors, excess = [], [], []
        for one_bin in zip(*observations, strict=True):
            values, rows = kernels.dacmee(one_bin, components, arith=self._arith)
            spectra.append(values / (values.sum() or 1))
            excess.append(_excess(values, np.concatenate(one_bin)))
            vectors.append([node.mean(axis=0) for node in rows])

        spectrum = np.average(spectra, axis=0, weights=[_weight(x) for x in spectra])
        talkers, warnings = self._count(spectrum, snapshots, np.median(excess) > _NOISE_SPREAD)
        graph = kernels.affinity(
            np.array(vectors)[..., :talkers], self._affinity, arith=self._arith
        )
        labels = kernels.ncut(graph, talkers, arith=self._arith)
        nodes = _ranked(graph.diagonal(), labels)
        if len(nodes) < talkers:
            warnings.append(
                f"the paper's method needs a node for each talker, so it found {len(nodes)} "
                f"and not {talkers}"
            )
        best = [cluster[0] for cluster in nodes]
        hearing = np.sqrt(graph[best] / graph.diagonal()[best, None]).clip(0, 1)
        return Clusters(nodes, hearing.astype(np.float32), tuple(warnings), spectrum, snapshots)

    def _count(
        self, spectrum: NDArray[np.float64], snapshots: int, crowded: np.bool_
    ) -> tuple[int, list[str]]:
        if self._speakers:
            return self._speakers, []
        found = kernels.count_sources(spectrum, snapshots, self._enumerator, arith=self._arith)
        talkers = min(max(found, 1), len(self._nodes))
        if len(self._nodes) > talkers and (crowded or talkers >= len(spectrum) - 2):
            return talkers, [
                f"the paper's method counted {talkers}, and can count at most {len(spectrum) - 1} "
                "here; if more people talk, give their number"
            ]
        return talkers, []


def locate(
    audio: Audio,
    *,
    arith: Arith = "fixed",
    speakers: int | None = None,
    enumerator: Enumerator = "lappo",
    affinity: Affinity = "projector",
) -> Clusters:
    """Locate the talkers of a whole recording, in one pass."""
    locator = Locator(
        audio.microphones, arith=arith, speakers=speakers, enumerator=enumerator, affinity=affinity
    )
    for block in audio.blocks():
        locator.push(block)
    return locator.clusters()


def _weight(shares: NDArray[np.float64]) -> float:
    """In loud noise only a few bins show the talkers, and the others would dilute them."""
    return float(shares[0] / shares[-1]) if shares[0] < _CLEAR_BIN * shares[-1] else _CLEAR_BIN


def _excess(values: NDArray[np.float64], channels: NDArray[np.complex128]) -> float:
    """The last of the leading eigenvalues over the mean of all later ones, if there are any."""
    rest = (np.abs(channels) ** 2).mean(axis=1).sum() - values.sum()
    if rest <= 1e-5 * values.sum():
        return 0.0
    return float(values[-1] * (min(channels.shape) - len(values)) / rest)


def _ranked(
    strengths: NDArray[np.float64], labels: NDArray[np.int32]
) -> tuple[tuple[int, ...], ...]:
    """Each cluster's nodes from the strongest down, and the clusters by their strongest node."""
    clusters: dict[int, list[int]] = {}
    for node in np.argsort(-strengths, kind="stable"):
        if labels[node] >= 0:
            clusters.setdefault(labels[node], []).append(int(node))
    return tuple(sorted(map(tuple, clusters.values())))
