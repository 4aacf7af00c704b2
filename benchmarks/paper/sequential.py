"""Experiment 7: the sequential mode, with either window, and how soon it settles."""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.paper import batch, published, rates
from benchmarks.paper.bench import Bench, Located, Rows
from dmvad_embedded import PaperOptions
from dmvad_embedded.kernels.unmix import Sequential, decide_over_leak
from dmvad_embedded.methods.paper_options import Form

TITLE = "Sequential"
WINDOWS = {None: "growing window", 400: "400-frame window"}
STRETCH = 100  # frames


def run(bench: Bench) -> Rows:
    agreements = {}
    for form, (window, window_name) in product(batch.FORMS, WINDOWS.items()):
        name = f"{form}, {window_name}"
        decided = [_decide(bench, located, form, window) for located in bench.located]
        ours = list(map(rates.of_frames, bench.halls, decided))
        yield [name, *rates.cells(ours, published.SEQUENTIAL[window])]
        whole = [batch.decide(located, PaperOptions(form=form)) for located in bench.located]
        live, later = ([x for each in y for x, _ in each] for y in (decided, whole))
        same = np.equal(live, later).mean(0)
        agreements[name] = 100 * same[: len(same) // STRETCH * STRETCH].reshape(-1, STRETCH).mean(1)
    _plot(bench, agreements)
    for form in batch.FORMS:
        yield [f"`detect --stream`, {form}", *batch.detected(bench, form, stream=True)]


def _decide(bench: Bench, located: Located, form: Form, window: int | None) -> list[rates.Frames]:
    if form == "improved":
        return [decide_over_leak(x, sequential=True, window=window) for x in located.leak_inputs]
    return [_decide_as_printed(bench, x, window) for x in located.mnica_inputs]


def _decide_as_printed(bench: Bench, energies: NDArray[Any], window: int | None) -> rates.Frames:
    vad = Sequential(energies.shape[1], window=window, arith=bench.arith)
    speech, probability = vad.push(np.pad(energies, ((0, vad.LAG), (0, 0)), "edge"))
    return speech[vad.LAG :], probability[vad.LAG :]


def _plot(bench: Bench, agreements: dict[str, NDArray[np.float64]]) -> None:
    with bench.figure("sequential", 9, 3.2) as figure:
        panel = figure.subplots()
        for name, shares in agreements.items():
            panel.plot(STRETCH * np.arange(1, 1 + len(shares)), shares, "o-", label=name)
        panel.set(xlabel="frames of 32 ms", ylabel="decided as in batch mode (%)")
        panel.legend()
