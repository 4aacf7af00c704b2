"""Experiment 1: 10 s of 1 to 7 talkers in the hall, at several signal-to-noise ratios."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.paper.bench import HALL, Bench, Pcm, Rows, comparison
from dmvad_embedded.kernels.locate import count_sources
from dmvad_embedded.scenes import Setup, render

TITLE = "Counting"
SECONDS = 10
TALKERS = range(1, 8)
SNRS = (-10, -5, 0, 10, 20)
METHODS = ("LAPPO", "EDC", "MDL")


def run(bench: Bench) -> Rows:
    errors = np.zeros((len(METHODS), len(SNRS), len(TALKERS), bench.rooms))
    for (column, talkers), (room, seed) in product(enumerate(TALKERS), enumerate(bench.seeds)):
        for row, audio in enumerate(_recordings(bench, talkers, seed)):
            errors[:, row, column, room] = np.subtract(_counts(bench, audio), talkers)
    mean_errors = np.abs(errors).mean(axis=3)

    with bench.figure("counting", 9, 3.4) as figure:
        panels = figure.subplots(1, 2, sharey=True)
        for name, error in zip(METHODS, mean_errors, strict=True):
            panels[0].plot(SNRS, error[:, TALKERS.index(4)], "o-", label=name)
            panels[1].plot(SNRS, error.mean(axis=1), "o-")
        panels[0].set(title="4 talkers", xlabel="SNR (dB)", ylabel="mean absolute error")
        panels[1].set(title="1 to 7 talkers", xlabel="SNR (dB)")
        figure.legend(loc="outside right upper")

    for snr, row in [*zip(SNRS, mean_errors.mean(axis=2).T, strict=True)][1::2]:
        yield comparison(f"Mean absolute error at {snr} dB", METHODS, (f"{x:.1f}" for x in row))


def _recordings(bench: Bench, talkers: int, seed: int) -> Iterator[Pcm]:
    """One room at each of SNRS: it is rendered at the lowest, and its noise is turned down."""
    setup = replace(HALL, talkers=talkers, loudspeakers=1, snr_db=SNRS[0])
    speech, noise = bench.cached(_speech_and_noise)(setup, seed, bench.speech)
    for snr in SNRS:
        yield list(np.rint(speech + noise * 10 ** ((SNRS[0] - snr) / 20)).astype(np.int16))


def _speech_and_noise(setup: Setup, seed: int, voices: Path | None) -> NDArray[np.float32]:
    scene = render(setup, seed=seed, seconds=SECONDS, speech=voices)
    speech = 32768 * np.sum([scene.image(talker) for talker in range(setup.talkers)], axis=0)
    return np.array([speech, np.array(scene.audio) - speech], np.float32)


def _counts(bench: Bench, audio: Pcm) -> list[int]:
    """The three rules get the same eigenvalues, and no say where LONAS hears no speech at all."""
    lonas = bench.locate(audio, None)
    others = [
        count_sources(lonas.spectrum, lonas.snapshots, rule, arith=bench.arith)
        if lonas.nodes
        else 0
        for rule in ("edc", "mdl")
    ]
    return [len(lonas.nodes), *others]
