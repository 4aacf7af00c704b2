"""What the experiments share: the settings, the rooms, and a place for plots."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from joblib import Memory
from matplotlib.figure import Figure
from numpy.typing import NDArray

from dmvad_embedded import DmvadWarning, Result, detect
from dmvad_embedded.audio.loading import load
from dmvad_embedded.kernels import frontend
from dmvad_embedded.methods.contract import SAMPLE_RATE, Arith
from dmvad_embedded.methods.lonas import Clusters, locate
from dmvad_embedded.methods.paper import leak_channels, node_energies
from dmvad_embedded.scenes import PRESETS, Setup, render

HALL = PRESETS["hall"]

Pcm = list[NDArray[np.int16]]
Rows = Iterator[list[str]]
T = TypeVar("T")


def comparison(measure: str, methods: Iterable[str], figures: Iterable[str]) -> list[str]:
    """A row for one measure, with every method's figure in one cell."""
    return [measure, "; ".join(map(" ".join, zip(methods, figures, strict=True)))]


@dataclass(frozen=True, eq=False)
class Hall:
    """A scene with no more of its truth than the experiments need, so that it can be stored."""

    audio: Pcm
    truth: dict[str, NDArray[np.float64]]
    """Each talker's (start, end) rows, in seconds."""
    source_energies: NDArray[np.float32]
    """(frames, talkers), before the room."""
    nodes: NDArray[np.float64]
    sources: NDArray[np.float64]
    source_talkers: list[int]

    @property
    def seconds(self) -> float:
        return len(self.audio[0]) / SAMPLE_RATE

    @property
    def distances(self) -> NDArray[np.float64]:
        """(talkers, nodes), in metres, from a talker's nearest source."""
        each = np.linalg.norm(self.sources[:, None] - self.nodes, axis=2)
        owners = np.array(self.source_talkers)
        return np.array([each[owners == talker].min(axis=0) for talker in range(len(self.truth))])


@dataclass(frozen=True)
class Located:
    """What the second half of the method starts from."""

    energies: NDArray[Any]
    """(frames, nodes)"""
    clusters: Clusters

    @property
    def mnica_inputs(self) -> list[NDArray[Any]]:
        return [self.energies[:, nodes] for nodes in self.clusters.nodes]

    @property
    def leak_inputs(self) -> list[NDArray[Any]]:
        talkers = range(len(self.clusters.nodes))
        return [leak_channels(self.energies, self.clusters, talker) for talker in talkers]


@dataclass(frozen=True)
class Bench:
    speech: Path | None
    out: Path
    rooms: int
    first_seed: int
    seconds: float
    arith: Arith
    cache: Path | None

    @property
    def seeds(self) -> range:
        return range(self.first_seed, self.first_seed + self.rooms)

    def cached(self, function: Callable[..., T]) -> Callable[..., T]:
        stored: Callable[..., T] = Memory(self.cache, mmap_mode="r", verbose=0).cache(function)
        return stored

    def hall(self, seed: int, **changes: Any) -> Hall:
        return self.cached(_render_hall)(replace(HALL, **changes), seed, self.seconds, self.speech)

    @cached_property
    def halls(self) -> list[Hall]:
        """The paper's room, once for each seed."""
        return [self.hall(seed) for seed in self.seeds]

    @cached_property
    def located(self) -> list[Located]:
        """One for each of `halls`."""
        return [self.locate_hall(hall) for hall in self.halls]

    def locate_hall(self, hall: Hall) -> Located:
        """With the count given, so that a later stage is judged on its own."""
        return Located(
            node_energies(hall.audio, self.arith), self.locate(hall.audio, len(hall.truth))
        )

    def locate(self, audio: Pcm, speakers: int | None, **options: Any) -> Clusters:
        return locate(load(audio, SAMPLE_RATE), arith=self.arith, speakers=speakers, **options)

    def detect(self, audio: Pcm, **options: Any) -> Result:
        with warnings.catch_warnings(action="ignore", category=DmvadWarning):
            return detect(audio, SAMPLE_RATE, arith=self.arith, **options)

    @contextmanager
    def figure(self, name: str, width: float, height: float) -> Iterator[Figure]:
        figure = Figure((width, height), dpi=90, layout="constrained")
        yield figure
        figure.savefig(self.out / f"{name}.png")


def _render_hall(setup: Setup, seed: int, seconds: float, speech: Path | None) -> Hall:
    scene = render(setup, seed=seed, seconds=seconds, speech=speech)
    dry = (scene.dry.T * (32767 / np.abs(scene.dry).max())).astype(np.int16)
    return Hall(
        scene.audio,
        {name: x / SAMPLE_RATE for name, x in zip(scene.talkers, scene.segments, strict=True)},
        frontend.energies(dry, "float32"),
        scene.node_positions,
        scene.source_positions,
        scene.source_talkers,
    )
