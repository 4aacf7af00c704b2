"""One call from recordings to who talked when."""

from __future__ import annotations

from collections.abc import Sequence

from numpy.typing import ArrayLike

from dmvad_embedded.audio.loading import Nodes, Offsets, load
from dmvad_embedded.detection.pipeline import Method, Pipeline
from dmvad_embedded.errors import warn
from dmvad_embedded.methods.contract import Arith
from dmvad_embedded.methods.paper_options import PaperOptions
from dmvad_embedded.result import Result


def detect(
    nodes: Nodes,
    sample_rate: float | Sequence[float] | None = None,
    *,
    method: Method = "bands",
    arith: Arith = "fixed",
    speakers: int | None = None,
    stream: bool = False,
    names: Sequence[str] | None = None,
    align: bool | None = None,
    offsets: Offsets | None = None,
    split: bool | None = None,
    join: bool = True,
    least_speech: float | None = None,
    least_pause: float | None = None,
    padding: float | None = None,
    paper: PaperOptions | None = None,
    geometry: ArrayLike | None = None,
    progress: bool = False,
) -> Result:
    """Find who talks when.

    Args:
        nodes: One (samples, microphones) or (samples,) array per node, of int16, int32, float32 or
            float64; or a folder, or files, with a node per file. A lone (samples, channels) array
            has a node per channel, and so has a lone file unless it is from one compact array.
        sample_rate: Of the arrays, in Hz: one for all, or one each.
        method: "bands", or "paper" for the method of Bahari et al.
        arith: "fixed" is the firmware's arithmetic, and gives the same bits on every processor.
        speakers: How many people talk, if that is known.
        stream: Decide as a live node would, without looking ahead.
        names: Of the nodes. By default the files' stems, or node1, node2 and so on.
        align: Whether to find each node's start, drift and jumps from the sound. By default
            separate files are aligned, the channels of one file only for latency, and arrays not.
        offsets: When nodes started, in seconds after the first: by name, or one for each node.
        split: Whether each channel is a node. By default it is in a lone file or array, and in a
            file whose channels are separate microphones.
        join: Whether the consecutive parts of a recording are read as one file.
        least_speech: Shorter segments are dropped. This and the next two are in seconds, and
            their defaults suit the method.
        least_pause: Shorter pauses are bridged.
        padding: Added before and after each segment.
        paper: Variants of the paper's method.
        geometry: An (x, y) in metres for each microphone of the nodes that are arrays. With it,
            each of their talkers gets an azimuth.
        progress: Show progress bars on standard error.

    Raises:
        InputError: An input cannot be used. No speech is not an error, but a result without
            talkers. Each of `Result.warnings` is also issued as a `DmvadWarning`.
    """
    pipeline = Pipeline(
        method, arith, speakers, least_speech, least_pause, padding, paper, geometry
    )
    recording = load(
        nodes,
        sample_rate,
        names=names,
        align=align,
        offsets=offsets,
        split=split,
        join=join,
        progress=progress,
    )
    result = pipeline.conclude(recording, pipeline.analyse(recording, stream), stream)
    for message in result.warnings:
        warn(message)
    return result
