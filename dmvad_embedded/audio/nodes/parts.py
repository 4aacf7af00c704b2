"""Consecutive files of one recording, as one source.

Numbered files may as well be the nodes of a room, so a name alone never joins them. Their time
stamps must follow on; or their lengths must fit, and they must not hold the same sound.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from dmvad_embedded.audio.alignment.tracks import share_sound
from dmvad_embedded.audio.reading.folders import printable
from dmvad_embedded.audio.reading.source import DAY, Chunks, Source

_STAMP_ERROR = 1.0  # seconds: some recorders stamp whole seconds
_SAME_LENGTH = 0.02  # parts of one size differ a little in length, if they are compressed
_MIN_LONE_PART = 60.0  # seconds


class JoinedSource:
    def __init__(self, sources: Sequence[Source], names: Sequence[str]) -> None:
        self._sources, first = sources, sources[0]
        self.label = f"{first.label} to {names[-1]}"
        self.rate, self.channels, self.stamp = first.rate, first.channels, first.stamp
        lengths = [source.samples for source in sources if source.samples is not None]
        self.samples = sum(lengths) if len(lengths) == len(sources) else None
        self.seconds = sum(source.seconds for source in sources)
        self.is_exact = all(source.is_exact for source in sources)
        self.is_float = any(source.is_float for source in sources)
        self.parts = tuple(names)

    @property
    def damage(self) -> str | None:
        return "; ".join(source.damage for source in self._sources if source.damage) or None

    def chunks(self, size: int) -> Chunks:
        for source in self._sources:
            yield from source.chunks(size)


def join_parts(sources: Mapping[Path, Source]) -> dict[Path, Source]:
    """The same, with each recording's parts joined under the path of its first."""
    joined = dict(sources)
    for find in (_stamped_series, _named_series):
        for series in list(find({k: x for k, x in joined.items() if not x.parts})):
            parts = [sources[path] for path in series]
            joined[series[0]] = JoinedSource(parts, [printable(path.name) for path in series])
            for path in series[1:]:
                del joined[path]
    return joined


def common_stem(names: Sequence[str]) -> str:
    """What the parts' names have before their number, or else the first one's stem."""
    stems = [Path(name).stem for name in names]
    bare = {re.sub(r"(?<=.)[-_. ]+((part|pt)[-_. ]*)?\d+$", "", x, flags=re.I) for x in stems}
    return bare.pop() if len(bare) == 1 else stems[0]


def _stamped_series(sources: Mapping[Path, Source]) -> Iterator[list[Path]]:
    """Files whose names differ only in numbers, where each starts as the last one ends."""
    following: dict[Path, Path] = {}
    for path, source in sources.items():
        if source.stamp is None or source.seconds <= 2 * _STAMP_ERROR:
            continue
        end = (source.stamp + source.seconds) % DAY
        later = [
            other
            for other, x in sources.items()
            if x.stamp is not None
            and abs(x.stamp - end) <= _STAMP_ERROR
            and other not in following.values()
            and _are_alike(path, other, sources)
            and _without_numbers(other) == _without_numbers(path)
        ]
        if later:  # in natural order, so each track of a recorder takes its own next part
            following[path] = later[0]
    return _chains(following)


def _named_series(sources: Mapping[Path, Source]) -> Iterator[list[Path]]:
    following: dict[Path, Path] = {}
    explicit = set()
    for path, source in sources.items():
        for stem, says_part in _next_stems(path.stem):
            other = path.with_name(stem + path.suffix)
            if other not in sources or other in following.values():
                continue
            if _are_alike(path, other, sources) and sources[other].stamp in (None, source.stamp):
                following[path] = other
                explicit |= {path} if says_part else set()
                break
    found = list(_chains(following))
    for series in found:
        fits = series[0] in explicit or _lengths_fit(series, found, sources)
        if fits and not share_sound(sources[series[0]], sources[series[1]]):
            yield series


def _next_stems(stem: str) -> Iterator[tuple[str, bool]]:
    """What a recorder may call the next part, and whether only a part would have that name."""
    if match := re.fullmatch(r"GOPR(\d{4})", stem):
        yield f"GP01{match[1]}", True
    elif match := re.fullmatch(r"(G[HPX])(\d\d)(\d{4})", stem):
        yield f"{match[1]}{int(match[2]) + 1:02}{match[3]}", True
    elif match := re.fullmatch(r"(.*(?<![a-z])(?:part|pt)[-_. ]*)(\d+)(.*)", stem, re.I):
        yield f"{match[1]}{int(match[2]) + 1:0{len(match[2])}}{match[3]}", True
    else:
        yield from ((f"{stem}{x}{n:0{w}}", False) for x in "-_" for n in (1, 2) for w in (3, 4))
        # The last counter of three digits or more, as in Tr1-0001 and ZOOM0001_Tr1.
        if match := re.fullmatch(r"(.*)(?<!\d)(\d{3,})(.*)", stem):
            yield f"{match[1]}{int(match[2]) + 1:0{len(match[2])}}{match[3]}", False


def _lengths_fit(
    series: list[Path], every: list[list[Path]], sources: Mapping[Path, Source]
) -> bool:
    """A recorder cuts at one size, and the whole is as long as what the others recorded."""
    *full, last = lengths = [sources[path].seconds for path in series]
    if max(lengths) > (1 + _SAME_LENGTH) * min(full):
        return False
    totals = {path: source.seconds for path, source in sources.items() if path not in series}
    for other in every:
        if other is not series:
            totals[other[0]] = sum(totals.pop(path) for path in other)
    if not totals:
        return last < (1 - _SAME_LENGTH) * full[0] and full[0] >= _MIN_LONE_PART
    longest = max(totals.values())
    return abs(longest - sum(lengths)) < abs(longest - full[0])


def _chains(following: Mapping[Path, Path]) -> Iterator[list[Path]]:
    for path in following:
        if path not in following.values():
            chain = [path]
            while chain[-1] in following:
                chain.append(following[chain[-1]])
            yield chain


def _are_alike(a: Path, b: Path, sources: Mapping[Path, Source]) -> bool:
    forms = {(x.parent, x.suffix, sources[x].rate, sources[x].channels) for x in (a, b)}
    return len(forms) == 1


def _without_numbers(path: Path) -> str:
    return re.sub(r"[-_. ]*\d+", "", path.stem)
