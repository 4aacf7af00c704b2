"""A link of zenoh peers. They do not relay for each other, so a node's peers are its neighbours."""

from __future__ import annotations

import json
import re
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path

import zenoh

from dmvad_embedded.checks.extras import require
from dmvad_embedded.errors import InputError, warn
from dmvad_embedded.formats.text import read_text
from dmvad_embedded.network.runtime.addresses import Address, check_name
from dmvad_embedded.network.runtime.config import ZenohConfig
from dmvad_embedded.network.runtime.link import Inbox
from dmvad_embedded.network.runtime.periodic import repeat

_RETRY = {"period_init_ms": 250, "period_max_ms": 1000, "period_increase_factor": 2}
_LEASE_MS = 3000  # after which a peer that lost its power is dialled again


def settings(config: ZenohConfig) -> dict[str, object]:
    """Zenoh would scout and listen everywhere. This leaves it the named endpoints alone."""
    protocol = "tls" if config.ca else "tcp"
    link: dict[str, object] = {"protocols": [protocol], "tx": {"lease": _LEASE_MS}}
    if config.ca and config.certificate and config.private_key:
        certificate = _pem(config.certificate, "CERTIFICATE")
        private_key = _pem(config.private_key, "PRIVATE KEY")
        link["tls"] = {
            "enable_mtls": True,
            "verify_name_on_connect": True,
            "root_ca_certificate": _pem(config.ca, "CERTIFICATE"),
            "listen_certificate": certificate,
            "listen_private_key": private_key,
            "connect_certificate": certificate,
            "connect_private_key": private_key,
        }
    return {
        "mode": "peer",
        "scouting": {"multicast": {"enabled": False}, "gossip": {"enabled": False}},
        "listen": {"endpoints": [f"{protocol}/{config.listen}"]},
        "connect": {"endpoints": [f"{protocol}/{peer}" for peer in config.peers], "retry": _RETRY},
        "open": {"return_conditions": {"connect_scouted": False, "declares": False}},
        "transport": {"link": link, "shared_memory": {"enabled": False}},
    }


class ZenohLink:
    def __init__(self, config: ZenohConfig, inbox: Inbox) -> None:
        text = json.dumps(settings(config))
        checks = _checks(config)
        try:
            self._session = zenoh.open(zenoh.Config.from_json5(text))
        except zenoh.ZError as error:
            cause = re.sub(r" at \S+\.rs:\d+\.?", "", str(error))
            raise InputError(f"cannot listen at {config.listen}: {cause}") from error
        key = f"dmvad/{config.network}/packets"
        self._unsent = 0
        self._subscriber = self._session.declare_subscriber(
            key,
            lambda sample: inbox.put(sample.payload.to_bytes()),
            allowed_origin=zenoh.Locality.REMOTE,
        )
        self._publisher = self._session.declare_publisher(
            key, congestion_control=zenoh.CongestionControl.DROP, express=True
        )
        self._closing = threading.Event()
        for check in checks:
            repeat(check, self._closing)

    def send(self, packet: bytes) -> None:
        try:
            self._publisher.put(packet)
        except zenoh.ZError:
            self._unsent += 1

    def counters(self) -> dict[str, int]:
        return {"zenoh_unsent": self._unsent}

    def close(self) -> None:
        self._closing.set()
        self._session.close()  # type: ignore[no-untyped-call]


def _checks(config: ZenohConfig) -> list[Callable[[], str | None]]:
    """Zenoh looks a name up each time that it dials, but does not tell why it fails."""
    if not (config.ca and config.certificate and config.private_key):
        return [partial(check_name, x) for x in config.peers if Address.parse(x).is_name]
    require("network", "cryptography")
    from dmvad_embedded.network.runtime.tls_check import Handshake, check_certificate

    if fault := check_certificate(config.certificate):
        warn(fault)
    files = config.ca, config.certificate, config.private_key
    return [Handshake(peer, *files).check for peer in config.peers]


def _pem(path: Path, what: str) -> str:
    """Zenoh would report a wrong file only when a peer calls, and only in its log."""
    if f"{what}-----" not in read_text(path):
        raise InputError(f"{path} holds no {what.lower()} in PEM form")
    return str(path)
