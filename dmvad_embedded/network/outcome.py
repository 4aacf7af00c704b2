"""What a run of the network leaves, whether simulated or in processes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from dmvad_embedded.network.calls import Call
from dmvad_embedded.network.channel import ChannelUse
from dmvad_embedded.network.conditions import Conditions
from dmvad_embedded.network.node import NodeEvent, NodeTalker

_STATE = ("frame", "root", "parent", "neighbours")


@dataclass
class NodeRun:
    """One node, through all its restarts."""

    events: list[NodeEvent] = field(default_factory=list)
    """Their `sample` is on the recording's time line."""
    talkers: list[NodeTalker] = field(default_factory=list)
    """As it knew them last."""
    status: dict[str, int] = field(default_factory=dict)
    """Its last state, and the sums of its counters."""
    seconds: float = 0.0
    """How long it ran."""
    radio_off_seconds: float = 0.0
    """For how much of that its receiver was off."""

    def add_life(
        self, seconds: float, status: Mapping[str, int], talkers: list[NodeTalker]
    ) -> None:
        earlier = Counter({key: n for key, n in self.status.items() if key not in _STATE})
        self.status = {key: n + earlier[key] for key, n in status.items()}
        self.talkers = talkers
        self.seconds += seconds

    @property
    def kbps(self) -> float:
        """What it transmitted while it ran, as whole packets."""
        return self.status["bytes_sent"] * 8e-3 / self.seconds if self.seconds else 0.0

    @property
    def packets_per_second(self) -> float:
        return self.status["packets_sent"] / self.seconds if self.seconds else 0.0


@dataclass(frozen=True)
class Run:
    """Node i has the id i + 1."""

    nodes: Sequence[NodeRun]
    links: Sequence[tuple[int, int]]
    conditions: Conditions
    samples: int
    calls: Mapping[int, Sequence[Call]] = field(default_factory=dict)
    """Those of the recorded nodes, by index."""
    channel: ChannelUse | None = None
    """Of a run on a radio."""
