"""What a scene is made of, and the presets."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from pathlib import Path

from dmvad_embedded.checks.values import check_choice, check_real, check_whole
from dmvad_embedded.errors import InputError
from dmvad_embedded.scenes.devices import DEVICES

_WHOLE = {
    "nodes": (1, 1000),
    "talkers": (0, 26),  # labelled A to Z
    "microphones": (1, 16),
    "loudspeakers": (1, 8),
    "tables": (1, 8),
}
_REAL = {
    "t60": (0.05, 2),
    "snr_db": (-30, 120),
    "gain_db": (0, 40),
    "drift_ppm": (0, 10000),
    "node_height": (0.1, 1.9),
    "sounds_per_minute": (0, 120),
    "hiss_db": (0, 40),
    "offset_ms": (0, 1000),
    "noise_db": (-60, 40),
    "lulls": (0, 1),
    "aperture": (0, 1),
}


@dataclass(frozen=True)
class Setup:
    """A kind of scene; a seed draws the places, voices and turns. Lengths are in metres."""

    room: tuple[float, float, float]
    t60: float
    """Reverberation time in seconds."""
    nodes: int
    talkers: int
    microphones: int = 1
    """On each node, 1.5 cm apart."""
    reach: tuple[float, float] = (0.8, 2.0)
    """The least and greatest distance from a talker to the nodes that stand by them."""
    table: float = 0.0
    """The radius of a circle of seats, or 0 to scatter the talkers over the room."""
    conversation: bool = False
    """Whether the talkers take turns, or ignore each other."""
    loudspeakers: int = 1
    """From how many places talker A sounds."""
    snr_db: float = 20.0
    """The median talker's speech over the background, at the node that hears them best."""
    babble: bool = False
    """Whether the background is a distant crowd, or white noise."""
    noise: Path | None = None
    """A recording to play from a corner, or from anywhere in a lifelike scene."""
    gain_db: float = 0.0
    """Each node's gain is off by up to this much, either way."""
    drift_ppm: float = 0.0
    """Each node's clock is off by up to this much, either way."""
    lifelike: bool = False
    """Whether heads beam and move, talk is spontaneous, the background is coloured and the
    microphones differ. Otherwise talkers are still points who read whole phrases."""
    tables: int = 1
    """In a row along the room, each with its share of the talkers and its own conversation."""
    node_height: float = 1.2
    """Mouths are at 1.3."""
    remote: bool = False
    """Whether each talker is alone with one node, as on a call. Further nodes carry the mix."""
    leak_db: float | None = None
    """How loud the others come out of a remote talker's loudspeaker, against that talker."""
    sounds_per_minute: float = 0.0
    """Coughs, knocks and typing, at each talker and at each node."""
    sounds: Path | None = None
    """A folder of recordings to use beside the synthetic ones."""
    hiss_db: float = 0.0
    """Each node's own noise is 16 dB under the background, give or take this much."""
    devices: tuple[str, ...] = ()
    """Each node draws one: a name as for `dmvad simulate --device`, or several joined by "+"."""
    offset_ms: float = 0.0
    """Each node is late by up to this much."""
    noise_db: float = -6.0
    """The level of `noise` at its source, against a talker's."""
    lulls: float = 0.12
    """The share of a lifelike conversation's turns that some seconds of silence follow."""
    aperture: float = 0.0
    """The diameter of a level ring on which a node's microphones lie, in place of their row."""
    walkers: int = 0
    """How many talkers of a lifelike scene, from A on, walk to and fro."""
    movers: int = 0
    """How many of the next ones change to another seat half-way through."""

    def __post_init__(self) -> None:
        for name, limits in _WHOLE.items():
            check_whole(name, getattr(self, name), *limits)
        for name, (low, high) in _REAL.items():
            check_real(name, getattr(self, name), low, high)
        check_whole("walkers", self.walkers, 0, self.talkers)
        check_whole("movers", self.movers, 0, self.talkers - self.walkers)
        if self.walkers + self.movers and not self.lifelike:
            raise InputError("walkers and movers need a lifelike scene")
        if len(self.room) != 3 or not all(2 <= side < math.inf for side in self.room):
            raise InputError(f"room must be three lengths of 2 m or more, not {self.room}")
        if not 0 < self.reach[0] <= self.reach[1]:
            raise InputError(f"reach must be two rising distances above 0, not {self.reach}")
        if not 0 <= self.table <= min(self.room[0] / self.tables, self.room[1]) / 2 - 0.3:
            raise InputError(f"a table of radius {self.table} m does not fit a room of {self.room}")
        if self.remote and not (self.lifelike and self.talkers <= self.nodes):
            raise InputError("remote talkers need a lifelike scene, and a node each")
        for name in "+".join(self.devices).split("+") if self.devices else ():
            check_choice("a device", name, DEVICES)

    @property
    def source_talkers(self) -> list[int]:
        """The talker who sounds from each source."""
        return [*range(self.talkers), *[0] * (self.loudspeakers - 1)] if self.talkers else []


_TABLE = Setup(
    room=(6.5, 5.5, 3),
    t60=0.5,
    nodes=4,
    talkers=4,
    reach=(0.3, 0.55),
    table=1.05,
    conversation=True,
    snr_db=25,
    gain_db=6,
    lifelike=True,
    node_height=0.85,
    sounds_per_minute=2,
    hiss_db=3,
)
_WORN = replace(_TABLE, reach=(0.06, 0.1), node_height=1.1, snr_db=35)
_ARRAY = replace(_TABLE, nodes=1, microphones=4, aperture=0.08, reach=(0.75, 0.9))

PRESETS = {
    "demo": Setup(
        room=(7, 5, 3), t60=0.25, nodes=4, talkers=3, reach=(0.4, 0.7), conversation=True, snr_db=25
    ),
    "meeting": Setup(
        room=(7, 5, 3),
        t60=0.4,
        nodes=6,
        talkers=4,
        reach=(0.45, 0.8),
        table=1.4,
        conversation=True,
        snr_db=25,
        gain_db=6,
        drift_ppm=50,
    ),
    "podcast": Setup(
        room=(4, 3.5, 2.6),
        t60=0.3,
        nodes=3,
        talkers=3,
        reach=(0.12, 0.3),
        table=0.8,
        conversation=True,
        snr_db=35,
        gain_db=8,
    ),
    # The paper's room. It gives neither the height nor the positions.
    "hall": Setup(
        room=(20, 10, 6), t60=0.3, nodes=20, talkers=6, microphones=3, loudspeakers=2, snr_db=15
    ),
    "table": _TABLE,
    "worn": _WORN,
    "close": replace(_TABLE, nodes=2, talkers=2, reach=(0.75, 0.9), hiss_db=20),
    "phones": replace(_TABLE, devices=("suppressor+gain-control",), drift_ppm=50),
    "fiddled": replace(_TABLE, devices=("fan+gain-step",)),
    "gated": replace(_WORN, devices=("gate",)),
    "call": replace(_WORN, remote=True, devices=("gate",)),
    "array": _ARRAY,
    "sparse": replace(_ARRAY, nodes=2, reach=(0.4, 0.8)),
    "anywhere": replace(_TABLE, nodes=5, reach=(0.45, 1.4)),
    "presenter": replace(_TABLE, nodes=6, walkers=1),
    "cafe": replace(_TABLE, room=(11, 5.5, 3), tables=3, nodes=12, talkers=12, snr_db=15),
}
