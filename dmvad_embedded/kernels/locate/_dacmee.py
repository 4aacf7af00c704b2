"""DACMEE on a tree. The core does each node's update; this only carries the messages."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dmvad_embedded.checks.values import check_whole
from dmvad_embedded.kernels import Arith
from dmvad_embedded.kernels._arguments import is_fixed
from dmvad_embedded.kernels.locate import _core
from dmvad_embedded.kernels.locate._numbers import (
    Block,
    decode,
    finite,
    zeros,
)

_ACCURACY = 21  # bits; eigenvalues are right to about twice as many
_OWN = -1  # stands for a node's microphones among its neighbours


class _Node:
    """Knows its own microphones, and the last message from each neighbour."""

    def __init__(self, observations: Block, components: int, fixed: bool) -> None:
        self.inbox = {_OWN: observations}
        self.components, self.fixed = components, fixed
        self.values = np.zeros(0)
        self.weights = observations

    def update(self, receiver: int | None) -> Block:
        """Solve the local problem, and return the channels for `receiver`."""
        parts = list(self.inbox.values())
        rows, snapshots = sum(len(part.parts) for part in parts), parts[0].parts.shape[1]
        weights = Block.zeros(self.components, rows, self.fixed)
        sent = Block.zeros(self.components, snapshots, self.fixed)
        values, order = zeros(rows, self.fixed), np.zeros(rows, np.int32)
        index = list(self.inbox).index(receiver) if receiver in self.inbox else -1
        channels, exponent = _core.dacmee(
            self.fixed, parts, index, _ACCURACY, weights, sent, values, order
        )
        self.values = decode(values[:channels], exponent) / snapshots
        self.weights = Block(weights.parts[:channels])
        return Block(sent.parts[:channels], sent.exponent)

    def distribute(self, mixing: Block | None) -> dict[int, Block]:
        """Turn the parent's G into this node's rows of the eigenvectors, and a G for each child."""
        weights = self.weights
        if mixing is not None:
            weights = Block.zeros(len(mixing.parts), weights.parts.shape[1], self.fixed)
            _core.multiply(self.fixed, mixing, self.weights, weights)
        ends = np.cumsum([len(part.parts) for part in self.inbox.values()])
        shares = np.split(weights.parts, ends[:-1], axis=1)
        return {k: Block(share.copy()) for k, share in zip(self.inbox, shares, strict=True)}


def dacmee(
    observations: Sequence[ArrayLike],
    components: int,
    links: Iterable[tuple[int, int]] | None = None,
    *,
    tours: int = 1,
    arith: Arith = "fixed",
) -> tuple[NDArray[np.float64], list[NDArray[np.complex128]]]:
    """Find the leading eigenpairs of the network-wide covariance, with no node seeing it.

    `observations` has a (microphones, snapshots) array for each node. `links` are pairs of node
    indices, of which a shallow spanning tree is used; the default is a chain. The nodes first
    update from the leaves to node 0, and then the update makes `tours` trips around the tree.

    Returns up to `components` eigenvalues from the largest down, and each node's rows of the
    eigenvectors, shaped (microphones, eigenvalues).
    """
    fixed = is_fixed(arith)
    check_whole("components", components, 1, 1024)
    check_whole("tours", tours, 0, 10_000)
    axes = ("microphones", "snapshots")
    arrays = [finite(f"observations[{k}]", y, axes) for k, y in enumerate(observations)]
    lengths = sorted({y.shape[1] for y in arrays})
    if len(lengths) != 1:
        raise ValueError(f"observations need nodes with equally many snapshots, not {lengths}")
    nodes = [_Node(Block.encode(y, fixed), components, fixed) for y in arrays]
    parents = _spanning_tree(len(nodes), links)

    upwards = list(parents.items())[::-1]
    for sender, receiver in upwards + list(_tour(parents)) * tours:
        nodes[receiver].inbox[sender] = nodes[sender].update(receiver)
    nodes[0].update(None)

    shares = {0: nodes[0].distribute(None)}
    for child, parent in parents.items():
        shares[child] = nodes[child].distribute(shares[parent][child])
    return nodes[0].values, [shares[k][_OWN].decode().conj().T for k in range(len(nodes))]


def _spanning_tree(nodes: int, links: Iterable[tuple[int, int]] | None) -> dict[int, int]:
    """The parent of every node but 0, breadth first."""
    neighbours: list[list[int]] = [[] for _ in range(nodes)]
    for a, b in [(k, k + 1) for k in range(nodes - 1)] if links is None else links:
        for end in a, b:
            check_whole(f"a node in the link {(a, b)}", end, 0, nodes - 1)
        neighbours[a].append(b)
        neighbours[b].append(a)

    parents: dict[int, int] = {}
    queue = [0]
    for node in queue:
        for other in neighbours[node]:
            if other != 0 and other not in parents:
                parents[other] = node
                queue.append(other)
    if len(queue) < nodes:
        raise ValueError(f"links do not join node {min(set(range(nodes)) - set(queue))} to node 0")
    return parents


def _tour(parents: dict[int, int]) -> Iterator[tuple[int, int]]:
    """The steps of a walk from node 0 down and up every link."""
    unvisited: dict[int, list[int]] = {node: [] for node in (0, *parents)}
    for child, parent in parents.items():
        unvisited[parent].append(child)
    node = 0
    while node != 0 or unvisited[0]:
        following = unvisited[node].pop() if unvisited[node] else parents[node]
        yield node, following
        node = following
