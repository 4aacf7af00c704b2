"""One node's calls in order, so that another build of the core can be held to the same answers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.network.node import NodeEvent


class Push(NamedTuple):
    """One push, which takes all of `pcm`; then all packets, with no backlog; then all events."""

    pcm: NDArray[np.int16]
    packets: list[bytes]
    events: list[NodeEvent]


class Receive(NamedTuple):
    packet: bytes
    backlog: int
    result: int


Call = Push | Receive
