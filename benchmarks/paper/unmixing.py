"""Experiment 4: how well the unmixed energies follow the true ones."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from benchmarks.paper import published
from benchmarks.paper.bench import Bench, Hall, Located, Rows, comparison
from dmvad_embedded import Result
from dmvad_embedded.kernels.unmix import mnica

TITLE = "Unmixing"
METHODS = {
    "central MNICA": published.CORRELATION_CENTRAL,
    "LONAS-MNICA": published.CORRELATION_LONAS,
    "best node, not unmixed": None,
    "LONAS-MNICA with the other nodes' mean": None,
}
PLOTTED_TALKER, PLOTTED_FRAMES = 1, 600

Energies = NDArray[np.float64]  # (talkers, frames)


def run(bench: Bench) -> Rows:
    estimates = list(map(_estimates, bench.halls, bench.located))
    _plot(bench, bench.halls[0], estimates[0])
    correlations = np.array(
        [
            [_correlations(hall, estimate).diagonal() for estimate in each]
            for hall, each in zip(bench.halls, estimates, strict=True)
        ]
    )
    for measure, over_talkers in ("Mean correlation", np.mean), ("The worst talker's", np.min):
        ours = over_talkers(correlations, axis=2).mean(axis=0)
        cells = (
            f"{x:.2f}" + ("" if theirs is None else f" ({over_talkers(theirs):.2f})")
            for x, theirs in zip(ours, METHODS.values(), strict=True)
        )
        yield comparison(measure, METHODS, cells)


def _estimates(hall: Hall, located: Located) -> list[Energies]:
    """For each of METHODS, in the order of the true talkers."""
    heard, clusters = located.energies, located.clusters.nodes
    others = [np.delete(heard, x, axis=1).mean(axis=1).astype(heard.dtype) for x in clusters]
    estimates = []
    for rows in (
        mnica(heard, len(hall.truth)).T,
        [mnica(heard[:, x])[:, 0] for x in clusters],
        [heard[:, x[0]] for x in clusters],
        [mnica(np.c_[heard[:, x], y])[:, 0] for x, y in zip(clusters, others, strict=True)],
    ):
        energies = np.zeros(hall.source_energies.T.shape)
        energies[: len(rows)] = rows
        estimates.append(energies[linear_sum_assignment(_correlations(hall, energies), True)[1]])
    return estimates


def _correlations(hall: Hall, energies: Energies) -> NDArray[np.float64]:
    """(true, found). An output that is all zeros follows nobody."""
    with np.errstate(invalid="ignore"):
        both = np.corrcoef(hall.source_energies.T, energies)
    return np.asarray(np.nan_to_num(both[: len(energies), len(energies) :]))


def _plot(bench: Bench, hall: Hall, estimates: list[Energies]) -> None:
    curves = {"true energy of B": hall.source_energies.T} | dict(
        zip(METHODS, estimates, strict=True)
    )
    with bench.figure("unmixing", 9, 6) as figure:
        panels = figure.subplots(len(curves), sharex=True)
        for panel, (name, energies) in zip(panels, curves.items(), strict=True):
            curve = np.sqrt(energies[PLOTTED_TALKER, :PLOTTED_FRAMES])
            panel.plot(np.arange(len(curve)) * Result.hop, curve, linewidth=0.8)
            panel.set(title=name, yticks=[])
        panels[-1].set_xlabel("time (s)")
        figure.supylabel("square root of the energy")
