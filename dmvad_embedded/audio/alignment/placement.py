"""Every node's clock, from a tree whose lags also hold travel time and its root's dropouts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from dmvad_embedded.audio.alignment.clock import Clock, Jump
from dmvad_embedded.audio.alignment.features import Features, Indices
from dmvad_embedded.audio.alignment.in_step import MIN_TOLERANCE, ONE_PLACE, sets_in_step
from dmvad_embedded.audio.alignment.tree import Candidate, Tree, channel_clock

_MIN_DRIFT_SUM = 0.010  # seconds that a drift must add up to, for a node that is otherwise in step
_EXCERPTS, _EXCERPT_FRAMES = 16, 256  # of a long file, which are enough for a constant latency


def excerpts(frames: int) -> Indices:
    """The frames that `latency_offsets` looks at."""
    if frames <= _EXCERPTS * _EXCERPT_FRAMES:
        return np.arange(frames)
    starts = np.linspace(0, frames - _EXCERPT_FRAMES, _EXCERPTS).astype(np.intp)
    return (starts[:, None] + np.arange(_EXCERPT_FRAMES)).ravel()


def latency_offsets(channels: Sequence[Features]) -> list[float]:
    """For the channels of one recorder: the seconds that put each in step with the first."""
    channels = [x[excerpts(len(x))] for x in channels]
    clocks, _ = place([Candidate(x, k) for k, x in enumerate(channels)], {}, same_clock=True)
    return [clock.offset for clock in clocks]


def place(
    nodes: Sequence[Candidate], given: Mapping[int, float], *, same_clock: bool = False
) -> tuple[list[Clock], list[list[int]]]:
    """The clocks, and the groups that shared sound joins. Each group's first node starts at 0.

    The first node, and those whose offsets are `given`, are not searched for.
    """
    tree = Tree(nodes, given, same_clock)
    clocks = dict(tree.clocks)
    for group in tree.groups:
        _discount_travel(tree, group, clocks)
        _restore_losses(nodes, group, clocks)
    return [clocks[k] for k in range(len(nodes))], tree.groups


def _discount_travel(tree: Tree, group: list[int], clocks: dict[int, Clock]) -> None:
    """Leave in step the nodes whose lags the travel time of sound explains."""
    sets = sets_in_step(tree, group)
    for node, (parent, pairing) in tree.parents.items():
        if node not in group:
            continue
        if pairing is None:
            clocks[node] = channel_clock(clocks[parent], tree.nodes[parent], tree.nodes[node])
            continue
        # One source gives an exact lag. With several, errors would add up along the tree.
        base = (tree.clocks if pairing.travel <= ONE_PLACE else clocks)[parent].offset
        offset, pace = base + pairing.clock.offset, pairing.clock.pace
        peer = next(k for k in (parent, *group) if k in sets[node])  # the first that was placed
        # Among many different starts, a few that look alike are chance.
        most = 2 * len(sets[node]) > len(group) or abs(pairing.clock.offset) <= MIN_TOLERANCE / 2
        if most and peer != node:
            offset = clocks[peer].offset
        elif abs(offset) <= MIN_TOLERANCE:
            offset = 0.0
        drift_sum = abs(pace - 1) * tree.nodes[node].features.seconds
        if drift_sum < _MIN_DRIFT_SUM and offset in (0, clocks[parent].offset):
            pace = 1.0
        clocks[node] = Clock(offset, pace, pairing.clock.jumps)


def _restore_losses(nodes: Sequence[Candidate], group: list[int], clocks: dict[int, Clock]) -> None:
    """Where half of the recorders or more have extra sound, the rest lost it. Put it back."""
    done = -np.inf
    while True:
        placed = {node: clocks[node].placed_jumps(clocks[node].offset) for node in group}
        extra = sorted(
            (jump, node, number)
            for node in group
            for number, jump in enumerate(placed[node])
            if jump.size < 0 and jump.at > done
        )
        if not extra:
            return
        first = extra[0][0]
        done = first.at
        alike = {node: number for jump, node, number in reversed(extra) if jump.resembles(first)}
        time, size = np.median([placed[k][number] for k, number in alike.items()], axis=0).tolist()
        losers = [k for k in group if k not in alike and _is_running(clocks[k], nodes[k], time)]
        if len({nodes[k].recorder for k in alike}) < len({nodes[k].recorder for k in losers}):
            continue
        for node in group:
            clock = clocks[node]
            if node in alike:
                kept = (x for number, x in enumerate(clock.jumps) if number != alike[node])
                clocks[node] = replace(clock, jumps=tuple(kept))
            elif node in losers:
                at = time - clock.offset - sum(x.size for x in placed[node] if x.at < time)
                clocks[node] = replace(clock, jumps=tuple(sorted([*clock.jumps, Jump(at, -size)])))
            elif clock.offset >= time:
                clocks[node] = replace(clock, offset=clock.offset - size)


def _is_running(clock: Clock, node: Candidate, time: float) -> bool:
    return 0 < time - clock.offset < clock.elapsed(node.features.seconds)
