"""What is left of one node's small offset, drift or jumps, once it has been aligned.

    python -m benchmarks.recordings.flaws SCENE...

Each flaw is given to a random node of each scene, twice over. What is left is the widest gap
between that node and the others' median, at any time more than two seconds from a jump. Sound's
travel time is the same gap between a talker's arrivals. Exits 1 if 10 ms are left beyond it, if a
jump is missed or invented, or if a node of a scene with no flaw is moved or called faulty.
"""

from __future__ import annotations

import argparse
import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soxr
from numpy.typing import NDArray

from benchmarks.markdown import publish, table
from benchmarks.recordings.recorders import RATE, Sound, read_nodes
from dmvad_embedded.audio.loading import load
from dmvad_embedded.audio.recording import Track

Times = NDArray[np.float64]
MARGIN, MAX_LEFT = 2.0, 0.01  # seconds
REPEATS = 2
SOUND_SPEED = 343  # m/s


class Flaw(NamedTuple):
    late: float = 0.0
    ppm: float = 0.0
    dropout: float = 0.0
    """Seconds that are lost in the middle."""


FLAWS = {
    "20 ms late": Flaw(late=0.02),
    "30 ms late": Flaw(late=0.03),
    "80 ms late": Flaw(late=0.08),
    "0.05% fast": Flaw(ppm=500),
    "0.5% slow": Flaw(ppm=-5000),
    "30 ms lost": Flaw(dropout=0.03),
    "100 ms lost": Flaw(dropout=0.1),
    "5 s lost": Flaw(dropout=5),
}


def spoil(sound: Sound, flaw: Flaw) -> Sound:
    middle = len(sound) // 2
    sound = np.pad(sound, ((round(flaw.late * RATE), 0), (0, 0)))[: len(sound)]
    sound = np.delete(sound, slice(middle, middle + round(flaw.dropout * RATE)), axis=0)
    return (
        np.asarray(soxr.resample(sound, RATE, RATE * (1 + flaw.ppm * 1e-6))) if flaw.ppm else sound
    )


def placed(track: Track, own: Times) -> Times:
    samples = own * RATE / (1 + track.drift)
    return (track.start + samples + sum(size * (samples >= at) for at, size in track.jumps)) / RATE


def measure(nodes: list[Sound], node: int, flaw: Flaw) -> tuple[float, bool, float]:
    """What is left, whether the jumps are right in number and node, and the error of their time."""
    middle = len(nodes[node]) / RATE / 2
    times = np.arange(0, 2 * middle, 0.5)
    times = times[(times < middle - MARGIN) | (times > middle + flaw.dropout + MARGIN)]
    spoilt = [spoil(x, flaw) if k == node else x for k, x in enumerate(nodes)]
    tracks = list(load(spoilt, RATE, align=True).tracks)
    track = tracks.pop(node)
    own = (times + flaw.late - flaw.dropout * (times > middle)) * (1 + flaw.ppm * 1e-6)
    left = placed(track, own) - np.median([placed(other, times) for other in tracks], axis=0)
    right = len(track.jumps) == bool(flaw.dropout) and not any(other.jumps for other in tracks)
    return (
        abs(left).max(),
        right,
        max((abs(at / RATE - middle) for at, _ in track.jumps), default=0),
    )


def travel_times(scene: Path) -> Times:
    """Per node: the most by which a talker reaches it sooner or later than the others' median."""
    geometry = json.loads((scene / "scene.json").read_text("utf-8"))
    talkers = np.array([source["at"] for source in geometry["sources"]])
    nodes = np.array(list(geometry["nodes"].values()))
    arrivals = np.linalg.norm(nodes[:, None] - talkers, axis=2) / SOUND_SPEED
    others = [np.median(np.delete(arrivals, k, axis=0), axis=0) for k in range(len(nodes))]
    return np.asarray(abs(arrivals - others).max(axis=1))


def is_left_alone(scene: Path) -> bool:
    recording = load(scene / "audio")
    moved = any(track.offset or track.drift or track.jumps for track in recording.tracks)
    return not (moved or recording.diagnose().faults)


def main() -> int:
    parser = argparse.ArgumentParser(description="What alignment leaves of a node's flaws.")
    parser.add_argument("scenes", type=Path, nargs="+", metavar="SCENE")
    scenes, rng = parser.parse_args().scenes, np.random.default_rng(1)
    runs: dict[str, list[tuple[float, ...]]] = {name: [] for name in FLAWS}
    for scene in scenes:
        nodes, travel = read_nodes(scene), travel_times(scene)
        for name, flaw in [*FLAWS.items()] * REPEATS:
            node = int(rng.integers(len(nodes)))
            runs[name].append((*measure(nodes, node, flaw), travel[node]))
    alone = sum(map(is_left_alone, scenes))
    rows, holds = (
        [["None", "", "", "", f"{alone} of {len(scenes)} unmoved", ""]],
        alone == len(scenes),
    )
    for name, measured in runs.items():
        left, right, time, travel = np.array(measured).T
        beyond = max((left - travel).max(), 0)
        holds &= bool(beyond < MAX_LEFT and right.all())
        gaps = (f"{1000 * x:.1f} ms" for x in (np.median(left), left.max(), beyond))
        jumps = f"{right.sum():.0f} of {len(right)}", f"{time.max():.1f} s" if time.any() else ""
        rows.append([name, *gaps, *jumps])
    header = ["Flaw", "Median left", "Worst", "Beyond travel", "Jumps right", "Worst time error"]
    publish("recordings", "flaws", table(header, rows))
    return int(not holds)


if __name__ == "__main__":
    raise SystemExit(main())
