"""Who talked when. All times are in seconds, on the first node's clock."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import ceil, isfinite
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.checks.spelling import suggest
from dmvad_embedded.errors import InputError
from dmvad_embedded.formats.segment import Segment
from dmvad_embedded.methods.contract import HOP, SAMPLE_RATE, Fault

_HEARS_WELL = 0.5
_MAX_HOP = 60  # seconds: more is surely a count of samples


@dataclass(frozen=True, eq=False)
class Talker:
    name: str
    segments: tuple[tuple[float, float], ...] = field(repr=False)
    """(start, end) of each stretch of speech, in order."""
    probability: NDArray[np.float32] = field(repr=False)
    """Of speech, for each frame of `Result.hop` seconds."""
    hearing: Mapping[str, float] = field(repr=False)
    """How well each node hears this talker, from 0 to 1 at the best."""
    azimuth: float | None = None
    """In degrees, anticlockwise from the x axis of the best node's `geometry`, if given."""

    @property
    def nodes(self) -> tuple[str, ...]:
        """Those that hear this talker at least half as well as the best, the best first."""
        ranked = sorted(self.hearing, key=lambda node: -self.hearing[node])
        floor = _HEARS_WELL * self.hearing[ranked[0]]
        return ranked[0], *(node for node in ranked[1:] if self.hearing[node] >= floor > 0)

    @property
    def talk_time(self) -> float:
        return sum(end - start for start, end in self.segments)


@dataclass(frozen=True)
class Node:
    name: str
    microphones: int
    offset: float = 0.0
    """When its recording starts. Negative if that was before the first node's."""
    drift_ppm: float = 0.0
    """How much faster its clock ran than the first node's, where that was corrected."""
    fault: Fault | None = None
    jumps: tuple[tuple[float, float], ...] = ()
    """(time, size) of each: positive where its sound is missing, negative where extra."""
    parts: tuple[str, ...] = ()
    """The names of its files, if it was joined from several."""


@dataclass(frozen=True, eq=False)
class Findings:
    """What a `Result` holds. The formats and the plot need no more."""

    hop: ClassVar[float] = HOP / SAMPLE_RATE

    name: str
    duration: float
    talkers: tuple[Talker, ...]
    """In the order in which they first speak."""
    nodes: tuple[Node, ...]
    warnings: tuple[str, ...] = ()

    @property
    def segments(self) -> list[Segment]:
        """Those of all talkers, in the order of their starts."""
        every = (Segment(talker.name, *span) for talker in self.talkers for span in talker.segments)
        return sorted(every, key=lambda segment: segment.start)

    def mask(
        self, hop: float, frames: int | None = None, first: float | None = None
    ) -> NDArray[np.bool_]:
        """(talkers, frames): who speaks at the centre of each frame, which is `first + n * hop`.

        By default the frames lie end to end from time 0 and cover the recording. For a centred
        STFT, give `first=0`. For a mask per sample, give `hop=1 / sample_rate`.
        """
        first = hop / 2 if first is None else first
        if not (isfinite(first) and isfinite(hop) and hop > 0):
            raise InputError(f"hop must be seconds above 0 and first a time, not {hop}, {first}")
        if hop > _MAX_HOP:
            raise InputError(f"hop is in seconds, so {hop} is too long; divide by the sample rate")
        if frames is not None and frames < 0:
            raise InputError(f"frames must be 0 or more, not {frames}")

        def frames_before(time: float) -> int:
            return max(ceil(round((time - first) / hop, 5)), 0)

        count = frames_before(self.duration + hop / 2) if frames is None else frames
        masks = np.zeros((len(self.talkers), count), np.bool_)
        for row, talker in zip(masks, self.talkers, strict=True):
            for start, end in talker.segments:
                row[frames_before(start) : frames_before(end)] = True
        return masks

    def renamed(self, names: Mapping[str, str]) -> Self:
        """A copy with other names for some talkers, such as `{"talker1": "Chair"}`."""
        known = [talker.name for talker in self.talkers]
        for old in names:
            if old not in known:
                raise InputError(f"there is no talker '{old}'; {suggest(old, known)}")
        new = [names.get(name, name) for name in known]
        if len(set(new)) < len(new) or not all(name.strip() for name in new):
            raise InputError(f"talkers need names that differ and are not blank, not {new}")
        talkers = (replace(old, name=name) for old, name in zip(self.talkers, new, strict=True))
        return replace(self, talkers=tuple(talkers))
