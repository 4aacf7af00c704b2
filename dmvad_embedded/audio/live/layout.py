"""Which channels of a live source make which node."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

import numpy as np

from dmvad_embedded.audio.nodes.compact_array import find_array
from dmvad_embedded.audio.nodes.inputs import open_inputs
from dmvad_embedded.audio.pcm import Pcm
from dmvad_embedded.checks.limits import check_microphones
from dmvad_embedded.methods.contract import SAMPLE_RATE

Layout = list[list[int]]

_OPENING = SAMPLE_RATE  # samples; a room's own noise is enough to tell an array by


def file_layout(path: str, split: bool | None) -> Layout:
    """As `detect` takes it."""
    (item,) = open_inputs([path], None, split, join=False).items
    return [np.arange(item.source.channels)[channels].tolist() for channels in item.channels]


def stream_layout(
    chunks: Iterator[Pcm], channels: int, split: bool | None
) -> tuple[Layout, Iterator[Pcm]]:
    """Unless told to split, this waits for the first second. The chunks are all given again."""
    apart = [[k] for k in range(channels)]
    if split or channels == 1:
        return apart, chunks
    opening = np.zeros((0, channels), np.int16)
    for chunk in chunks:
        if len(opening := np.vstack([opening, chunk])) >= _OPENING:
            break
    array = find_array([opening[:_OPENING]], SAMPLE_RATE)
    if split is False and not array:
        check_microphones(channels, "the sound")
        array = [*range(channels)]
    return [array] if array else apart, chain([opening], chunks)
