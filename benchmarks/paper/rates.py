"""The paper's five rates, from frame decisions or from a result, and as cells of a table."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from benchmarks.paper.bench import Hall
from dmvad_embedded import Result
from dmvad_embedded.detection.pipeline import segmenter_rules
from dmvad_embedded.kernels.segmenter import segment
from dmvad_embedded.methods.contract import SAMPLE_RATE
from dmvad_embedded.methods.paper import segmentation
from dmvad_embedded.scoring import Score, score

HEADER = ["CD", "MD", "FA", "EER", "min Cllr", "worst CD"]

Rates = NDArray[np.float64]
"""A row for each of the five, and a column for each true talker."""
Frames = tuple[NDArray[np.bool_], NDArray[Any]]
"""One found talker's decisions and scores."""

_DECIMALS = [1, 1, 1, 2, 2, 1]


def of_frames(hall: Hall, talkers: Iterable[Frames], *, segmented: bool = False) -> Rates:
    """Of the bare decisions, or of what the segmenter of `--method paper` makes of them."""
    rules = segmenter_rules(*segmentation(stream=False)) if segmented else {}
    found, scores = {}, {}
    for name, (speech, values) in enumerate(talkers):
        spans = segment(speech, **rules)
        found[str(name)], scores[str(name)] = spans / SAMPLE_RATE, values
    return _rates(score(hall.truth, found, duration=hall.seconds, probabilities=scores))


def of_result(hall: Hall, result: Result, start: float = 0) -> Rates:
    found = {talker.name: talker.segments for talker in result.talkers}
    scores = {talker.name: talker.probability for talker in result.talkers}
    return _rates(
        score(hall.truth, found, duration=hall.seconds, start=start, probabilities=scores)
    )


def cells(runs: Sequence[Rates], published: ArrayLike | None = None) -> list[str]:
    """Our means over rooms, in the order of HEADER, with the paper's in brackets."""
    ours = _formatted_means(runs)
    if published is None:
        return ours
    return [f"{x} ({y})" for x, y in zip(ours, _formatted_means([published]), strict=True)]


def _formatted_means(runs: Sequence[ArrayLike]) -> list[str]:
    rates = np.array(runs, np.float64)
    means = *np.nanmean(rates, axis=(0, 2)), rates[:, 0].min(axis=1).mean()
    return [f"{x:.{decimals}f}" for x, decimals in zip(means, _DECIMALS, strict=True)]


def _rates(result: Score) -> Rates:
    return np.array([[x.cd, x.md, x.fa, x.eer, x.min_cllr] for x in result.talkers], np.float64).T
