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

HEADER = ["CD", "MD", "FA", "EER", "min Cllr"]
HALL_HEADER = [*HEADER, "CD of A", "worst CD"]

Rates = NDArray[np.float64]
"""A row for each of HEADER, and a column for each true talker."""
Frames = tuple[NDArray[np.bool_], NDArray[Any]]
"""One found talker's decisions and scores."""

_DECIMALS = [1, 1, 1, 2, 2, 1, 1]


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


def means(runs: Sequence[ArrayLike]) -> NDArray[np.float64]:
    """Over rooms, in the order of HALL_HEADER."""
    rates = np.array(runs, np.float64)
    cd = rates[:, 0]
    return np.append(np.nanmean(rates, axis=(0, 2)), [cd[:, 0].mean(), cd.min(axis=1).mean()])


def cells(ours: Iterable[float] | None, published: Iterable[float] | None = None) -> list[str]:
    """Each of our figures, with the paper's in brackets."""
    sides = [
        [form.format(f"{x:.{decimals}f}") for x, decimals in zip(values, _DECIMALS, strict=False)]
        for form, values in (("{}", ours), ("({})", published))
        if values is not None
    ]
    return [" ".join(parts) for parts in zip(*sides, strict=True)]


def _rates(result: Score) -> Rates:
    return np.array([[x.cd, x.md, x.fa, x.eer, x.min_cllr] for x in result.talkers], np.float64).T
