"""What the user has, arrays or paths, as sources and the nodes in them."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dmvad_embedded.audio.nodes.compact_array import array_in
from dmvad_embedded.audio.nodes.dual_mono import is_dual_mono
from dmvad_embedded.audio.nodes.parts import common_stem, join_parts
from dmvad_embedded.audio.nodes.separate_channels import has_separate_microphones
from dmvad_embedded.audio.reading.folders import find_files, is_sound_file, node_names, printable
from dmvad_embedded.audio.reading.source import ArraySource, Channels, Source
from dmvad_embedded.checks import limits
from dmvad_embedded.errors import InputError
from dmvad_embedded.methods.contract import MAX_NODES_FOR_DIRECTION


class Input(NamedTuple):
    source: Source
    name: str
    split: bool
    """Each channel is a node."""
    microphones: Channels = slice(None)
    """Otherwise those of its one node."""

    @property
    def channels(self) -> list[Channels]:
        """Of each of its nodes."""
        if self.split:
            return [slice(k, k + 1) for k in range(self.source.channels)]
        return [self.microphones]


@dataclass(frozen=True)
class Inputs:
    name: str
    items: list[Input]
    are_files: bool
    channel_prefix: str | None = None
    """Names the nodes of a lone source, which need not carry its name."""
    warnings: list[str] = field(default_factory=list)

    def node_names(self, item: Input, name: str | None = None) -> list[str]:
        name = item.name if name is None else name
        prefix = self.channel_prefix or f"{name}-ch"
        return [f"{prefix}{k + 1}" for k in range(item.source.channels)] if item.split else [name]


def open_inputs(nodes: Any, sample_rate: Any, split: bool | None, join: bool) -> Inputs:
    """All that the headers tell is within the limits."""
    if hasattr(nodes, "__array__") and np.ndim(nodes) < 3:
        source = ArraySource(nodes, _rates(sample_rate, 1)[0], "the array")
        _check_source(source)
        return _checked(
            Inputs("recording", [Input(source, "node1", split is not False)], False, "node")
        )
    if isinstance(nodes, Mapping | bytes) or not isinstance(nodes, Iterable | os.PathLike):
        raise InputError(f"nodes must be arrays or paths, not {type(nodes).__name__}")
    items: list[Any] = [nodes] if isinstance(nodes, str | os.PathLike) else list(nodes)
    if items and np.isscalar(items[0]) and not isinstance(items[0], str):
        raise InputError("nodes is a list of numbers; give a NumPy array for each node")
    limits.check_nodes(len(items))
    are_paths = [isinstance(item, str | os.PathLike) for item in items]
    if all(are_paths):
        if sample_rate is not None:
            raise InputError("files carry their own rates, so leave sample_rate out")
        return _checked(_open_files([Path(item) for item in items], split, join))
    if any(are_paths):
        raise InputError("nodes must be all arrays or all paths, not a mix")
    rates = _rates(sample_rate, len(items))
    arrays = []
    for k, array in enumerate(items):
        source = ArraySource(array, rates[k], f"nodes[{k}]")
        _check_source(source)
        arrays.append(Input(source, f"node{k + 1}", bool(split) and source.channels > 1))
    return _checked(Inputs("recording", arrays, False))


def _open_files(paths: list[Path], split: bool | None, join: bool) -> Inputs:
    from dmvad_embedded.audio.reading.files import open_file  # libsndfile is slow to load

    files, warnings = find_files(paths)
    limits.check_nodes(len(files))
    sources: dict[Path, Source] = {}
    for file in files:
        try:
            sources[file] = open_file(file)
        except InputError as error:
            # A folder may hold a video without sound, and that need not stop the rest.
            if file in paths or is_sound_file(file):
                raise
            warnings.append(
                f"{file} was left out: {str(error).removeprefix(f'cannot read {file}: ')}"
            )
        else:
            limits.check_rate(sources[file].rate, sources[file].label)
    if not sources:
        raise InputError(warnings[-1])
    sources = join_parts(sources) if join else sources
    for source in sources.values():
        _check_source(source)
    stems = [common_stem(x.parts) if x.parts else path.stem for path, x in sources.items()]
    names = node_names(list(sources), stems)
    lone = len(sources) == 1 and files == paths
    items = [_file_input(*x, split, lone) for x in zip(sources.values(), names, strict=True)]
    if lone:
        return Inputs(names[0], items, True, "ch", warnings)
    source, _, is_split, microphones = items[0]
    whole = not is_split and source.channels > 1 and microphones == slice(None)
    if whole and not items[1:] and split is None and not array_in(source):
        warnings.append(f"{source.label} is one node; name the file itself for a node per channel")
    folder = printable(Path(os.path.abspath(files[0])).parent.name) or "recording"
    return Inputs(folder, items, True, None, warnings)


def _file_input(source: Source, name: str, split: bool | None, lone: bool) -> Input:
    if source.channels == 1:
        return Input(source, name, False)
    if split is not None:
        return Input(source, name, split)
    if is_dual_mono(source):
        return Input(source, name, False, slice(0, 1))
    separate = (lone or has_separate_microphones(source)) and not array_in(source)
    return Input(source, name, separate)


def _rates(sample_rate: Any, count: int) -> list[int]:
    if sample_rate is None:
        raise InputError("arrays need their sample_rate")
    rates = list(sample_rate) if np.ndim(sample_rate) else [sample_rate] * count
    if len(rates) != count:
        raise InputError(f"there are {len(rates)} sample rates for {count} arrays")
    return [limits.check_rate(rate, "sample_rate") for rate in rates]


def _check_source(source: Source) -> None:
    if source.samples is not None:
        limits.check_length(source.samples, source.rate, source.label)


def _checked(inputs: Inputs) -> Inputs:
    for item in inputs.items:
        if not item.split:
            limits.check_microphones(item.source.channels, item.source.label)
    nodes = sum(len(item.channels) for item in inputs.items)
    limits.check_nodes(nodes)
    if nodes > MAX_NODES_FOR_DIRECTION:
        return inputs
    return replace(inputs, items=[_raw_microphones(item) for item in inputs.items])


def _raw_microphones(item: Input) -> Input:
    """Processed, playback and dead channels would spoil an array's directions."""
    array = [] if item.split or item.source.channels <= 2 else array_in(item.source)
    return item._replace(microphones=array) if 0 < len(array) < item.source.channels else item
