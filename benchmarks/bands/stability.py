"""How much a result depends on what should not matter.

python -m benchmarks.bands.stability SCENE...
"""

from __future__ import annotations

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
import soxr

from benchmarks.bands.cases import Case, Spans
from benchmarks.markdown import publish, table
from dmvad_embedded import detect
from dmvad_embedded.formats.segment import by_talker
from dmvad_embedded.methods.contract import SAMPLE_RATE


def trimmed(case: Case, milliseconds: int) -> Spans:
    cut = milliseconds * SAMPLE_RATE // 1000
    found = Case([node[cut:] for node in case.nodes], case.truth).found()
    shift = milliseconds / 1000
    return {name: [(a + shift, b + shift) for a, b in spans] for name, spans in found.items()}


def resampled(case: Case, rate: int) -> Spans:
    nodes = [soxr.resample(node / np.float32(32768), SAMPLE_RATE, rate) for node in case.nodes]
    return by_talker(detect(nodes, rate).segments)


def out_of_step(case: Case, milliseconds: int) -> Spans:
    """Every other node is early, and the rest are late."""
    half = milliseconds * SAMPLE_RATE // 2000
    nodes = [np.roll(x, half * (-1) ** k, axis=0) for k, x in enumerate(case.nodes)]
    return Case(nodes, case.truth).live()


# What is changed, the value that changes nothing, and the others.
CHANGES: dict[str, tuple[Callable[[Case, int], Spans], int, tuple[int, ...]]] = {
    "8 to 32 ms trimmed from the start": (trimmed, 0, (8, 16, 24, 32)),
    "Resampled to 44.1 or 48 kHz": (resampled, SAMPLE_RATE, (44100, 48000)),
    "Live, with nodes 50 ms out of step": (out_of_step, 0, (50, -50)),
}


def main() -> None:
    parser = argparse.ArgumentParser(description="The default method's stability.")
    parser.add_argument("scenes", type=Path, nargs="+", metavar="SCENE")
    cases, rows = [Case.read(folder) for folder in parser.parse_args().scenes], []
    for name, (change, neutral, values) in CHANGES.items():
        moves, recounts = [], 0
        for case in cases:
            before, *others = (change(case, value) for value in (neutral, *values))
            moves += [case.score(after).der - case.score(before).der for after in others]
            recounts += sum(len(after) != len(before) for after in others)
        figures = (f"{np.mean(moves):+.2f}", f"{max(moves, key=abs):+.2f}")
        rows.append((name, len(moves), *figures, recounts))
    publish(
        "bands", "stability", table(["Change", "Runs", "DER, mean", "most", "Another count"], rows)
    )


if __name__ == "__main__":
    main()
