"""The unit of every result."""

from collections.abc import Iterable
from typing import NamedTuple


class Segment(NamedTuple):
    """One stretch of one talker's speech, in seconds."""

    talker: str
    start: float
    end: float


def by_talker(segments: Iterable[Segment]) -> dict[str, list[tuple[float, float]]]:
    """Each talker's (start, end) pairs, as `scoring.score` takes them. Names are in order."""
    talkers: dict[str, list[tuple[float, float]]] = {}
    for talker, start, end in sorted(segments):
        talkers.setdefault(talker, []).append((start, end))
    return talkers
