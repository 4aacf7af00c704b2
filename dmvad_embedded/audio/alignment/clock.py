"""The map from a node's own time to the common time line, in seconds."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

_SAME_TIME, _SAME_SIZE = 15.0, 0.012  # seconds between two estimates of one jump


class Jump(NamedTuple):
    at: float
    """Seconds after the node's first sample, at the time line's pace, without earlier jumps."""
    size: float
    """Positive where so much sound is missing. Negative where so much, from `at` on, is extra."""

    def resembles(self, other: Jump) -> bool:
        return abs(self.at - other.at) <= _SAME_TIME and abs(self.size - other.size) <= _SAME_SIZE


@dataclass(frozen=True)
class Clock:
    """Own time t is `offset + pace * t`, plus the jumps before it."""

    offset: float = 0.0
    pace: float = 1.0
    jumps: tuple[Jump, ...] = ()

    def elapsed(self, own: float) -> float:
        """Seconds on the time line from the node's first sample to this time of its own."""
        paced = self.pace * own
        return paced + sum(max(size, at - paced) for at, size in self.jumps if at <= paced)

    def placed_jumps(self, start: float) -> list[Jump]:
        """The jumps with their times on a time line where the node starts at `start`."""
        shifts = accumulate((size for _, size in self.jumps), initial=start)
        return [Jump(x.at + shift, x.size) for x, shift in zip(self.jumps, shifts, strict=False)]
