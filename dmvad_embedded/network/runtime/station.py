"""A node with its sound, its links and its output."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import ExitStack, closing

from dmvad_embedded.audio.pcm import Pcm
from dmvad_embedded.checks.extras import require
from dmvad_embedded.errors import warn
from dmvad_embedded.methods.contract import SAMPLE_RATE
from dmvad_embedded.network.node import Node, NodeEvent
from dmvad_embedded.network.runtime.config import NodeConfig
from dmvad_embedded.network.runtime.lines import Line, event_line, status_line
from dmvad_embedded.network.runtime.link import Inbox, Link
from dmvad_embedded.network.runtime.sound import open_sound
from dmvad_embedded.network.runtime.state_file import StateFile
from dmvad_embedded.network.runtime.udp_link import UdpLink
from dmvad_embedded.network.runtime.watchdog import Watchdog

_SAVE_SECONDS = 600  # a board more often loses its power than is shut down
# Counters that point to a mistake in some node's configuration. Each warns once.
_WARNINGS = {
    "own_id": "packets come with this node's id: another node has it too, or they are its own",
    "other_method": "packets are dropped, because their sender runs another method",
    "other_network": "packets are dropped, because they have another network id",
    "other_version": "packets are dropped, because they are of another version",
    "udp_unauthentic": "datagrams are dropped, because they are not sealed with this node's key",
    "no_slot": "more nodes are in range than there is room for; raise 'neighbours'",
    "no_room": "the network has more talkers than there is room for; raise 'talkers'",
}


class Station:
    """Its links are open from its creation until `close`."""

    def __init__(self, config: NodeConfig, show: Callable[[Line], None]) -> None:
        self._sound = open_sound(config.audio)
        self._node = Node(config.id, self._sound.microphones, config.design())
        self._state = StateFile(config.state, self._node) if config.state else None
        self._show = show
        self._inbox = Inbox()
        self._watchdog = Watchdog()
        self._samples = 0
        self._silent_samples = 0
        self._stopping = False
        self._unwarned = dict(_WARNINGS)
        if config.method != "paper":  # the others choose their neighbours
            del self._unwarned["no_slot"]
        self._links: list[Link] = []
        with ExitStack() as opened:
            if config.udp:
                self._links.append(opened.enter_context(closing(UdpLink(config.udp, self._inbox))))
            if config.zenoh:
                require("network", "zenoh")
                from dmvad_embedded.network.runtime.zenoh_link import ZenohLink

                link = ZenohLink(config.zenoh, self._inbox)
                self._links.append(opened.enter_context(closing(link)))
            self._opened = opened.pop_all()

    def run(self, origin: float | None = None, status_seconds: float | None = None) -> None:
        """Until the sound ends or `stop` is called. A file starts at monotonic time `origin`."""
        with closing(self._sound.play(origin)) as chunks:
            try:
                for chunk, end in chunks:
                    if self._stopping:
                        break
                    self._receive(len(chunk), end)
                    self._push(chunk, end)
                    self._run_periodic_tasks(len(chunk), status_seconds)
            finally:
                if self._samples:
                    self._finish()
        self._show_status("stopped")

    def stop(self) -> None:
        """Safe in a signal handler or another thread."""
        self._stopping = True

    def close(self) -> None:
        self._opened.close()

    def _finish(self) -> None:
        try:
            self._show_events(self._node.flush())
        finally:
            if self._state:
                self._state.close()

    def _receive(self, samples: int, end: float) -> None:
        """Later packets wait for their own chunk, so a delayed node catches up in order."""
        for arrival, packet in self._inbox.take(end):
            backlog = samples - round((end - arrival) * SAMPLE_RATE)
            if self._samples or (samples and backlog >= 0):  # not those from before the start
                self._node.receive(packet, max(backlog, 0))

    def _push(self, chunk: Pcm, end: float) -> None:
        self._samples += len(chunk)
        if not self._sound.flowing:
            self._silent_samples += len(chunk)
        while len(chunk):
            chunk = chunk[self._node.push(chunk) :]
            overdue = max(round((time.monotonic() - end) * SAMPLE_RATE), 0)
            for packet in self._node.transmit(len(chunk) + overdue):
                for link in self._links:
                    link.send(packet)
            self._show_events(self._node.events())

    def _run_periodic_tasks(self, new_samples: int, status_seconds: float | None) -> None:
        def every(seconds: float) -> bool:
            return self._samples % (seconds * SAMPLE_RATE) < new_samples

        if self._sound.flowing:
            self._watchdog.feed()
        if status_seconds and every(status_seconds):
            self._show_status("status")
        if every(1):
            for counter, count in self._status().items():
                if count and counter in self._unwarned:
                    warn(self._unwarned.pop(counter))
        if self._state and every(_SAVE_SECONDS):
            self._state.save_soon()

    def _show_events(self, events: list[NodeEvent]) -> None:
        for event in events:
            self._show(event_line(event, self._sound.skipped))

    def _status(self) -> dict[str, int]:
        status = self._node.status()
        status["no_audio"] = self._silent_samples
        for link in self._links:
            status |= link.counters()
        return status

    def _show_status(self, kind: str) -> None:
        skipped, talkers = self._sound.skipped, self._node.talkers()
        self._show(status_line(kind, self._samples, skipped, self._status(), talkers))
