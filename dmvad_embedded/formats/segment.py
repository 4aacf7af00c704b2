"""The unit of every result."""

from typing import NamedTuple


class Segment(NamedTuple):
    """One stretch of one talker's speech, in seconds."""

    talker: str
    start: float
    end: float
