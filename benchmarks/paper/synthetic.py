"""Experiment 2: 12 sensors and 3 Gaussian sources, each of which reaches only a few sensors."""

from __future__ import annotations

from functools import cache, partial
from itertools import permutations

import numpy as np
from numpy.typing import NDArray
from sklearn.cluster import KMeans

from benchmarks.paper.bench import Bench, Rows, comparison
from dmvad_embedded.kernels import locate
from dmvad_embedded.methods.contract import Arith

TITLE = "Synthetic clusters"
SOURCES = np.array([2, -1, 2, 0, 0, 0, 0, 1, 1, 1, -1, -1])  # that each node hears, or -1 for none
GAIN_VARIANCES = np.array([5e-4, 1e-3, 1e-3])
SAMPLES, USUAL_SAMPLES = (5, 10, 20, 50, 200), 200
SNRS, USUAL_SNR = (-12, -9, -6, -3, 0, 18), 18
TABULATED = (10, USUAL_SNR), (USUAL_SAMPLES, -3)
TRIALS_PER_ROOM = 100
METHODS = ("projector", "magnitudes", "central K-means")


def run(bench: Bench) -> Rows:
    errors = cache(partial(_errors, bench))
    with bench.figure("synthetic", 9, 3.4) as figure:
        left, right = figure.subplots(1, 2)
        left.semilogx(SAMPLES, [errors(n, USUAL_SNR) for n in SAMPLES], "o-", label=METHODS)
        left.set(xlabel=f"samples, at {USUAL_SNR} dB", ylabel="nodes misplaced (%)")
        left.legend()
        right.plot(SNRS, [errors(USUAL_SAMPLES, snr) for snr in SNRS], "o-")
        right.set(xlabel=f"SNR in dB, with {USUAL_SAMPLES} samples")
    for samples, snr in TABULATED:
        measure = f"% of nodes misplaced: {samples} samples at {snr} dB"
        yield comparison(measure, METHODS, (f"{x:.1f}" for x in errors(samples, snr)))


def misplaced(labels: NDArray[np.int32]) -> int:
    """Under the best naming of the clusters. The dummy cluster must be the one labelled -1."""
    names = (np.array([*order, -1]) for order in permutations(range(len(GAIN_VARIANCES))))
    return min(int((name[labels] != SOURCES).sum()) for name in names)


def _errors(bench: Bench, samples: int, snr: float) -> NDArray[np.float64]:
    rng = np.random.default_rng(bench.first_seed)
    counts = [
        [misplaced(labels) for labels in _clusterings(_observe(rng, samples, snr), bench.arith)]
        for _ in range(TRIALS_PER_ROOM * bench.rooms)
    ]
    return np.asarray(100 * np.mean(counts, axis=0) / len(SOURCES))


def _observe(rng: np.random.Generator, samples: int, snr: float) -> NDArray[np.float64]:
    """(nodes, samples). The SNR is that at a node which hears a source."""
    gains = np.where(SOURCES < 0, 0, rng.normal(1, np.sqrt(GAIN_VARIANCES[SOURCES])))
    heard = gains[:, None] * rng.standard_normal((len(GAIN_VARIANCES), samples))[SOURCES]
    return np.asarray(heard + rng.normal(0, 10 ** (-snr / 20), heard.shape))


def _clusterings(observed: NDArray[np.float64], arith: Arith) -> list[NDArray[np.int32]]:
    count = len(GAIN_VARIANCES)
    _, rows = locate.dacmee(list(observed[:, None]), count, arith=arith)
    vectors = np.vstack(rows)[None]
    lonas = [
        locate.ncut(locate.affinity(vectors, kind, arith=arith), count, arith=arith)
        for kind in ("projector", "magnitude")
    ]
    means = KMeans(count + 1, n_init=3, random_state=0).fit(observed)
    loudness_ranks = np.linalg.norm(means.cluster_centers_, axis=1).argsort().argsort()
    return [*lonas, loudness_ranks[means.labels_] - 1]
