"""One node of the network, as in the C header dmvad/node.h."""

from __future__ import annotations

from dataclasses import asdict
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.checks.values import check_whole
from dmvad_embedded.errors import InputError
from dmvad_embedded.methods.contract import SAMPLE_RATE
from dmvad_embedded.network import _node
from dmvad_embedded.network.design import Design, core_config

Kind = Literal["start", "end", "merge"]

_KINDS: tuple[Kind, ...] = get_args(Kind)
_CORRUPT = -3
_LOAD_ERRORS = {
    -1: "the node has already started",
    _CORRUPT: "it is damaged, or not a node's state",
    -4: "it is of a newer format than this release reads",
    -5: "it is from a node with another id or method",
}


class DamagedStateError(InputError):
    """No node could load these bytes."""


class NodeEvent(NamedTuple):
    kind: Kind
    talker: int
    """A label, the same on every node."""
    heir: int
    """For a merge, the label that `talker` turned out to be. Otherwise 0."""
    sample: int
    """When it happened, counted in this node's samples."""
    frame: int
    """The same moment on the shared clock."""


class NodeTalker(NamedTuple):
    label: int
    host: int
    """The id of the node that decides for this talker, or 0 while none does."""
    probability: float
    """Of speech. Away from the host it is 0 or 1."""
    lag: int
    """Frames from the end of a frame until this node knows its decision."""
    speaking: bool


class Node:
    """PCM and packets in, packets and talker events out. It does no I/O and reads no clock.

    A `backlog` is the number of samples that were captured but not yet pushed when a packet
    arrived or leaves. With it, the nodes line their frames up to about a millisecond.
    """

    def __init__(self, id: int, microphones: int = 1, design: Design | None = None) -> None:
        design = design or Design()
        config = core_config(design, id, microphones)
        if not config.size():
            raise InputError(
                f"the {design.method} method cannot run with {microphones} microphones and room "
                f"for {design.neighbours} neighbours and {design.talkers} talkers"
            )
        self._core = _node.Core(config)
        self._microphones = microphones
        if self._core.radio(asdict(design.radio)):
            raise InputError(f"the {design.method} method cannot run with {design.radio}")
        if design.segmentation is not None:
            self._core.segment(*(round(rule * SAMPLE_RATE) for rule in design.segmentation))

    @property
    def wanted(self) -> int:
        """How many more samples complete a frame or, with `stagger`, make a packet due."""
        return self._core.wanted()

    @property
    def radio_off(self) -> int:
        """For how many more samples the receiver may be off. Ask after each push."""
        return self._core.radio_off()

    def push(self, pcm: NDArray[np.int16]) -> int:
        """Take 16 kHz (samples, microphones) up to what is `wanted`, and return how many.

        Collect packets and events, then push the rest.
        """
        if pcm.dtype != np.int16 or pcm.shape[1:] != (self._microphones,):
            raise InputError(
                f"pcm must be int16 (samples, {self._microphones}), not {pcm.dtype} {pcm.shape}"
            )
        return self._core.push(np.ascontiguousarray(pcm[: self._core.wanted()]))

    def skip(self, samples: int) -> None:
        """Report that the next samples were lost, so that the node's time stays right."""
        check_whole("the number of lost samples", samples, 0, 2**32 - 1)
        self._core.skip(samples)

    def transmit(self, backlog: int = 0) -> list[bytes]:
        """The packets to broadcast now."""
        return self._core.transmit(backlog)

    def receive(self, packet: bytes, backlog: int = 0) -> int:
        """Returns 0, or the core's error code for a packet that it dropped and counted."""
        return self._core.receive(packet, backlog)

    def events(self) -> list[NodeEvent]:
        """What has happened since the last call, which should be at most a second ago."""
        return [NodeEvent(_KINDS[event[0] - 1], *event[1:]) for event in self._core.events()]

    def flush(self) -> list[NodeEvent]:
        """The last events, which end every open segment."""
        self._core.flush()
        return self.events()

    def talkers(self) -> list[NodeTalker]:
        """Who speaks now, anywhere in the network."""
        return [
            NodeTalker(**talker | {"probability": talker["probability"] / 255})
            for talker in self._core.talkers()
        ]

    def status(self) -> dict[str, int]:
        """The clock, the tree and the counters of dmvad_node_status_t and dmvad_radio_status_t."""
        return self._core.status()

    def save(self) -> bytes:
        return self._core.save()

    def load(self, saved: bytes, name: str = "the saved state") -> None:
        """Start warm, before any PCM or packet. `name` is for the error message."""
        if error := self._core.load(saved):
            kind = DamagedStateError if error == _CORRUPT else InputError
            raise kind(f"cannot load {name}: {_LOAD_ERRORS[error]}")
