"""What goes wrong in a simulated network. Nodes are named by index, and times are in seconds."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from dmvad_embedded.checks.values import check_choice, check_real
from dmvad_embedded.errors import InputError
from dmvad_embedded.network.radios import RadioName

_MAX_DELAY = 10
_MAX_DRIFT = 10_000


class Split(NamedTuple):
    """These nodes lose their links to all others for a while."""

    nodes: Collection[int]
    start: float
    end: float = math.inf


@dataclass(frozen=True)
class Conditions:
    loss: float = 0.0
    """The chance that a packet misses one of its receivers."""
    delay: float = 0.002
    jitter: float = 0.0
    """Up to this much more delay, drawn for each packet and receiver."""
    reorder: float = 0.0
    """The chance that a packet is held back behind the next one or two."""
    duplicate: float = 0.0
    drift: Mapping[int, float] = field(default_factory=dict)
    """How much faster a node's clock runs, in parts per million."""
    starts: Sequence[tuple[int, float]] = ()
    """(node, time): a late start or, after a stop, a restart with nothing remembered."""
    stops: Sequence[tuple[int, float]] = ()
    splits: Sequence[Split] = ()
    seed: int = 0
    radio: RadioName | None = None
    """Send sealed packets on one shared channel of this kind. The other faults come on top."""
    dropout: tuple[float, float] | None = None
    """(length, period): each node, at times of its own, loses so much audio and reports it."""

    def __post_init__(self) -> None:
        for name in ("loss", "reorder", "duplicate"):
            check_real(name, getattr(self, name), 0, 1)
        for name in ("delay", "jitter"):
            check_real(name, getattr(self, name), 0, _MAX_DELAY, "seconds")
        for ppm in self.drift.values():
            if not abs(ppm) <= _MAX_DRIFT:
                raise InputError(f"a drift must be within {_MAX_DRIFT} ppm, not {ppm}")
        for _, time in (*self.starts, *self.stops):
            if not 0 <= time < math.inf:
                raise InputError(f"a node cannot start or stop at second {time}")
        for split in self.splits:
            if not 0 <= split.start < split.end:
                raise InputError(f"a split cannot last from second {split.start} to {split.end}")
        if self.radio is not None:
            check_choice("radio", self.radio, RadioName)
        if self.dropout is not None and not 0 < self.dropout[0] < self.dropout[1] < math.inf:
            length, period = self.dropout
            raise InputError(f"a node cannot lose {length} s of audio every {period} s")

    def lives(self, node: int) -> list[tuple[float, float]]:
        """When the node runs. The last span may be endless."""
        switches = sorted(
            [(time, True) for index, time in self.starts if index == node]
            + [(time, False) for index, time in self.stops if index == node]
        )
        since = None if switches and switches[0][1] else 0.0
        lives = []
        for time, on in switches:
            if on and since is None:
                since = time
            elif not on and since is not None:
                lives.append((since, time))
                since = None
        return lives if since is None else [*lives, (since, math.inf)]

    def parts(self, a: int, b: int, time: float | None = None) -> bool:
        """Whether a split lies between two nodes at this time, or at any."""
        return any(
            (a in split.nodes) != (b in split.nodes)
            and (time is None or split.start <= time < split.end)
            for split in self.splits
        )
