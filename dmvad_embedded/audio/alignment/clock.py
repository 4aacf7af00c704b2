"""The map from a node's own time to the common time line, in seconds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple


class Jump(NamedTuple):
    at: float
    """Seconds after the node's first sample, at the time line's pace, without earlier jumps."""
    size: float
    """Positive where so much sound is missing. Negative where so much, from `at` on, is extra."""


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

    def jump_times(self) -> list[float]:
        """When each jump begins, on the time line."""
        times, shift = [], self.offset
        for at, size in self.jumps:
            times.append(at + shift)
            shift += size
        return times
