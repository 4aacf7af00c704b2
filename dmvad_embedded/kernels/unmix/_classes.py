"""From one talker's energy to features, their two classes, and decisions."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.checks.values import check_choice, check_whole
from dmvad_embedded.kernels.unmix import _checks, _core

Clustering = Literal["kmeans", "kmedians", "kmedoids"]
Correction = Literal["none", "printed", "grounded"]


class Features(NamedTuple):
    """Points in block floating point, as the core gives them."""

    values: NDArray[Any]
    """(points, 3), at most 1 in magnitude: int32 with 28 fraction bits, or float32."""
    exponent: int

    def to_float(self) -> NDArray[np.float64]:
        """In the unit of the energies."""
        one = _checks.ONE if self.values.dtype == np.int32 else 1
        return self.values.astype(np.float64) * (2.0**self.exponent / one)


class Classes(NamedTuple):
    """Pause and speech, as a clustering found them."""

    centres: NDArray[Any]
    """(2, 3), in the points' format: pause, then speech, which has the larger mean energy."""
    speech: NDArray[np.bool_]
    """Each point's class, by the clustering's own distance."""


class Decisions(NamedTuple):
    """One entry per frame."""

    speech: NDArray[np.bool_]
    probability: NDArray[np.float32]
    """Above a half just where there is speech. It ranks frames well, but is not calibrated."""


def features(energy: NDArray[Any], window: int = _core.WINDOW) -> Features:
    """Each frame's short-term mean, standard deviation, and drop in energy to the next frame.

    The `window` ends one frame ahead, and the first and last energies are repeated outwards.
    """
    energy = _checks.energies(energy, ("frames",))
    check_whole("window", window, 2, _core.LONGEST_WINDOW)
    check_whole("the number of frames", len(energy), 0, _core.MAX_POINTS)
    fixed = energy.dtype == np.uint64
    values = np.empty((len(energy), 3), np.int32 if fixed else np.float32)
    return Features(values, _core.features(fixed, energy, window, values))


def cluster(points: NDArray[Any], clustering: Clustering = "kmedoids") -> Classes:
    """Split `Features.values` in two. K-medians and K-medoids use Manhattan distance.

    The start is deterministic, and the time is O(n log n) even for K-medoids.
    """
    kind = check_choice("clustering", clustering, Clustering)
    cloud = _cloud(points)
    classes = Classes(np.empty((2, 3), points.dtype), np.empty(len(points), bool))
    cloud.cluster(kind, *classes)
    return classes


def decide(
    points: NDArray[Any], centres: NDArray[Any], correction: Correction = "grounded"
) -> Decisions:
    """Call a frame speech if it is nearer to the speech centre, or if the correction says so.

    The correction is the paper's as "printed", or "grounded": with energy counted from the noise
    floor. Unless the speech centre has over twice the pause centre's energy, nothing is speech.
    """
    kind = check_choice("correction", correction, Correction)
    cloud = _cloud(points)
    centres = _checks.points("centres", centres, 2, points.dtype == np.int32)
    probabilities = np.empty(len(points), np.uint16)
    cloud.decide(centres, kind, probabilities)
    return decisions_from(probabilities)


def decisions_from(probabilities: NDArray[np.uint16]) -> Decisions:
    probability = probabilities.astype(np.float32) / np.float32(65535)
    return Decisions(probability > 0.5, probability)


def _cloud(points: NDArray[Any]) -> _core.Cloud:
    points = _checks.points("points", points, "frames", None)
    check_whole("the number of points", len(points), 1, _core.MAX_POINTS)
    return _core.Cloud(points.dtype == np.int32, points)
