"""A node's recorded calls in the form that c/replay.c takes, and the log that it gives back."""

from __future__ import annotations

import io
import struct
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from dmvad_embedded.methods.contract import HOP
from dmvad_embedded.network.calls import Push, Receive

END_OF_FRAME, PUSH, RECEIVE = range(3)
EVENT_KINDS = {"start": 1, "end": 2, "merge": 3}

Frame = list[Push | Receive]
Answer = tuple[str, object]


@dataclass(frozen=True)
class Tape:
    """All that one node of a network took and gave on the host."""

    name: str
    id: int
    microphones: int
    neighbours: int
    """How many it really had."""
    frames: list[Frame]
    overhead: int = 0
    """The bytes that sealing adds to each packet. Those that arrive have them already."""
    radio_off: Sequence[int] = ()
    """For each frame, the samples for which the receiver could be off."""


def sent_lengths(frames: Iterable[Frame], overhead: int) -> list[int]:
    pushes = (call for frame in frames for call in frame if isinstance(call, Push))
    return [len(packet) + overhead for push in pushes for packet in push.packets]


def split_frames(calls: Iterable[Push | Receive]) -> list[Frame]:
    """Group calls by the hop of audio during which they were made."""
    frames: list[Frame] = [[]]
    samples = 0
    for call in calls:
        frames[-1].append(call)
        samples += len(call.pcm) if isinstance(call, Push) else 0
        if samples >= HOP * len(frames):
            frames.append([])
    return frames[:-1]


def encode(frame: Frame) -> bytes:
    parts = []
    for call in frame:
        if isinstance(call, Push):
            kind, payload, argument = PUSH, call.pcm.astype("<i2").tobytes(), len(call.pcm)
        else:
            kind, payload, argument = RECEIVE, call.packet, call.backlog
        parts += [
            struct.pack("<3I", kind, len(payload), argument),
            payload,
            bytes(-len(payload) % 4),
        ]
    return b"".join([*parts, struct.pack("<I", END_OF_FRAME)])


def host_answers(frame: Frame) -> Iterator[Answer]:
    for call in frame:
        if isinstance(call, Receive):
            yield "receive", call.result
            continue
        yield "push", len(call.pcm)
        for packet in call.packets:
            yield "packet", packet.hex()
        for event in call.events:
            kind, sample = EVENT_KINDS[event.kind], event.sample % 2**32
            yield "event", (kind, event.talker, event.heir or 0, sample, event.frame)


def firmware_answers(frame: Frame, log: bytes) -> Iterator[Answer]:
    stream = io.BytesIO(log)

    def word(signed: bool = False) -> int:
        return int.from_bytes(stream.read(4), "little", signed=signed)

    for call in frame:
        if isinstance(call, Receive):
            yield "receive", word(signed=True)
            continue
        yield "push", word()
        while length := word():
            yield "packet", stream.read(length + -length % 4)[:length].hex()
        while kind := word():
            yield "event", (kind, word(), word(), word(), word())
