"""From one talker's decisions, one per 512 samples, to segments.

The rules, in order: pauses shorter than `least_pause` are bridged; what is then shorter than
`least_speech` is dropped; the rest grows by `padding` on both sides, within the recording; and
segments that touch are joined. All lengths and times are whole samples.
"""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dmvad_embedded.checks.values import check_whole
from dmvad_embedded.kernels import HOP, _frontend

__all__ = ["Segmenter", "segment"]

_Edges = list[tuple[Literal["start", "end"], int]]
_MAX_RULE = 2**32 - 1
_MAX_PUSH = 2**48


class Segmenter:
    """Reports each edge, as ("start" or "end", sample), once no later input can move it."""

    def __init__(self, least_speech: int = 0, least_pause: int = 0, padding: int = 0) -> None:
        self._core = _frontend.Segmenter(
            check_whole("least_speech", least_speech, 0, _MAX_RULE, "samples"),
            check_whole("least_pause", least_pause, 0, _MAX_RULE, "samples"),
            check_whole("padding", padding, 0, _MAX_RULE, "samples"),
        )

    def push(self, speech: ArrayLike, samples: int | None = None) -> _Edges:
        """Take the next frames' decisions.

        `samples` is how much audio they stand for, if that is not a whole hop each: decisions
        beyond it are cut off, and audio beyond the decisions is silent.
        """
        decisions = np.asarray(speech)
        if decisions.ndim != 1 or (decisions.size and decisions.dtype != np.bool_):
            raise ValueError(
                f"speech must be one row of booleans, not {decisions.dtype} {decisions.shape}"
            )
        return self._core.push(
            decisions.astype(np.bool_, copy=False).view(np.uint8),
            len(decisions) * HOP
            if samples is None
            else check_whole("samples", samples, 0, _MAX_PUSH, "samples"),
        )

    def skip(self, samples: int) -> _Edges:
        """Take silence, such as the time before a talker was found."""
        return self.push([], samples)

    def flush(self) -> _Edges:
        """End the recording, and any open segment. The next push is at time 0 again."""
        return self._core.flush()


def segment(
    speech: ArrayLike,
    samples: int | None = None,
    *,
    least_speech: int = 0,
    least_pause: int = 0,
    padding: int = 0,
) -> NDArray[np.int64]:
    """Segment a whole recording of `samples` samples. Returns a (start, end) row per segment."""
    segmenter = Segmenter(least_speech, least_pause, padding)
    edges = segmenter.push(speech, samples) + segmenter.flush()
    return np.array([time for _, time in edges], np.int64).reshape(-1, 2)
