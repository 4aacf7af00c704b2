"""Whether a file's channels are separate microphones, or those of one array or stereo recorder."""

from __future__ import annotations

from contextlib import closing

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.audio.pcm import to_unit
from dmvad_embedded.audio.reading.source import Source

_FRAME_SECONDS = 0.2
_CHUNK_FRAMES = 20
_MAX_FRAMES = 9000  # half an hour
_SAMPLE_STEP = 7  # a level needs only some of the samples
_ACTIVE_RANGE_DB = 10  # between a channel's floor and its loud frames
_LOUD_DB = 15  # under its loudest
_APART_DB = 12  # a stereo pair's level difference spans less over the talkers at a table
_MIN_FRAMES, _MIN_SHARE = 4, 0.03  # of the loud frames, at each end of that span


def has_separate_microphones(source: Source) -> bool:
    """Whether some sounds are much louder in one channel, and other sounds in another."""
    levels = _levels(source)
    if levels.shape[1] < 2 * _MIN_FRAMES:
        return False
    floor, top = np.percentile(levels, [10, 99], axis=1, keepdims=True)
    active = (top - floor)[:, 0] >= _ACTIVE_RANGE_DB
    loud = (levels >= np.maximum(top - _LOUD_DB, floor + _ACTIVE_RANGE_DB))[active]
    levels = levels[active]
    # Entry [a, b] is how far a leads b in the sounds nearest to it. Gains cancel in the sum.
    leads = np.full((len(levels), len(levels)), -np.inf)
    for a, own in enumerate(loud):
        if own.sum() >= _MIN_FRAMES:
            rank = max(_MIN_FRAMES, round(_MIN_SHARE * own.sum()))
            leads[a] = np.sort(levels[a, own] - levels[:, own])[:, -rank]
    return bool((leads + leads.T >= _APART_DB).any())


def _levels(source: Source) -> NDArray[np.float32]:
    """(channels, frames), in decibels."""
    frame = round(source.rate * _FRAME_SECONDS)
    powers = [np.zeros((source.channels, 0), np.float32)]
    with closing(source.chunks(frame * _CHUNK_FRAMES)) as chunks:
        for _, chunk in zip(range(_MAX_FRAMES // _CHUNK_FRAMES), chunks, strict=False):
            frames = chunk[: len(chunk) // frame * frame].reshape(-1, frame, source.channels)
            with np.errstate(all="ignore"):  # the survey reports NaN and infinity
                powers.append(to_unit(frames[:, ::_SAMPLE_STEP].transpose(2, 0, 1)).var(axis=2))
    return np.asarray(10 * np.log10(np.nan_to_num(np.hstack(powers)) + 1e-14))
