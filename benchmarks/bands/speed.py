"""The default method's time beside WebRTC's, and how it grows with length and with nodes.

python -m benchmarks.bands.speed SCENE
"""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np

from benchmarks.bands.cases import Case
from benchmarks.markdown import publish, table
from benchmarks.peers.vads import webrtc
from benchmarks.timing import min_seconds
from dmvad_embedded import detect
from dmvad_embedded.methods.contract import SAMPLE_RATE

TIMES = 10


def main() -> None:
    parser = argparse.ArgumentParser(description="The default method's speed on one core.")
    parser.add_argument("scene", type=Path, metavar="SCENE")
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()
    nodes = Case.read(args.scene).nodes
    channels = [np.ascontiguousarray(channel) for node in nodes for channel in node.T]
    longer = [np.tile(node, (TIMES, 1)) for node in nodes]
    # Each copy of the room is shifted in time, so that its talkers are other talkers.
    shifts = np.arange(TIMES) * (len(nodes[0]) // TIMES)
    larger = [np.roll(node, shift, axis=0) for shift in shifts for node in nodes]

    peer, ours = f"WebRTC on {len(channels)} channels", "`detect`"
    jobs = {
        peer: lambda: [webrtc(channel, 3) for channel in channels],
        ours: lambda: detect(nodes, SAMPLE_RATE),
        f"{TIMES} times the length": lambda: detect(longer, SAMPLE_RATE),
        f"{TIMES} times the nodes and talkers": lambda: detect(larger, SAMPLE_RATE),
    }
    seconds = min_seconds(jobs, args.rounds)
    rows = [
        (name, f"{time:.3f}", f"{time / seconds[peer]:.2f}", f"{time / seconds[ours]:.2f}")
        for name, time in seconds.items()
    ]
    publish(
        "bands", "speed", table(["Job", "CPU seconds", "Against WebRTC", "Against `detect`"], rows)
    )


if __name__ == "__main__":
    main()
