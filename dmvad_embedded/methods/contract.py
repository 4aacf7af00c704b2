"""What a method takes and gives. All times here are on the core's 16 kHz clock."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.kernels import HOP as HOP
from dmvad_embedded.kernels import SAMPLE_RATE as SAMPLE_RATE
from dmvad_embedded.kernels import Arith as Arith

# With more nodes, levels tell the talkers apart, for a fraction of the work.
MAX_NODES_FOR_DIRECTION = 3

Fault = Literal["dead", "muted", "clipping"]
Absence = tuple[int, int, int]
"""A node, and the first and the end sample of a time in which it does not record."""


class Audio(Protocol):
    """Aligned nodes of equal length, which can be read in blocks any number of times."""

    @property
    def microphones(self) -> Sequence[int]:
        """How many each node has."""

    @property
    def samples(self) -> int:
        """The common length. A node is digitally silent where it has no recording."""

    @property
    def absences(self) -> Sequence[Absence]:
        """Where that is so."""

    def blocks(self) -> Iterator[Sequence[NDArray[np.int16]]]:
        """C-contiguous (samples, microphones) arrays, one per node, in whole hops.

        The last block is padded to a whole hop.
        """


@dataclass(frozen=True)
class Activity:
    """A method's findings, before the segmenter. Frame n is the HOP samples from n * HOP on."""

    speech: NDArray[np.bool_]
    """(talkers, frames): the decisions."""
    probability: NDArray[np.float32]
    """(talkers, frames): 0 to 1."""
    hearing: NDArray[np.float32]
    """(talkers, nodes): how well each node hears each talker, from 0 to 1 at the best node."""
    warnings: Sequence[str] = ()
    delays: Mapping[int, NDArray[np.float64]] = field(default_factory=dict)
    """By talker, if their best node is an array: the samples by which they reach each of its
    microphones after the first."""
