"""Every node's clock: those of the tree, less what is only travel time or another node's loss."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from dmvad_embedded.audio.alignment.clock import Clock, Jump
from dmvad_embedded.audio.alignment.clock_fit import MAX_TRAVEL
from dmvad_embedded.audio.alignment.features import Features, Indices
from dmvad_embedded.audio.alignment.pairing import lags_as_they_are
from dmvad_embedded.audio.alignment.tree import Candidate, Tree, channel_clock

_MIN_TOLERANCE, _MAX_TOLERANCE = 0.004, 0.010  # seconds beyond the talkers' lags, still in step
_ONE_PLACE = 0.0006  # seconds of travel time
_ROOM = 0.02  # seconds that sound takes to cross a room with only a few nodes
_MAX_OPINIONS = 6  # pairs that are tried before a set of nodes is moved by a small lag
_MIN_SLIP = 0.010  # seconds that a drift must add up to, for a node that is otherwise in step
_SAME_MOMENT = 15.0  # seconds between estimates of one jump
_SAME_SIZE = 0.012  # seconds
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
        _settle(tree, group, clocks)
        _restore_losses(nodes, group, clocks)
    return [clocks[k] for k in range(len(nodes))], tree.groups


def _settle(tree: Tree, group: list[int], clocks: dict[int, Clock]) -> None:
    """Leave in step the nodes whose lags the travel time of sound explains."""
    sets = _in_step(tree, group)
    for node, (parent, link) in tree.parents.items():
        if node not in group:
            continue
        if link is None:
            clocks[node] = channel_clock(clocks[parent], tree.nodes[parent], tree.nodes[node])
            continue
        # One source gives an exact lag. With several, errors would add up along the tree.
        base = (tree.clocks if link.travel <= _ONE_PLACE else clocks)[parent].offset
        clock = replace(link.clock, offset=base + link.clock.offset)
        # Among many different starts, a few that look alike are chance.
        most = 2 * len(sets[node]) > len(group) or abs(link.clock.offset) <= _MIN_TOLERANCE / 2
        if most and sets[node] is sets[parent]:
            clock = replace(clock, offset=clocks[parent].offset)
        elif abs(clock.offset) <= _MIN_TOLERANCE:
            clock = replace(clock, offset=0.0)
        slip = abs(clock.pace - 1) * tree.nodes[node].features.seconds
        if slip < _MIN_SLIP and clock.offset in (0, clocks[parent].offset):
            clock = replace(clock, pace=1.0)
        clocks[node] = clock


def _in_step(tree: Tree, group: list[int]) -> dict[int, set[int]]:
    """For each node, the set of those that started with it.

    Two nodes did if each hears some sound about as soon as the other. A node that is far from every
    talker hears them all later than its parent does, but not later than all of its parent's set.
    """
    links = [(parent, k, link) for k, (parent, link) in tree.parents.items() if link and k in group]
    # The widest range of lags tells the size of the room.
    widest = max((link.travel for *_, link in links), default=0)
    tolerance = min(max(widest, _MIN_TOLERANCE), _MAX_TOLERANCE)
    near = sum(abs(tree.clocks[node].offset) <= 2 * MAX_TRAVEL for node in group)
    most_are_near = near > max(len(group) / 2, 3)
    features = [node.features for node in tree.nodes]
    sets = {node: {node} for node in group}

    def have_simultaneous_sound(first: set[int], second: set[int]) -> bool:
        def apart(pair: tuple[int, int]) -> float:
            return abs(tree.clocks[pair[0]].offset - tree.clocks[pair[1]].offset)

        pairs = sorted(product(first, second), key=apart)[:_MAX_OPINIONS]
        ranges = filter(None, (lags_as_they_are(features[a], features[b]) for a, b in pairs))
        return any(low - tolerance <= 0 <= high + tolerance for low, high in ranges)

    for parent, node, link in sorted(links, key=lambda x: abs(x[2].clock.offset) - x[2].travel):
        excess = abs(link.clock.offset) - link.travel
        # Hands do not stop two recorders in the same frame.
        together = most_are_near or len(features[node]) == len(features[parent])
        # With one source in one place, travel time cannot be told from an offset.
        one_place = widest <= _ONE_PLACE and excess <= (2 * MAX_TRAVEL if most_are_near else _ROOM)
        doubtful = together and excess <= MAX_TRAVEL
        if (
            excess <= tolerance
            or (together and one_place)
            or (doubtful and have_simultaneous_sound(sets[parent], sets[node]))
        ):
            joined = sets[parent] | sets[node]
            sets |= dict.fromkeys(joined, joined)
    return sets


def _restore_losses(nodes: Sequence[Candidate], group: list[int], clocks: dict[int, Clock]) -> None:
    """Where half of the recorders or more have extra sound, the rest lost it. Put it back."""
    done = -np.inf
    while True:
        extra = sorted(
            (time, jump, node)
            for node in group
            for time, jump in zip(clocks[node].jump_times(), clocks[node].jumps, strict=True)
            if jump.size < 0 and time > done
        )
        if not extra:
            return
        done, size = extra[0][0], extra[0][1].size
        alike = {
            node: (time, jump)
            for time, jump, node in reversed(extra)
            if time - done <= _SAME_MOMENT and abs(jump.size - size) <= _SAME_SIZE
        }
        moment = float(np.median([time for time, _ in alike.values()]))
        size = -float(np.median([jump.size for _, jump in alike.values()]))
        losers = [
            node
            for node in group
            if node not in alike and _is_running(clocks[node], nodes[node], moment)
        ]
        if len({nodes[k].recorder for k in alike}) < len({nodes[k].recorder for k in losers}):
            continue
        for node in group:
            clock = clocks[node]
            if node in alike:
                kept = tuple(jump for jump in clock.jumps if jump != alike[node][1])
                clocks[node] = replace(clock, jumps=kept)
            elif node in losers:
                earlier = zip(clock.jump_times(), clock.jumps, strict=True)
                at = moment - clock.offset - sum(x.size for time, x in earlier if time < moment)
                clocks[node] = replace(clock, jumps=tuple(sorted([*clock.jumps, Jump(at, size)])))
            elif clock.offset >= moment:
                clocks[node] = replace(clock, offset=clock.offset + size)


def _is_running(clock: Clock, node: Candidate, time: float) -> bool:
    return 0 < time - clock.offset < clock.elapsed(node.features.seconds)
