"""A week of meetings, across the wrap of the frame clock and of every shorter counter."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Sequence

import numpy as np

from benchmarks.bands.cases import Pcm
from benchmarks.network.site import Scenes, Site
from dmvad_embedded.methods.contract import HOP, SAMPLE_RATE
from dmvad_embedded.network import Design, Node

DAYS, MEETINGS = 7, 28
SILENCE = 8  # seconds that are played after each meeting; the rest is skipped
FRAMES = DAYS * 86400 * SAMPLE_RATE // HOP


def _set_clock(nodes: Sequence[Node], frame: int) -> None:
    """By empty packets from a node with a later clock. One jump spans less than half the range."""
    for step in (frame // 3, 2 * frame // 3, frame):
        packet = struct.pack("<BBHIBB", 2, 0x10, 0xFFFF, step, 0, 0)
        for node in nodes:
            node.receive(packet + struct.pack("<I", zlib.crc32(packet)))


def _play(nodes: Sequence[Node], sound: Sequence[Pcm]) -> set[int]:
    """Returns the labels that start to speak."""
    labels: set[int] = set()
    for first in range(0, len(sound[0]) - HOP + 1, HOP):
        packets = []
        for node, pcm in zip(nodes, sound, strict=True):
            rest = pcm[first : first + HOP]
            while len(rest):
                rest = rest[node.push(rest) :]
                packets += [(node, packet) for packet in node.transmit(len(rest))]
        for sender, packet in packets:
            for node in nodes:
                if node is not sender:
                    node.receive(packet)
        labels.update(x.talker for x in nodes[0].events() if x.kind == "start")
    return labels


def week(scenes: Scenes, design: Design) -> str:
    """The first scene of each kind is played every six hours, with all nodes in range."""
    lines = []
    for kind, folders in scenes.items():
        site = Site.read(folders[0])
        noise = site.hushed(0, SILENCE).nodes
        sound = [
            np.concatenate([x, y[: SILENCE * SAMPLE_RATE]])
            for x, y in zip(site.nodes, noise, strict=True)
        ]
        nodes = [Node(k, x, site.fit(design)) for k, x in enumerate(site.microphones, 1)]
        _set_clock(nodes, start := 2**32 - FRAMES // 2)
        spoken, rosters = [], []
        for _ in range(MEETINGS):
            spoken.append(_play(nodes, sound))
            rosters += [{x.label for x in node.talkers() if x.host} for node in nodes]
            for node in nodes:
                node.skip((FRAMES // MEETINGS - len(sound[0]) // HOP) * HOP)
        first = rosters[0]
        kept = len(first.intersection(*rosters, *spoken))
        days = (nodes[0].status()["frame"] - start) % 2**32 * DAYS / FRAMES
        lines.append(
            f"After {days:.1f} days, the {len(site.truth)} talkers of `{kind}` have "
            f"{len(rosters[-1])} labels. Of the first {len(first)}, {kept} were always in use.\n"
        )
    return "".join(lines)
