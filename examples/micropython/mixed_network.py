"""One MicroPython process and three `dmvad node` processes, over sealed UDP on loopback.

    python mixed_network.py PACKAGE

PACKAGE is the x64 folder that csrc/micropython/Makefile builds. The nodes play a simulated room in
real time. Then CPython's node is given all that MicroPython's was, and must answer the same.
Needs the `simulate` and `network` extras, and `micropython` on the path.
"""

import json
import os
import secrets
import socket
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from dmvad_embedded.network import Node, NodeEvent
from dmvad_embedded.network.runtime.lines import event_line
from dmvad_embedded.scenes import render

SECONDS = 30
IDS = (1, 2, 3, 4)
MICROPYTHON = 2
MIN_AGREEMENT = 0.99

Line = dict[str, Any]


def free_addresses() -> dict[int, str]:
    with ExitStack() as stack:
        probes = {id: stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for id in IDS}
        for probe in probes.values():
            probe.bind(("127.0.0.1", 0))
        return {id: f"127.0.0.1:{probe.getsockname()[1]}" for id, probe in probes.items()}


def command(id: int, addresses: dict[int, str], folder: Path) -> list[str]:
    wav, peers = f"audio/node{id:02}.wav", [addresses[other] for other in IDS if other != id]
    if id == MICROPYTHON:
        script = str(Path(__file__).resolve().with_name("recorded_node.py"))
        return ["micropython", script, str(id), wav, "key", "calls", addresses[id], *peers]
    (folder / f"{id}.toml").write_text(
        f'version = 1\nid = {id}\naudio.file = "{wav}"\nudp.key_file = "key"\n'
        f'udp.listen = "{addresses[id]}"\nudp.peers = {json.dumps(peers)}\n'
    )
    return [sys.executable, "-m", "dmvad_embedded", "node", f"{id}.toml", "--start-at", "-"]


def run_network(package: Path, folder: Path) -> dict[int, list[Line]]:
    """Each node's talker events."""
    (folder / "key").write_text(secrets.token_hex(16))
    addresses, processes = free_addresses(), {}
    with ExitStack() as stack:
        for id in IDS:
            process = subprocess.Popen(
                command(id, addresses, folder),
                cwd=folder,
                env=os.environ | {"MICROPYPATH": f"{package.resolve()}:.frozen"},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
            )
            processes[id] = stack.enter_context(process)
            stack.callback(process.kill)
        for id, process in processes.items():
            if not (process.stdout and process.stdout.readline()):
                sys.exit(f"node {id} did not start")
        start = time.time() + 0.5
        for process in processes.values():
            print(start, file=process.stdin, flush=True)
        outputs = {id: process.communicate(timeout=600)[0] for id, process in processes.items()}
        if failed := [id for id, process in processes.items() if process.returncode]:
            sys.exit(f"nodes {failed} failed")
    lines = {id: map(json.loads, output.splitlines()) for id, output in outputs.items()}
    return {id: [line for line in lines[id] if "talker" in line] for id in IDS}


def speech(events: list[Line]) -> set[tuple[str, int]]:
    """Who spoke in which frame of the shared clock."""
    starts, spoken = {}, set()
    for event in events:
        talker, frame = event["talker"], event["frame"]
        if event["event"] == "start":
            starts[talker] = frame
        elif event["event"] == "end":
            spoken |= {(talker, n) for n in range(starts.pop(talker), frame)}
    return spoken


def answer(node: Node, call: str, argument: Any) -> object:
    if call == "push":
        return node.push(np.frombuffer(bytes.fromhex(argument), np.int16).reshape(-1, 1))
    if call == "receive":
        return node.receive(bytes.fromhex(argument[0]), argument[1])
    if call == "transmit":
        return [packet.hex() for packet in node.transmit(argument)]
    if call == "talkers":
        return [[x.label, x.host, x.speaking, round(255 * x.probability)] for x in node.talkers()]
    return node.save().hex()


def replay(log: Path, expected_events: list[Line]) -> str:
    node, counts = Node(MICROPYTHON), Counter[str]()
    events: list[NodeEvent] = []
    for number, line in enumerate(log.read_text().splitlines(), 1):
        call, argument, expected = json.loads(line)
        if answer(node, call, argument) != expected:
            sys.exit(f"CPython answers call {number}, {call}, differently")
        if call == "save":
            events += node.flush()
        elif call == "transmit":
            events += node.events()
            counts["packets"] += len(expected)
        elif call == "talkers":
            counts["frames"] += 1
            counts["own"] += sum(host == MICROPYTHON for _, host, _, _ in expected)
    fields = ("event", "talker", "into", "frame", "sample")
    ours = [[event_line(event, 0).get(field) for field in fields] for event in events]
    if ours != [[event[field] for field in fields] for event in expected_events]:
        sys.exit("CPython gives other events")
    if not counts["own"]:
        sys.exit("the MicroPython node decided for no talker, so little was compared")
    return (
        f"{counts['frames']} frames with {counts['own']} decisions of its own, "
        f"{counts['packets']} packets, {len(events)} events and the saved state"
    )


def main(package: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        scene = render("demo", seed=1, seconds=SECONDS)
        scene.write(folder)
        print(f"{len(scene.talkers)} talkers, {len(IDS)} nodes, {SECONDS} s", flush=True)
        events = run_network(Path(package), folder)
        reference, agreements = speech(events[MICROPYTHON]), []
        for id in IDS:
            spoken = speech(events[id])
            agreements.append(len(spoken & reference) / max(len(spoken | reference), 1))
            print(
                f"node {id}, {'MicroPython' if id == MICROPYTHON else 'dmvad node':11}",
                *sorted({talker for talker, _ in spoken}),
                f"speak in {len(spoken)} frames, {agreements[-1]:.1%} as on node {MICROPYTHON}",
            )
        print("CPython gives the same bits:", replay(folder / "calls", events[MICROPYTHON]))
    if min(agreements) < MIN_AGREEMENT:
        sys.exit("the nodes disagree")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
