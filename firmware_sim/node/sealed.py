"""A node's calls as they are under a key. c/replay.c copies a block where AES would encrypt it."""

from __future__ import annotations

from dmvad_embedded.network.calls import Push, Receive
from dmvad_embedded.network.radios import SEAL_BYTES
from dmvad_embedded.network.runtime._sealer import Core
from firmware_sim.node.tape import Frame

_UNPROVEN, _NO_PACKET = -6, -100  # DMVAD_ERROR_REPLAY and DMVAD_SEAL_NO_PACKET


def _sealer(session: bytes) -> Core:
    return Core(bytes, lambda length: session * length)


def seal_frames(frames: list[Frame]) -> list[Frame]:
    """Every packet that arrives is sealed by one peer, who first proves itself."""
    firmware, peer = _sealer(b"\0"), _sealer(b"\1")
    greeting = peer.seal(b"")
    firmware.open(greeting)
    peer.open(firmware.reply() or b"")
    proof = [Receive(greeting, 0, _UNPROVEN), Receive(peer.reply() or b"", 0, _NO_PACKET)]
    first, *rest = (
        [x._replace(packet=peer.seal(x.packet)) if isinstance(x, Receive) else x for x in frame]
        for frame in frames
    )
    return [[*proof, *first], *rest]


def aes_blocks(frame: Frame) -> int:
    """CCM takes two for the tag, and two for each 16 bytes."""
    sent = [len(packet) for x in frame if isinstance(x, Push) for packet in x.packets]
    received = [len(x.packet) - SEAL_BYTES for x in frame if isinstance(x, Receive)]
    return sum(2 + 2 * -(-length // 16) for length in sent + received)
