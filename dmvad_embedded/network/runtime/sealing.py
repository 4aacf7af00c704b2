"""UDP datagrams under the network's key, as docs/sealing.md specifies them."""

from __future__ import annotations

import re
import secrets
from pathlib import Path
from typing import NamedTuple

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from dmvad_embedded.errors import InputError
from dmvad_embedded.formats.text import read_text
from dmvad_embedded.network.runtime._sealer import Core


class Opened(NamedTuple):
    packet: bytes | None = None
    """If it is genuine and new."""
    reply: bytes | None = None
    """A datagram to send to all peers."""


class Sealer:
    """One node's end. It is not safe to share between threads."""

    def __init__(self, key: bytes) -> None:
        # The core builds CCM from single blocks.
        blocks = Cipher(algorithms.AES(key), modes.ECB()).encryptor()
        self._core = Core(blocks.update, secrets.token_bytes)

    @property
    def dropped(self) -> dict[str, int]:
        """How many datagrams, by cause."""
        return self._core.dropped()

    def seal(self, packet: bytes) -> bytes:
        return self._core.seal(bytes(packet))

    def open(self, datagram: bytes) -> Opened:
        return Opened(self._core.open(bytes(datagram)), self._core.reply())


def read_key(path: Path) -> bytes:
    digits = read_text(path).strip()
    if not re.fullmatch(r"[0-9A-Fa-f]{32}", digits):
        raise InputError(f"{path} must hold 32 hex digits, as `openssl rand -hex 16` writes")
    return bytes.fromhex(digits)
