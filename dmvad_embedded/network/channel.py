"""One radio channel that all nodes share. Times are in the recording's samples.

A node senses, and is disturbed by, only the nodes that it has a link to. Frames that overlap at a
receiver are both lost there.
"""

from __future__ import annotations

import random
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dmvad_embedded.methods.contract import SAMPLE_RATE
from dmvad_embedded.network.radios import Radio

Plan = Callable[..., None]
"""Takes a time, an action and its arguments. The action is called with the time before them."""


@dataclass
class ChannelUse:
    airtime: float = 0.0
    """In seconds, of all senders."""
    collisions: int = 0
    """Packets that overlapped another at one receiver or more."""
    unsent: int = 0
    """Packets that were given up on a busy channel."""
    overflows: int = 0
    """Packets that found a receiver's queue full."""


class _Frame(NamedTuple):
    sender: int
    start: float
    end: float


class Channel:
    def __init__(
        self,
        radio: Radio,
        neighbours: Sequence[Sequence[int]],
        seed: int,
        plan: Plan,
        arrive: Callable[[float, int, bytes, Sequence[int]], None],
    ) -> None:
        """`arrive` gets the time, the sender, the packet and the receivers that it reached."""
        self.use = ChannelUse()
        self._radio, self._plan, self._arrive = radio, plan, arrive
        self._neighbours = neighbours
        self._in_range = [{node, *near} for node, near in enumerate(neighbours)]
        self._random = random.Random(seed)
        self._frames: deque[_Frame] = deque()
        self._queues: list[deque[bytes]] = [deque() for _ in neighbours]

    def send(self, time: float, sender: int, packet: bytes) -> None:
        self._queues[sender].append(packet)
        if len(self._queues[sender]) == 1:
            self._back_off(time, sender, 0)

    def _back_off(self, time: float, sender: int, tries: int) -> None:
        slots = self._random.randrange(self._radio.windows[tries])
        self._plan(time + slots * self._radio.slot * SAMPLE_RATE, self._sense, sender, tries + 1)

    def _sense(self, time: float, sender: int, tries: int) -> None:
        radio = self._radio
        gap = (radio.idle_wait or 0) * SAMPLE_RATE
        heard = (x for x in self._frames if x.sender in self._in_range[sender])
        free = max((x.end + gap for x in heard if x.start <= time), default=time)
        if free <= time:
            self._transmit(time + radio.turnaround * SAMPLE_RATE, sender)
        elif tries < len(radio.windows):
            self._back_off(time if radio.idle_wait is None else free, sender, tries)
        else:
            self.use.unsent += 1
            self._next(time, sender)

    def _transmit(self, start: float, sender: int) -> None:
        seconds = self._radio.airtime(len(self._queues[sender][0]))
        self.use.airtime += seconds
        longest = self._radio.airtime(self._radio.max_packet) * SAMPLE_RATE
        while self._frames and self._frames[0].end < start - 2 * longest:
            self._frames.popleft()
        self._frames.append(frame := _Frame(sender, start, start + seconds * SAMPLE_RATE))
        self._plan(frame.end, self._finish, frame)

    def _finish(self, time: float, frame: _Frame) -> None:
        interferers = {
            x.sender
            for x in self._frames
            if x is not frame and x.start < frame.end and frame.start < x.end
        }
        near = self._neighbours[frame.sender]
        reached = (
            [x for x in near if interferers.isdisjoint(self._in_range[x])] if interferers else near
        )
        self.use.collisions += len(reached) < len(near)
        self._arrive(time, frame.sender, self._queues[frame.sender][0], reached)
        self._next(time, frame.sender)

    def _next(self, time: float, sender: int) -> None:
        self._queues[sender].popleft()
        if self._queues[sender]:
            self._back_off(time, sender, 0)
