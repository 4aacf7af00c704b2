"""Links as a graph. Nodes are named by index."""

from __future__ import annotations

from collections.abc import Sequence


def neighbours_of(count: int, links: Sequence[tuple[int, int]]) -> list[list[int]]:
    neighbours: list[set[int]] = [set() for _ in range(count)]
    for a, b in links:
        neighbours[a].add(b)
        neighbours[b].add(a)
    return [sorted(nodes) for nodes in neighbours]


def hops_from(start: int, neighbours: Sequence[Sequence[int]]) -> dict[int, int]:
    """The distance to every node that can be reached."""
    hops, queue = {start: 0}, [start]
    for node in queue:
        for other in neighbours[node]:
            if other not in hops:
                hops[other] = hops[node] + 1
                queue.append(other)
    return hops
