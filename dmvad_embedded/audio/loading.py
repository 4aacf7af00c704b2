"""From what the user has, arrays or paths, to a checked and aligned `Recording`."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from dmvad_embedded.audio.alignment.tracks import align_tracks
from dmvad_embedded.audio.nodes.inputs import Inputs, open_inputs
from dmvad_embedded.audio.pcm import WRONG_SCALE, wrong_scale
from dmvad_embedded.audio.progress import progress_bar
from dmvad_embedded.audio.reading.folders import printable
from dmvad_embedded.audio.reading.source import ArraySource, Source
from dmvad_embedded.audio.reading.survey import Survey, choose_gains, survey
from dmvad_embedded.audio.recording import Recording, Track
from dmvad_embedded.checks import limits
from dmvad_embedded.checks.spelling import suggest
from dmvad_embedded.errors import InputError
from dmvad_embedded.methods.contract import SAMPLE_RATE

AnyPath: TypeAlias = str | os.PathLike[str]
Nodes: TypeAlias = AnyPath | Iterable[AnyPath] | Iterable[ArrayLike] | ArrayLike
Offsets: TypeAlias = Mapping[str, float] | Sequence[float]

_NOTABLE_LOSS = 1.0  # seconds
_MAX_IDLE = 600.0  # seconds of no sound that an offset may put before a short node


def load(
    nodes: Nodes,
    sample_rate: float | Sequence[float] | None = None,
    *,
    names: Sequence[str] | None = None,
    align: bool | None = None,
    offsets: Offsets | None = None,
    split: bool | None = None,
    join: bool = True,
    progress: bool = False,
) -> Recording:
    """The arguments are those of `detect`."""
    inputs = open_inputs(nodes, sample_rate, split, join)
    names, by_input = _check_names(names, inputs)
    given = _check_offsets(offsets, names, by_input)
    sources = [item.source for item in inputs.items]
    surveys = _survey(sources, progress)
    places = [(k, channels) for k, item in enumerate(inputs.items) for channels in item.channels]
    gains = choose_gains([(surveys[k], channels) for k, channels in places])
    tracks = tuple(
        Track(name, sources[k], channels, surveys[k].samples, gain)
        for name, (k, channels), gain in zip(names, places, gains, strict=True)
    )
    damage = filter(None, map(_damage, sources, surveys))
    recording = Recording(inputs.name, tracks, (*inputs.warnings, *damage))
    if (inputs.are_files if align is None else align) and len({0, *given}) < len(tracks):
        recording = replace(recording, progress="Aligning" if progress else None)
        recording = align_tracks(recording, given, free_channels=bool(align) and not sources[1:])
    else:
        moved = (replace(track, offset=given.get(k, 0.0)) for k, track in enumerate(tracks))
        recording = replace(recording, tracks=tuple(moved))
    limits.check_length(max(recording.samples, 0), SAMPLE_RATE, "the recording, after the offsets,")
    doubts = (*_stray_offsets(recording.tracks, given), *_early_starts(recording.tracks))
    return replace(
        recording,
        warnings=(*recording.warnings, *doubts),
        progress="Detecting" if progress else None,
    )


def _check_names(
    names: Sequence[str] | None, inputs: Inputs
) -> tuple[list[str], list[tuple[str, int]]]:
    """Each node's name, and each input's with its number of nodes. Either may be given."""
    counts = [len(item.channels) for item in inputs.items]
    own: Sequence[str] = [item.name for item in inputs.items]
    if names is None or (
        len(names) == len(own) and not inputs.channel_prefix and not isinstance(names, str)
    ):
        own = own if names is None else [printable(str(name)) for name in names]
        names = [
            x for pair in zip(inputs.items, own, strict=True) for x in inputs.node_names(*pair)
        ]
    if isinstance(names, str) or len(names) != sum(counts):
        raise InputError(f"names must be a list of {sum(counts)}, one per node, not {names!r}")
    cleaned = [printable(str(name)) for name in names]
    name, uses = Counter(cleaned).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{uses} nodes are named '{name}'")
    return cleaned, list(zip(own, counts, strict=True))


def _check_offsets(
    offsets: Offsets | None, names: list[str], by_input: list[tuple[str, int]]
) -> dict[int, float]:
    """By node. An offset for one of several files holds for all the nodes in it."""
    if offsets is None:
        return {}
    files = by_input if len(by_input) > 1 else []
    if not isinstance(offsets, Mapping):
        if np.ndim(offsets) != 1:
            raise InputError(f"offsets must be a dict by name, or one per node, not {offsets!r}")
        if files and len(offsets) == len(files):
            offsets = np.repeat(offsets, [count for _, count in files]).tolist()
        if len(offsets) != len(names):
            raise InputError(f"there are {len(offsets)} offsets for {len(names)} nodes")
        offsets = dict(zip(names, offsets, strict=True))
    owners = [name for name, count in files for _ in range(count)]
    given: dict[int, float] = {}
    for key, seconds in offsets.items():
        name = printable(str(key))
        nodes = [k for k, x in enumerate(names if name in names else owners) if x == name]
        if not nodes or (name not in names and len(nodes) == 1):
            raise InputError(f"an offset names no node: '{name}'; {suggest(name, names)}")
        if not (isinstance(seconds, Real) and abs(float(seconds)) <= limits.MAX_SECONDS):
            raise InputError(f"the offset of {name} is {seconds}, which is not a time in seconds")
        given |= dict.fromkeys(nodes, float(seconds))
    return given


def _survey(sources: list[Source], progress: bool) -> list[Survey]:
    seconds = sum(source.seconds for source in sources if not source.is_exact)
    with progress_bar("Reading", seconds, progress and seconds > 0) as advance:
        surveys = [survey(source, advance) for source in sources]
    for source, found in zip(sources, surveys, strict=True):
        cut = " (it is truncated or damaged)" if source.samples not in (None, found.samples) else ""
        limits.check_length(found.samples, source.rate, source.label + cut)
    return surveys


def _damage(source: Source, found: Survey) -> str | None:
    read, declared = found.samples / source.rate, (source.samples or 0) / source.rate
    if declared - read > 0.1:
        return (
            f"{source.label} is truncated or damaged, and was read as far as it goes: "
            f"{read:.1f} of {declared:.1f} s"
        )
    if found.peak > WRONG_SCALE and isinstance(source, ArraySource):
        return f"{wrong_scale(source.label, found.peak)}. It was scaled to fit"
    return source.damage and f"{source.damage}: {read:.1f} s"


def _early_starts(tracks: Sequence[Track]) -> list[str]:
    earliest = min(tracks, key=lambda track: track.offset)
    if earliest.offset > -_NOTABLE_LOSS or tracks[0].offset:
        return []
    return [
        f"times follow {tracks[0].name}, so the {-earliest.offset:.1f} s that {earliest.name} "
        f"recorded before it are left out; give {earliest.name} first to keep them"
    ]


def _stray_offsets(tracks: Sequence[Track], given: Mapping[int, float]) -> list[str]:
    """Warn of an offset that leaves its node beside no other. Refuse one that is far beyond."""
    warnings = []
    for k, offset in given.items():
        track, others = tracks[k], [x for n, x in enumerate(tracks) if given.get(n) != offset]
        others = others or [replace(track, offset=0)]
        gap = min(max(x.start - track.end, track.start - x.end) for x in others) / SAMPLE_RATE
        if not offset or gap < 0:
            continue
        problem = (
            f"the offset of {track.name}, {offset:g} s, puts its {track.seconds:.1f} s beyond all "
            "the other sound; offsets are in seconds"
        )
        if gap > max(_MAX_IDLE, sum(x.seconds for x in tracks)):
            raise InputError(problem)
        warnings.append(problem)
    return warnings
