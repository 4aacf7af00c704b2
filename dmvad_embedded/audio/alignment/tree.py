"""A tree of pairings between the pairs that share the most sound.

Far nodes of a hall share little, so each is placed by the neighbour that it matches best.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.audio.alignment.clock import Clock
from dmvad_embedded.audio.alignment.features import Features
from dmvad_embedded.audio.alignment.pairing import MAX_LATENCY, Pairing, find_pairing
from dmvad_embedded.audio.alignment.search import Guess, search_pairs, search_waveform

_MAX_ATTEMPTS = 4  # per node, with guesses from the levels and again without
_MAX_GUESSES = 3
_MAX_PARENTS = 3
_GOOD_COVERAGE = 0.4
_LEVEL_SUPPORT, _LEVEL_SCORE = 3, 3.0  # probes, and their mean score, where the waveform fails


@dataclass(frozen=True)
class Candidate:
    """A node to be placed."""

    features: Features
    recorder: int
    """Nodes with the same number share a clock, apart from their `latency_offset`."""
    latency_offset: float = 0.0
    stamp: float | None = None
    """When its file says that it started."""


def lengths_agree(first: float, second: float) -> bool:
    """As those of one session's tracks do, after codecs have padded them."""
    return abs(first - second) <= 0.25


class Tree:
    """A maximum spanning forest, by Prim's algorithm, of the pairings that hold."""

    def __init__(
        self, nodes: Sequence[Candidate], given: Mapping[int, float], same_clock: bool
    ) -> None:
        self.nodes = nodes
        self.clocks = {0: Clock()} | {node: Clock(offset) for node, offset in given.items()}
        self.groups = [list(self.clocks)]
        self.parents: dict[int, tuple[int, Pairing | None]] = {}
        """In the order of placing. Another channel of the parent's recorder has no pairing."""
        self._same_clock = same_clock
        separate = len({node.recorder for node in nodes}) > 1
        self._guesses = search_pairs([node.features for node in nodes]) if separate else {}
        self._warped: dict[int, Features] = {}
        for node in list(self.clocks):
            self._add_channels(node)
        self._priority = self._priorities(given)
        self._attempts: Counter[tuple[int, bool]] = Counter()
        self._found: dict[int, list[tuple[int, Pairing]]] = defaultdict(list)
        while waiting := [node for node in range(len(nodes)) if node not in self.clocks]:
            self._advance(waiting)

    def _corrected(self, node: int) -> Features:
        """A placed node's features, with its drift and jumps undone."""
        if node not in self._warped:
            self._warped[node] = self.nodes[node].features.warped(self.clocks[node])
        return self._warped[node]

    def _advance(self, waiting: list[int]) -> None:
        """Try the likeliest pair that is left, or else begin a new group."""
        deferred = [node for node in waiting if self._found[node]]
        others = [node for node in waiting if not self._found[node]]
        between = self._priority[np.ix_(self.groups[-1], others)]
        if between.any():
            node = others[between.max(axis=0).argmax()]
            best = self._best_parent(node)
            # An ambiguous one waits for the others, of which one may lie nearer to it.
            if best and not best[1].ambiguous:
                self._attach(node, *best)
        elif deferred and (best := self._best_parent(deferred[0])):
            self._attach(deferred[0], *best)
        elif not self._add_by_levels(waiting):
            self.groups.append([])
            self._add(waiting[0], Clock())

    def _best_parent(self, node: int) -> tuple[int, Pairing] | None:
        """A weak or ambiguous pairing is taken only if the next likeliest parents do no better."""
        found, priority = self._found[node], self._priority[:, node]
        for parent in sorted(self.groups[-1], key=lambda k: -priority[k])[:_MAX_PARENTS]:
            has_guesses = (parent, node) in self._guesses
            if not priority[parent] or (found and not has_guesses):
                break
            priority[parent] = 0
            self._attempts[node, has_guesses] += 1
            allowed = self._attempts[node, has_guesses] <= _MAX_ATTEMPTS
            if allowed and (pairing := self._pair(parent, node)):
                found.append((parent, pairing))
                if pairing.coverage >= _GOOD_COVERAGE and not pairing.ambiguous:
                    break
            if not found:
                break
        return max(found, key=lambda x: (not x[1].ambiguous, x[1].coverage), default=None)

    def _priorities(self, given: Mapping[int, float]) -> NDArray[np.float64]:
        """By [parent, node]. Pairs whose levels do not match come last."""
        priority = np.full((len(self.nodes), len(self.nodes)), 1e-12)
        for (a, b), (best, *_) in self._guesses.items():
            seconds_a, seconds_b = (self.nodes[k].features.seconds for k in (a, b))
            # Drift and jumps are seen only where the parent runs too.
            overlap = min(seconds_a - best.lag, seconds_b) - max(-best.lag, 0)
            priority[a, b] += best.score * (overlap / seconds_b) ** 2
        # An offset that was given moves no other node, unless that matches nothing else.
        priority[[node for node in given if node]] /= 1e6
        return priority

    def _add_by_levels(self, waiting: list[int]) -> bool:
        """A vocoder or a wall may spoil the waveform. Levels alone give an offset and a drift."""
        found = [
            (guess, parent, node)
            for parent, node in product(self.groups[-1], waiting)
            for guess in self._guesses.get((parent, node), [])[:1]
            if guess.support >= _LEVEL_SUPPORT and guess.score >= _LEVEL_SCORE * guess.support
        ]
        if not found or self._same_clock:
            return False
        guess, parent, node = max(found, key=lambda x: x[0].score)
        guess = _through(self.clocks[parent], guess)
        offset, pace = guess.lag - guess.slope * guess.time, 1 + guess.slope
        same_length = lengths_agree(*(self.nodes[k].features.seconds for k in (parent, node)))
        if same_length and abs(offset) <= MAX_LATENCY:  # an echo, or travel time
            offset, pace = 0.0, self.clocks[parent].pace
        self._attach(node, parent, Pairing(Clock(offset, pace), 0.0, 0.0))
        return True

    def _attach(self, node: int, parent: int, pairing: Pairing) -> None:
        self.parents[node] = parent, pairing
        self._add(
            node, replace(pairing.clock, offset=self.clocks[parent].offset + pairing.clock.offset)
        )

    def _add(self, node: int, clock: Clock) -> None:
        self.clocks[node] = clock
        self.groups[-1].append(node)
        self._add_channels(node)

    def _add_channels(self, node: int) -> None:
        for other, candidate in enumerate(self.nodes):
            if candidate.recorder == self.nodes[node].recorder and other not in self.clocks:
                self.parents[other] = node, None
                self.clocks[other] = channel_clock(self.clocks[node], self.nodes[node], candidate)
                self.groups[-1].append(other)

    def _pair(self, parent: int, node: int) -> Pairing | None:
        a, b = self.nodes[parent].features, self.nodes[node].features
        return find_pairing(
            self._corrected(parent),
            b,
            self._guess(parent, node),
            self.clocks[parent].placed_jumps(0),
            same_length=lengths_agree(a.seconds, b.seconds),
            same_clock=self._same_clock,
        )

    def _guess(self, parent: int, node: int) -> Iterator[Guess]:
        """The likeliest and the cheapest first."""
        a, b = self.nodes[parent], self.nodes[node]
        stamped = 0.0 if a.stamp is None or b.stamp is None else b.stamp - a.stamp
        guesses = self._guesses.get((parent, node), [])
        if stamped:
            yield Guess(0, stamped)
        # Sound that is played twice matches in two places.
        near = [guess for guess in guesses if abs(guess.lag - stamped) <= MAX_LATENCY][:1]
        for x in dict.fromkeys([*near, *guesses[:_MAX_GUESSES]]):
            yield _through(self.clocks[parent], x)
        yield Guess(0, 0)
        yield from search_waveform(self._corrected(parent), b.features, stamped)


def _through(clock: Clock, guess: Guess) -> Guess:
    """From a parent's own time to its time once its clock is corrected."""
    lag = clock.elapsed(guess.time + guess.lag) - guess.time
    return guess._replace(lag=lag, slope=clock.pace * (1 + guess.slope) - 1)


def channel_clock(clock: Clock, placed: Candidate, other: Candidate) -> Clock:
    return replace(clock, offset=clock.offset + other.latency_offset - placed.latency_offset)
