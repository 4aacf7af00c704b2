"""Which nodes started together, and differ only by the time that sound takes to reach them."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from dmvad_embedded.audio.alignment.clock_fit import MAX_TRAVEL
from dmvad_embedded.audio.alignment.tree import Tree

MIN_TOLERANCE, _MAX_TOLERANCE = 0.004, 0.010  # seconds beyond the talkers' lags
ONE_PLACE = 0.0006  # seconds by which the lag of one seated talker varies

_MIN_SPREAD_NODES = 4


def sets_in_step(tree: Tree, group: list[int]) -> dict[int, set[int]]:
    """For each node of the group, the set of those that started with it."""
    pairs = [(parent, k, x) for k, (parent, x) in tree.parents.items() if x and k in group]
    offsets = {node: tree.clocks[node].offset for node in group}
    sets = {node: {node} for node in group}

    def join(nodes: Iterable[int]) -> None:
        joined = set[int]().union(*(sets[node] for node in nodes))
        sets.update(dict.fromkeys(joined, joined))

    def extent(node: int) -> float:
        return float(np.ptp([offsets[k] for k in sets[node]]))

    # The widest range of lags tells the size of the room. One source in one place does not.
    widest = max((pairing.travel for *_, pairing in pairs), default=0)
    tolerance = min(max(widest, MIN_TOLERANCE), _MAX_TOLERANCE)
    if widest <= ONE_PLACE:
        tolerance = _MAX_TOLERANCE
        near = [node for node in group if abs(offsets[node]) <= 2 * MAX_TRAVEL]
        if 2 * len(near) > len(group) and _is_spread_over_a_hall([offsets[k] for k in near]):
            join(near)

    # Two nodes are in step if each hears some talker about as soon as the other does.
    excess = {(a, b): abs(x.clock.offset) - x.travel for a, b, x in pairs}
    for pair, seconds in excess.items():
        if seconds <= MIN_TOLERANCE:
            join(pair)
    if 2 * sum(seconds <= tolerance for seconds in excess.values()) < len(pairs):
        return sets
    # A node that is far from every talker hears them all late, but by no more than the room's size.
    gaps = [
        (offsets[b] - offsets[a], a, b) for a, b in pairwise(sorted(group, key=offsets.__getitem__))
    ]
    for gap, a, b in sorted(gaps):
        if gap <= max(tolerance, extent(a), extent(b)):
            join((a, b))
    return sets


def _is_spread_over_a_hall(arrivals: list[float]) -> bool:
    """Whether one source reaches the nodes at times of which none stands apart from the rest."""
    if len(arrivals) < _MIN_SPREAD_NODES:
        return False
    times = np.sort(arrivals)
    sides = np.maximum(times[:-1] - times[0], times[-1] - times[1:])
    return bool((np.diff(times) <= sides).all())
