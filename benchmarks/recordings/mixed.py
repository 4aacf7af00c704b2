"""What mixed formats and unequal starts cost, against the same scene's clean files.

    python -m benchmarks.recordings.mixed SCENE...

A scene is a folder with audio/ and truth.rttm. Exits 1 if the mean CD of a case is more than one
point under the clean one.
"""

from __future__ import annotations

import argparse
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import dmvad_embedded
from benchmarks.markdown import publish, table
from benchmarks.recordings.recorders import RATE, read_nodes, save, started_at
from dmvad_embedded import Result
from dmvad_embedded.scoring import score

APART = 20.0  # seconds
DRIFT_PPM = 50  # either way
MAX_LOSS = 1.0  # points of CD
# Seconds into the scene at which the first and the last recorder are started.
CASES = {"together": (0.0, 0.0), "early": (-APART, 0.0), "late": (0.0, APART)}


class Figures(NamedTuple):
    clean_cd: float
    mixed_cd: float
    same_count: bool
    worst_offset_ms: float


def correct_decisions(scene: Path, result: Result, zero: float, span: tuple[float, float]) -> float:
    """Times are the scene's. `zero` is the first node's start."""
    truth = defaultdict(list)
    for talker, first, last in dmvad_embedded.read_rttm(scene / "truth.rttm"):
        truth[talker].append((first - zero, last - zero))
    found = {talker.name: talker.segments for talker in result.talkers}
    return score(truth, found, start=span[0] - zero, duration=span[1] - zero).cd


def measure(scene: Path, rng: np.random.Generator) -> Iterator[tuple[str, Figures]]:
    nodes = read_nodes(scene)
    seconds = len(nodes[0]) / RATE
    clean = dmvad_embedded.detect(scene / "audio")
    for case, (earliest, latest) in CASES.items():
        starts = np.r_[earliest, latest, rng.uniform(earliest, latest, len(nodes) - 2)]
        # The truth follows the first node's clock, so that one misses nothing and does not drift.
        rng.shuffle(starts[1:] if latest else starts)
        drifts = np.r_[0, rng.uniform(-DRIFT_PPM, DRIFT_PPM, len(nodes) - 1)]
        forms = rng.permutation(len(nodes))
        with tempfile.TemporaryDirectory() as folder:
            for k, sound in enumerate(nodes):
                save(started_at(sound, starts[k], rng), Path(folder, f"n{k}"), forms[k], drifts[k])
            result = dmvad_embedded.detect(folder)
        errors = np.array([node.offset for node in result.nodes]) - (starts - starts[0])
        for first in sorted({0.0, latest}):
            figures = Figures(
                correct_decisions(scene, clean, 0, (first, seconds)),
                correct_decisions(scene, result, starts[0], (first, seconds)),
                len(result.talkers) == len(clean.talkers),
                1000 * abs(errors).max(),
            )
            yield f"{case}, from second {first:.0f}" if first else case, figures


def main() -> int:
    parser = argparse.ArgumentParser(description="The cost of mixed formats and unequal starts.")
    parser.add_argument("scenes", type=Path, nargs="+", metavar="SCENE")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    warnings.simplefilter("ignore", dmvad_embedded.DmvadWarning)
    rng = np.random.default_rng(args.seed)
    cases = defaultdict(list)
    for scene in args.scenes:
        for case, figures in measure(scene, rng):
            cases[case].append(figures)

    rows, holds = [], True
    for case, runs in cases.items():
        clean, mixed, same, error = np.array(runs).T
        loss = clean - mixed
        holds &= bool(loss.mean() <= MAX_LOSS)
        points = (f"{x:.2f}" for x in (clean.mean(), mixed.mean(), loss.mean(), loss.max()))
        rows.append([case, *points, f"{same.sum():.0f} of {len(runs)}", f"{error.max():.0f} ms"])
    header = ["Starts", "Clean CD", "CD", "Mean loss", "Worst loss", "Same count", "Worst offset"]
    publish("recordings", "mixed", table(header, rows))
    return 0 if holds else 1


if __name__ == "__main__":
    raise SystemExit(main())
