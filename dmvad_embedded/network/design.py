"""The settings that the nodes of one network share."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from dmvad_embedded.checks.limits import check_segmenter_rule
from dmvad_embedded.checks.values import check_choice, check_whole
from dmvad_embedded.errors import InputError
from dmvad_embedded.methods.contract import Arith
from dmvad_embedded.methods.paper_options import PaperOptions
from dmvad_embedded.network import _node

Method = Literal["bands", "array", "paper"]

MAX_ID = 0xFFFF
MAX_NEIGHBOURS = 32
MAX_TALKERS = 255

_MAX_FRAMES_PER_PACKET = 4
_PACKET_LIMITS = 80, 240
_SPARE_BYTES, _SHARE_BYTES = 40, 18  # in a packet of the default method
_SEGMENTER_RULES = "least_speech", "least_pause", "padding"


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
        check_whole("network", self.network, 0, MAX_ID)
        check_whole("frames_per_packet", self.frames_per_packet, 1, _MAX_FRAMES_PER_PACKET)
        check_whole("max_packet", self.max_packet, *_PACKET_LIMITS)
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
        check_choice("method", self.method, Method)
        check_choice("arith", self.arith, Arith)
        check_whole("neighbours", self.neighbours, 0, MAX_NEIGHBOURS)
        check_whole("talkers", self.talkers, 1, MAX_TALKERS)
        if self.speakers is not None:
            check_whole("speakers", self.speakers, 1, self.talkers)
        if (rules := self.segmentation) is not None:
            if len(rules) != len(_SEGMENTER_RULES):
                raise InputError(f"segmentation must be {', '.join(_SEGMENTER_RULES)}, not {rules}")
            for name, seconds in zip(_SEGMENTER_RULES, rules, strict=True):
                check_segmenter_rule(name, seconds)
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
        return core_config(self, 1, microphones).size()


def core_config(design: Design, id: int, microphones: int) -> _node.Config:
    check_whole("id", id, 1, MAX_ID)
    check_whole("microphones", microphones, 1, 0xFF)
    config = _node.Config(
        design.method,
        design.arith == "fixed",
        id,
        microphones,
        design.neighbours,
        design.talkers,
        design.speakers or 0,
    )
    if paper := design.paper:
        edc, magnitudes = paper.enumerator == "edc", paper.affinity == "magnitude"
        printed = paper.form == "printed"
        config.set_paper_options(paper.window or 0, not paper.correction, edc, magnitudes, printed)
    return config


def room_for_talkers(nodes: int) -> int:
    """What a network of this size is likely to need: a talker for each node and two that are
    still tentative, or in a large one two talkers for every five nodes."""
    return min(max(Design.talkers, min(nodes + 2, 24), -(-2 * nodes // 5)), MAX_TALKERS)
