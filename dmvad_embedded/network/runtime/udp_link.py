"""A link of UDP datagrams, one packet each, as microcontrollers speak it."""

from __future__ import annotations

import select
import socket
import threading
from functools import partial
from typing import TYPE_CHECKING, Any

from dmvad_embedded.checks.extras import require
from dmvad_embedded.errors import InputError
from dmvad_embedded.network.runtime.addresses import Address
from dmvad_embedded.network.runtime.config import UdpConfig
from dmvad_embedded.network.runtime.link import Inbox
from dmvad_embedded.network.runtime.periodic import repeat

if TYPE_CHECKING:
    from dmvad_embedded.network.runtime.sealing import Sealer

_DATAGRAM_MAX = 512  # above any sealed packet, so that a longer one fails its check
_CLOSING_SECONDS = 0.1


class UdpLink:
    def __init__(self, config: UdpConfig, inbox: Inbox) -> None:
        self._sealer: Sealer | None = None
        if config.key_file:
            require("network", "cryptography")
            from dmvad_embedded.network.runtime import sealing

            self._sealer = sealing.Sealer(sealing.read_key(config.key_file))
        family = socket.AF_INET6 if config.listen.startswith("[") else socket.AF_INET
        local = _resolve(config.listen, family)
        # A name has no address until its thread has found one.
        names = [peer for peer in config.peers if Address.parse(peer).is_name]
        self._peers = {x: None if x in names else _resolve(x, family) for x in config.peers}
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        try:
            self._socket.bind(local)
        except OSError as error:
            self._socket.close()
            raise InputError(f"cannot listen at {config.listen}: {error.strerror}") from error
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, True)
        self._socket.setblocking(False)
        self._inbox, self._unsent = inbox, 0
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        for name in names:
            repeat(partial(self._look_up, name, family), self._closing)

    def send(self, packet: bytes) -> None:
        with self._lock:
            self._broadcast(self._sealer.seal(packet) if self._sealer else packet)

    def counters(self) -> dict[str, int]:
        dropped = self._sealer.dropped if self._sealer else {}
        return {"udp_unsent": self._unsent} | {f"udp_{cause}": n for cause, n in dropped.items()}

    def close(self) -> None:
        self._closing.set()
        self._reader.join()
        self._socket.close()

    def _look_up(self, name: str, family: socket.AddressFamily) -> str | None:
        """While a name does not resolve, its last address stays in use."""
        try:
            self._peers[name] = _resolve(name, family)
        except InputError as error:
            return f"{error}; trying again"
        return None

    def _broadcast(self, datagram: bytes) -> None:
        for peer in self._peers.values():
            if peer is None:
                self._unsent += 1
                continue
            try:
                self._socket.sendto(datagram, peer)
            except OSError:  # Wi-Fi drops out and buffers fill
                self._unsent += 1

    def _read(self) -> None:
        while not self._closing.is_set():
            if not select.select([self._socket], [], [], _CLOSING_SECONDS)[0]:
                continue
            try:
                datagram = self._socket.recv(_DATAGRAM_MAX)
            except OSError:  # Windows reports here that a peer is down
                continue
            if (packet := self._unseal(datagram)) is not None:
                self._inbox.put(packet)

    def _unseal(self, datagram: bytes) -> bytes | None:
        if not self._sealer:
            return datagram
        with self._lock:
            packet, reply = self._sealer.open(datagram)
            if reply:
                self._broadcast(reply)
        return packet


def _resolve(address: str, family: socket.AddressFamily) -> Any:
    try:
        return socket.getaddrinfo(*Address.parse(address), family, socket.SOCK_DGRAM)[0][-1]
    except (OSError, UnicodeError) as error:
        kind = "IPv6" if family == socket.AF_INET6 else "IPv4"
        raise InputError(f"cannot find an {kind} address for {address}: {error}") from error
