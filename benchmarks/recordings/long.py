"""Two hours on separate recorders, against the same sound on one clock.

    python -m benchmarks.recordings.long [--preset NAME] [--speech DIR] [-- OPTIONS OF dmvad detect]

Ten minutes of a preset are rendered and cut at pauses. The pieces are joined in a seeded order and
at varied gains, since a plain loop would match itself at every repeat. The recorders start up
to a minute apart, their clocks are up to 100 ppm out, and three of them drop samples once. A tenth
of the length is run too, for the time. On one clock every node hears the talk from the start, so
the time once all recorders run is scored too. Exits 1 if a target is missed, by either score.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
import soxr

from benchmarks.markdown import publish, table
from benchmarks.recordings.recorders import RATE
from dmvad_embedded import Result
from dmvad_embedded.scenes import Scene, render
from dmvad_embedded.scoring import score

MAX_LOSS, MAX_MEGABYTES, MAX_TIME_RATIO = 1.0, 500, 12
RENDERED_SECONDS, PIECE_SECONDS, GAIN_DB = 600, 5, 2
APART_SECONDS, DRIFT_PPM = 60, 100
DROPOUTS = [(1, 0.25, 0.1), (0, 0.5, 0.5), (-1, 0.8, 2.0)]  # node, share of the length, seconds

Truth = dict[str, list[tuple[float, float]]]


class Run(NamedTuple):
    result: Result
    megabytes: float
    cpu_seconds: float


def flaws(nodes: int) -> list[tuple[float, float]]:
    """Each recorder's start and drift in ppm. The truth follows the first."""
    drifts = np.r_[0, np.linspace(-DRIFT_PPM, DRIFT_PPM, nodes - 1)]
    return list(zip(np.linspace(0, APART_SECONDS, nodes), drifts, strict=True))


def shuffled(scene: Scene, seconds: float) -> tuple[list[tuple[int, int]], Truth]:
    """The (start, end) samples of each piece, and the truth of the whole."""
    hop, cuts = RATE // 10, [0]
    for sample in np.flatnonzero(~scene.mask(hop).any(axis=0)) * hop + hop // 2:
        if sample - cuts[-1] >= PIECE_SECONDS * RATE:
            cuts.append(int(sample))
    rng, spoken = np.random.default_rng(0), scene.truth
    pieces, truth, time = [], defaultdict(list), 0.0
    while time < seconds:
        k = rng.integers(len(cuts) - 1)
        pieces.append((cuts[k], cuts[k + 1]))
        first, last = cuts[k] / RATE, cuts[k + 1] / RATE
        for talker, start, end in spoken:
            if first <= start < last:
                truth[talker].append((start - first + time, min(end, last) - first + time))
        time += last - first
    return pieces, dict(truth)


def write(scene: Scene, folder: Path, seconds: float) -> Truth:
    """One file on one clock, and a folder with a file per recorder. Each has one microphone."""
    sound = np.hstack([node[:, :1] for node in scene.audio]) / np.float32(32768)
    nodes, (pieces, truth) = sound.shape[1], shuffled(scene, seconds)
    gains = 10 ** (np.random.default_rng(1).uniform(-GAIN_DB, 0, len(pieces)) / 20)
    missed = [[(0.0, start)] for start, _ in flaws(nodes)]
    for node, share, length in DROPOUTS:
        missed[node].append((share * seconds, share * seconds + length))
    clocks = [soxr.ResampleStream(RATE, RATE * (1 + ppm * 1e-6), 1) for _, ppm in flaws(nodes)]
    (folder / "recorders").mkdir(parents=True)
    with ExitStack() as stack:
        paths = [folder / "one.rf64", *(folder / f"recorders/r{k + 1}.wav" for k in range(nodes))]
        whole, *files = (
            stack.enter_context(soundfile.SoundFile(path, "w", RATE, 1 if k else nodes, "PCM_16"))
            for k, path in enumerate(paths)
        )
        for (first, last), gain in zip(pieces, gains, strict=True):
            piece, times = sound[first:last] * np.float32(gain), np.arange(last - first)
            times = (times + whole.tell()) / RATE
            whole.write(piece)
            for k, file in enumerate(files):
                kept = np.all([(times < start) | (times >= end) for start, end in missed[k]], 0)
                file.write(clocks[k].resample_chunk(piece[kept, k]))
    return truth


def prepare(args: argparse.Namespace, folder: Path) -> list[Truth]:
    scene = render(
        args.preset,
        seed=args.seed,
        seconds=RENDERED_SECONDS,
        speech=args.speech,
        nodes=args.nodes,
        drift_ppm=0,
    )
    return [write(scene, folder / str(k), 3600 * args.hours / k) for k in (1, 10)]


def detect(path: Path, options: list[str]) -> Run:
    out = path.with_suffix(".json")
    command = [sys.executable, "-m", "dmvad_embedded", "detect", str(path), "-qo", str(out)]
    _, status, usage = os.wait4(subprocess.Popen([*command, *options]).pid, 0)
    if status:
        raise SystemExit(2)
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return Run(Result.load(out), megabytes, usage.ru_utime + usage.ru_stime)


def error_rates(truth: Truth, result: Result) -> list[float]:
    """Of the whole, and from the last recorder's start on."""
    found = {talker.name: talker.segments for talker in result.talkers}
    return [score(truth, found, start=x, duration=result.duration).der for x in (0, APART_SECONDS)]


def main() -> int:
    parser = argparse.ArgumentParser(description="Accuracy, memory and time on a long recording.")
    parser.add_argument("options", nargs="*", help="for dmvad detect, after --")
    parser.add_argument("--preset", default="meeting")
    parser.add_argument("--speech", type=Path, help="a folder of voices, as for dmvad simulate")
    parser.add_argument("--nodes", type=int, default=6)
    parser.add_argument("--hours", type=float, default=2)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_intermixed_args()
    with tempfile.TemporaryDirectory() as folder:
        # A child's peak memory starts at its parent's, so this process stays small.
        with ProcessPoolExecutor(1) as pool:
            truth, short_truth = pool.submit(prepare, args, Path(folder)).result()
        paths = ("1/one.rf64", "1/recorders", "10/recorders")
        runs = one, many, short = [detect(Path(folder, path), args.options) for path in paths]
    errors = np.array([*map(error_rates, (truth, truth, short_truth), (x.result for x in runs))])
    rows = [
        [name, len(result.talkers), *map("{:.2f}".format, ders), f"{size:.0f} MB", f"{cpu:.1f} s"]
        for name, ders, (result, size, cpu) in zip(
            ("One clock", "Recorders", "Recorders, a tenth as long"), errors, runs, strict=True
        )
    ]
    header = ["Input", f"Talkers, of {len(truth)}", "DER", "Once all run", "Memory", "CPU time"]
    publish("recordings", "long", table(header, rows))
    found = np.array([(node.offset, node.drift_ppm) for node in many.result.nodes])
    offset, drift = abs(found - flaws(len(found))).max(axis=0)
    print(f"worst errors: {1000 * offset:.1f} ms of offset, {drift:.2f} ppm of drift")
    return int(
        max(errors[1] - errors[0]) > MAX_LOSS
        or len(many.result.talkers) != len(truth)
        or max(one.megabytes, many.megabytes) > MAX_MEGABYTES
        or many.cpu_seconds > MAX_TIME_RATIO * short.cpu_seconds
    )


if __name__ == "__main__":
    raise SystemExit(main())
