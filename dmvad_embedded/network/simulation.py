"""Nodes on recorded audio over simulated links: deterministic, and faster than real time."""

from __future__ import annotations

import heapq
import itertools
import math
import random
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import cast

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.audio.loading import Nodes, load
from dmvad_embedded.checks.values import check_whole
from dmvad_embedded.errors import InputError
from dmvad_embedded.methods.contract import HOP, SAMPLE_RATE, Audio
from dmvad_embedded.network.calls import Call, Push, Receive
from dmvad_embedded.network.channel import Channel
from dmvad_embedded.network.conditions import Conditions
from dmvad_embedded.network.design import Design
from dmvad_embedded.network.node import Node, NodeEvent
from dmvad_embedded.network.outcome import NodeRun, Run
from dmvad_embedded.network.radios import RADIOS
from dmvad_embedded.network.topology import neighbours_of

Watcher = Callable[[float, Sequence[Node | None]], None]

# What happens at one instant happens in this order.
_CAPTURE, _STOP, _START, _DELIVER, _WATCH = range(5)
_HISTORY = 2 * HOP  # more than one push can reach back
# On a radio, a host works on each frame for 8 ms, and meanwhile can queue only so many packets.
_BUSY, _QUEUE = 128, 4


def simulate(
    audio: Nodes | Audio,
    links: Sequence[tuple[int, int]] | None = None,
    design: Design | None = None,
    conditions: Conditions | None = None,
    *,
    sample_rate: float | Sequence[float] | None = None,
    record: Collection[int] = (),
    watch: Watcher | None = None,
) -> Run:
    """Run a node on each recording.

    Args:
        audio: Arrays with their `sample_rate`, files or a folder, as for `detect`.
        links: The pairs of indices in radio range. By default, all.
        design: By default `Design()`, with the settings that suit the conditions' radio.
        record: The nodes whose calls are kept.
        watch: Gets the time in seconds and the nodes, None while stopped, once in the middle of
            every frame.
    """
    audio = cast(Audio, audio) if hasattr(audio, "blocks") else load(audio, sample_rate)
    conditions = conditions or Conditions()
    radio = RADIOS[conditions.radio] if conditions.radio else None
    design = design or (Design(radio=radio.settings) if radio else Design())
    if radio and design.radio.max_packet > radio.max_packet:
        raise InputError(
            f"a sealed frame of {conditions.radio} holds a packet of {radio.max_packet} bytes, "
            f"but the nodes' max_packet is {design.radio.max_packet}"
        )
    if record and conditions.dropout:
        raise InputError("calls cannot be recorded in a run with dropouts")
    count = len(audio.microphones)
    links = list(itertools.combinations(range(count), 2)) if links is None else links
    switched = (node for node, _ in (*conditions.starts, *conditions.stops))
    grouped = itertools.chain(*links, *(split.nodes for split in conditions.splits))
    for node in (*grouped, *switched, *conditions.drift, *record):
        check_whole("a node's index", node, 0, count - 1)
    simulator = _Simulator(audio.microphones, links, design, conditions, record)
    if watch:
        simulator.watch(HOP / 2, watch)
    for block in audio.blocks():
        simulator.play(block)
    simulator.finish()
    use = simulator.channel.use if simulator.channel else None
    return Run(simulator.runs, links, conditions, audio.samples, simulator.calls, use)


@dataclass
class _Life:
    """A node from its start to its stop. Times are in the recording's samples."""

    node: Node
    start: float
    pace: float
    """Its samples for each of the recording's."""
    pushed: int = 0
    next_gap: float = math.inf
    """The sample of its own at which it next loses audio."""
    off_until: float = 0.0
    """Its receiver."""
    frame: int = 0
    busy_until: float = 0.0
    """With the frame before that one."""
    queue: list[tuple[float, bytes]] = field(default_factory=list)
    """The packets that arrived meanwhile, with their times."""

    @property
    def wanted(self) -> int:
        return int(min(self.node.wanted, self.next_gap - self.pushed))

    def time_of(self, sample: int) -> float:
        return self.start + sample / self.pace


class _Simulator:
    def __init__(
        self,
        microphones: Sequence[int],
        links: Sequence[tuple[int, int]],
        design: Design,
        conditions: Conditions,
        record: Collection[int],
    ) -> None:
        self.runs = [NodeRun() for _ in microphones]
        self.calls: dict[int, list[Call]] = {index: [] for index in record}
        self._design, self._conditions = design, conditions
        self._neighbours = neighbours_of(len(microphones), links)
        self._lives: list[_Life | None] = [None] * len(microphones)
        self._pcm = [np.zeros((_HISTORY, channels), np.int16) for channels in microphones]
        self._end = 0  # of the audio so far
        self._random = random.Random(conditions.seed)
        self._serial = itertools.count()
        self._schedule: list[tuple[float, int, int, Callable[..., None], tuple[object, ...]]] = []
        self.channel = None
        if conditions.radio:
            radio, seed = RADIOS[conditions.radio], conditions.seed
            self.channel = Channel(radio, self._neighbours, seed, self._plan_radio, self._spread)
        for index in range(len(microphones)):
            for start, stop in conditions.lives(index):
                if start < stop:
                    self._plan(start * SAMPLE_RATE, _START, self._start, index)
                    self._plan(stop * SAMPLE_RATE, _STOP, self._stop, index)

    def play(self, block: Sequence[NDArray[np.int16]]) -> None:
        pairs = zip(self._pcm, block, strict=True)
        self._pcm = [np.concatenate((old[-_HISTORY:], new)) for old, new in pairs]
        self._end += len(block[0])
        while self._schedule and self._schedule[0][0] <= self._end:
            time, _, _, action, arguments = heapq.heappop(self._schedule)
            action(time, *arguments)

    def finish(self) -> None:
        for index, life in enumerate(self._lives):
            if life:
                self._stop(self._end, index)

    def watch(self, time: float, watcher: Watcher) -> None:
        self._plan(time, _WATCH, self._show, watcher)

    def _show(self, time: float, watcher: Watcher) -> None:
        watcher(time / SAMPLE_RATE, [life.node if life else None for life in self._lives])
        self.watch(time + HOP, watcher)

    def _plan(
        self, time: float, rank: int, action: Callable[..., None], *arguments: object
    ) -> None:
        heapq.heappush(self._schedule, (time, rank, next(self._serial), action, arguments))

    def _plan_radio(self, time: float, action: Callable[..., None], *arguments: object) -> None:
        self._plan(time, _DELIVER, action, *arguments)

    def _start(self, time: float, index: int) -> None:
        node = Node(index + 1, self._pcm[index].shape[1], self._design)
        life = _Life(node, time, 1 + self._conditions.drift.get(index, 0) * 1e-6)
        self._lives[index] = life
        if dropout := self._conditions.dropout:
            life.next_gap = 1 + int(self._random.random() * dropout[1] * SAMPLE_RATE)
        self._plan(life.time_of(life.wanted), _CAPTURE, self._capture, index, life)

    def _stop(self, time: float, index: int) -> None:
        life = self._lives[index]
        assert life
        self._note(index, life, life.node.flush())
        seconds = (time - life.start) / SAMPLE_RATE
        self.runs[index].add_life(seconds, life.node.status(), life.node.talkers())
        self._lives[index] = None

    def _note(self, index: int, life: _Life, events: list[NodeEvent]) -> None:
        for event in events:
            self.runs[index].events.append(event._replace(sample=round(life.time_of(event.sample))))

    def _capture(self, time: float, index: int, life: _Life) -> None:
        """Push the samples that end now. Drift moves whole frames, and does not resample them."""
        if self._lives[index] is not life:
            return
        buffer = self._pcm[index]
        end = len(buffer) - self._end + round(time)
        pcm = buffer[end - life.wanted : end]
        life.pushed += life.node.push(pcm)
        if self.channel and (frame := life.node.status()["frame"]) != life.frame:
            life.frame, life.busy_until = frame, time + _BUSY
        self._collect(time, index, life, pcm)

    def _collect(self, time: float, index: int, life: _Life, pcm: NDArray[np.int16]) -> None:
        """Send and note what the node has for its host, and plan its next call."""
        node = life.node
        packets, events = node.transmit(), node.events()
        if index in self.calls:
            self.calls[index].append(Push(pcm.copy(), packets, events))
        if events:
            self._note(index, life, events)
        for packet in packets:
            if self.channel:
                self.channel.send(time, index, packet)
            else:
                self._spread(time, index, packet, self._neighbours[index])
        if self._design.radio.duty_cycle:
            off = node.radio_off
            life.off_until = time + off
            self.runs[index].radio_off_seconds += min(off, node.wanted) / SAMPLE_RATE
        if (dropout := self._conditions.dropout) and life.pushed == life.next_gap:
            lost, period = (math.ceil(x * SAMPLE_RATE) for x in dropout)
            life.next_gap += max(period, lost + 1)
            self._plan(life.time_of(life.pushed + lost), _CAPTURE, self._skip, index, life, lost)
        else:
            self._plan(
                life.time_of(life.pushed + life.wanted), _CAPTURE, self._capture, index, life
            )

    def _skip(self, time: float, index: int, life: _Life, lost: int) -> None:
        if self._lives[index] is life:
            life.node.skip(lost)
            life.pushed += lost
            self._collect(time, index, life, self._pcm[index][:0])

    def _spread(self, time: float, sender: int, packet: bytes, near: Sequence[int]) -> None:
        for delay, receivers in self._deliveries(time, sender, near):
            self._plan(time + delay * SAMPLE_RATE, _DELIVER, self._deliver, packet, receivers)

    def _deliveries(
        self, time: float, sender: int, receivers: Sequence[int]
    ) -> Iterator[tuple[float, Sequence[int]]]:
        """Who gets a broadcast, and after how many seconds."""
        given, chance = self._conditions, self._random.random
        if given.splits:
            receivers = [x for x in receivers if not given.parts(sender, x, time / SAMPLE_RATE)]
        if given.loss:
            receivers = [x for x in receivers if chance() >= given.loss]
        if not (given.jitter or given.reorder or given.duplicate):
            yield given.delay, receivers
            return
        for receiver in receivers:
            for _ in range(1 + (chance() < given.duplicate)):
                held = (1 + 2 * chance()) * HOP / SAMPLE_RATE if chance() < given.reorder else 0
                yield given.delay + given.jitter * chance() + held, (receiver,)

    def _deliver(self, time: float, packet: bytes, receivers: Sequence[int]) -> None:
        for index in receivers:
            if not (life := self._lives[index]) or time < life.off_until:
                continue
            if not self.channel or time >= life.busy_until:
                self._receive(time, index, life, packet)
            elif len(life.queue) < _QUEUE:
                if not life.queue:
                    self._plan(life.busy_until, _DELIVER, self._drain, index, life)
                life.queue.append((time, packet))
            else:
                self.channel.use.overflows += 1

    def _drain(self, _: float, index: int, life: _Life) -> None:
        for arrival, packet in life.queue:
            self._receive(arrival, index, life, packet)
        life.queue.clear()

    def _receive(self, arrival: float, index: int, life: _Life, packet: bytes) -> None:
        backlog = max(math.floor((arrival - life.start) * life.pace + 0.5) - life.pushed, 0)
        result = life.node.receive(packet, backlog)
        if index in self.calls:
            self.calls[index].append(Receive(packet, backlog, result))
