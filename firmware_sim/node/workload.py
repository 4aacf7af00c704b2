"""Run the whole network on the host, and record the nodes that work hardest."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from dmvad_embedded.checks.spelling import suggest
from dmvad_embedded.errors import InputError
from dmvad_embedded.network import Design, Node, simulate
from dmvad_embedded.network.calls import Push
from dmvad_embedded.network.radios import SEAL_BYTES
from dmvad_embedded.network.topology import neighbours_of
from firmware_sim.node.sealed import seal_frames
from firmware_sim.node.setup import Setup
from firmware_sim.node.sound import Sound
from firmware_sim.node.tape import Tape, split_frames


def record_tapes(setup: Setup, sound: Sound) -> list[Tape]:
    design, names = setup.design, sound.recording.names
    if setup.node is None:
        chosen = _likely_busiest(sound, design)
    elif setup.node in names:
        chosen = [names.index(setup.node)]
    elif setup.node == "all":
        chosen = list(range(len(names)))
    else:
        hint = suggest(setup.node, [*names, "all"])
        raise InputError(f"{sound.name} has no node '{setup.node}'; {hint}")
    calls = simulate(sound, sound.links, design, record=chosen).calls
    neighbours = neighbours_of(len(names), sound.links)
    tapes = [
        Tape(names[k], k + 1, sound.microphones[k], len(neighbours[k]), split_frames(calls[k]))
        for k in chosen
    ]
    if setup.radio:
        tapes = [replace(x, radio_off=list(_radio_off(x, design))) for x in tapes]
    if setup.sealed:
        tapes = [replace(x, frames=seal_frames(x.frames), overhead=SEAL_BYTES) for x in tapes]
    return tapes


def _radio_off(tape: Tape, design: Design) -> Iterator[int]:
    """Repeat the node's calls, and ask after each push as a host does."""
    node, allowed = Node(tape.id, tape.microphones, design), 0
    for frame in tape.frames:
        off = 0
        for call in frame:
            if isinstance(call, Push):
                off += min(allowed, node.push(call.pcm))
                node.transmit()
                allowed = node.radio_off
            else:
                node.receive(call.packet, call.backlog)
        yield off


def _likely_busiest(sound: Sound, design: Design) -> list[int]:
    """Those that decide for the most talkers or handle the most packets, and the elected one."""
    hosted: list[list[int]] = []

    def count_hosted(_: float, nodes: Sequence[Node | None]) -> None:
        known = (node.talkers() if node else [] for node in nodes)
        hosted.append([sum(x.host == id for x in talkers) for id, talkers in enumerate(known, 1)])

    run = simulate(sound, sound.links, design, watch=count_hosted)
    packets = np.array([x.status["packets_sent"] + x.status["packets_received"] for x in run.nodes])
    traffic = packets / max(packets.max(), 1)
    loads = np.mean(hosted, axis=0) + traffic, np.max(hosted, axis=0) + traffic, traffic
    return sorted({run.nodes[0].status["root"] - 1, *(int(load.argmax()) for load in loads)})
