"""One node of the network, as in the C header dmvad/node.h."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.checks.spelling import suggest
from dmvad_embedded.errors import InputError
from dmvad_embedded.methods.contract import SAMPLE_RATE, Arith
from dmvad_embedded.methods.paper_options import PaperOptions
from dmvad_embedded.network import _node

Method = Literal["bands", "array", "paper"]
Kind = Literal["start", "end", "merge"]

MOST_ID = 0xFFFF
MOST_NEIGHBOURS = 32
MOST_TALKERS = 255

_MAX_FRAMES_PER_PACKET = 4
_PACKET_LIMITS = 80, 240
_SPARE_BYTES, _SHARE_BYTES = 40, 18  # in a packet of the default method
_KINDS: tuple[Kind, ...] = get_args(Kind)
_LONGEST_RULE = 3600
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


@dataclass(frozen=True)
class RadioSettings:
    """How nodes use their radio, as dmvad_radio_t. Give all nodes of a network the same."""

    network: int = 0
    """Packets with another id are dropped."""
    frames_per_packet: int = 1
    """Each one more adds 32 ms of lag at a talker's host and to each hop."""
    max_packet: int = 240
    """In bytes."""
    stagger: bool = False
    """Send at a point of the frame that the id sets, not at the frame's end."""
    stay_awake: bool = False
    duty_cycle: bool = False
    """The host switches the receiver off as `Node.radio_off` allows."""

    def __post_init__(self) -> None:
        check_range("network", self.network, 0, MOST_ID)
        check_range("frames_per_packet", self.frames_per_packet, 1, _MAX_FRAMES_PER_PACKET)
        check_range("max_packet", self.max_packet, *_PACKET_LIMITS)
        if self.max_packet < (needed := _SPARE_BYTES + _SHARE_BYTES * self.frames_per_packet):
            raise InputError(
                f"{self.frames_per_packet} frames in a packet need a max_packet of {needed} bytes "
                f"or more, not {self.max_packet}"
            )


@dataclass(frozen=True)
class Design:
    """What the nodes of one network have in common."""

    method: Method = "bands"
    """`array` is `bands` with direction, on the nodes that have several microphones."""
    arith: Arith = "fixed"
    neighbours: int = 8
    """Room for this many nodes in range."""
    talkers: int = 8
    """Room for this many talkers in the whole network."""
    speakers: int | None = None
    """A hint of how many people talk."""
    segmentation: tuple[float, ...] | None = None
    """Least speech, least pause and padding in seconds, in place of the method's own."""
    paper: PaperOptions | None = None
    radio: RadioSettings = field(default_factory=RadioSettings)

    def __post_init__(self) -> None:
        for name, kind in (("method", Method), ("arith", Arith)):
            if (value := getattr(self, name)) not in get_args(kind):
                raise InputError(f"{name} is {value!r}; {suggest(str(value), get_args(kind))}")
        check_range("neighbours", self.neighbours, 0, MOST_NEIGHBOURS)
        check_range("talkers", self.talkers, 1, MOST_TALKERS)
        if self.speakers is not None:
            check_range("speakers", self.speakers, 1, self.talkers)
        rules = self.segmentation
        if rules is not None and (
            len(rules) != 3 or not all(0 <= x <= _LONGEST_RULE for x in rules)
        ):
            raise InputError(
                "segmentation must be the least speech, the least pause and the padding, "
                f"each from 0 to {_LONGEST_RULE} seconds, not {rules}"
            )
        if self.paper is not None and self.method != "paper":
            raise InputError(f"the paper's options do not apply to the {self.method} method")
        if self.paper is not None and self.paper.clustering != "kmedoids":
            raise InputError(f"a node clusters by kmedoids only, not by {self.paper.clustering}")
        packets = self.radio.frames_per_packet, self.radio.max_packet
        if self.method == "paper" and packets != (1, _PACKET_LIMITS[1]):
            raise InputError(
                f"the paper's method needs a packet of {_PACKET_LIMITS[1]} bytes for every frame, "
                f"not {packets[1]} bytes for every {packets[0]}"
            )

    def size(self, microphones: int) -> int:
        """A node's bytes on this host, which no 32-bit target exceeds. 0 if it cannot run."""
        return self._config(1, microphones).size()

    def _config(self, id: int, microphones: int) -> _node.Config:
        check_range("id", id, 1, MOST_ID)
        check_range("microphones", microphones, 1, 0xFF)
        config = _node.Config(
            self.method,
            self.arith == "fixed",
            id,
            microphones,
            self.neighbours,
            self.talkers,
            self.speakers or 0,
        )
        if paper := self.paper:
            edc, magnitudes = paper.enumerator == "edc", paper.affinity == "magnitude"
            printed = paper.form == "printed"
            config.vary_paper(paper.window or 0, not paper.correction, edc, magnitudes, printed)
        return config


class Node:
    """PCM and packets in, packets and talker events out. It does no I/O and reads no clock.

    A `backlog` is the number of samples that were captured but not yet pushed when a packet
    arrived or leaves. With it, the nodes line their frames up to about a millisecond.
    """

    def __init__(self, id: int, microphones: int = 1, design: Design | None = None) -> None:
        design = design or Design()
        config = design._config(id, microphones)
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
        check_range("the number of lost samples", samples, 0, 2**32 - 1)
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


def room_for_talkers(nodes: int) -> int:
    """What a network of this size is likely to need: a talker for each node and two that are
    still tentative, or in a large one two talkers for every five nodes."""
    return min(max(Design.talkers, min(nodes + 2, 24), -(-2 * nodes // 5)), MOST_TALKERS)


def check_range(name: str, value: int, least: int, most: int) -> None:
    if not isinstance(value, int | np.integer) or not least <= value <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most}, not {value!r}")
