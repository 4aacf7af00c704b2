"""From eigenvectors to an affinity between nodes, and from that to clusters."""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dmvad_embedded.checks.values import check_choice, check_whole
from dmvad_embedded.kernels import Arith
from dmvad_embedded.kernels._arguments import is_fixed
from dmvad_embedded.kernels.locate import _core
from dmvad_embedded.kernels.locate._numbers import (
    Block,
    decode,
    encode,
    finite,
    hermitian,
    zeros,
)


def affinity(
    vectors: ArrayLike,
    kind: Literal["projector", "magnitude"] = "projector",
    *,
    arith: Arith = "fixed",
) -> NDArray[np.float64]:
    """Measure how much of the same talkers each pair of nodes hears.

    `vectors` is (bins, nodes, talkers): in each bin, the leading eigenvectors U with one row for
    each node, such as the mean of its microphones' rows. "projector" is the mean over bins of
    |U U^H|^2. "magnitude" first averages |U| over bins, as the paper does, and then takes the
    product of two rows' squared norms and the 32nd power of their cosine.
    """
    fixed = is_fixed(arith)
    averaged = check_choice("kind", kind, ("projector", "magnitude"))
    rows = finite("vectors", vectors, ("bins", "nodes", "talkers"))
    bins, nodes, talkers = rows.shape
    longest = float(np.linalg.norm(rows, axis=2).max()) or 1.0
    stacked = Block.encode(rows.reshape(-1, talkers) / longest, fixed, 0)
    mean = Block.zeros(nodes, talkers, fixed) if averaged else None
    sums = zeros((nodes, nodes), fixed)
    _core.affinity(fixed, sums, stacked, bins, mean)
    return decode(sums) * longest**4


def ncut(affinities: ArrayLike, talkers: int, *, arith: Arith = "fixed") -> NDArray[np.int32]:
    """Label each node with its cluster, from 0 to `talkers - 1`, or with -1 for the dummy cluster.

    A node's affinity with itself says how well it hears the talkers; the weak ones are dummies.
    There are fewer clusters than `talkers` only if fewer nodes have any affinity.
    """
    fixed = is_fixed(arith)
    graph = hermitian("affinities", affinities, real=True)
    if graph.min() < 0:
        raise ValueError(f"affinities must not be negative, but one is {graph.min()}")
    check_whole("talkers", talkers, 0, 2**16)
    labels = np.empty(len(graph), np.int32)
    _core.ncut(fixed, encode(graph * 4 / (graph.sum() or 1), fixed), talkers, labels)
    return labels
