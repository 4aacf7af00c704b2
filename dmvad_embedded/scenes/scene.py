"""A rendered scene: what the nodes recorded, and the truth."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.formats.links import format_links
from dmvad_embedded.formats.rttm import format_rttm
from dmvad_embedded.formats.segment import Segment
from dmvad_embedded.methods.contract import HOP, SAMPLE_RATE
from dmvad_embedded.scenes.folder import FORMAT, VERSION, replacing_scene, write_tracks
from dmvad_embedded.scenes.setup import Setup


@dataclass(frozen=True, eq=False, repr=False)
class Scene:
    """Everything is at 16 kHz. A detector may see `audio` and `links`; the rest is the truth."""

    setup: Setup
    seed: int
    audio: list[NDArray[np.int16]]
    """One (samples, microphones) array per node."""
    links: list[tuple[int, int]]
    """The pairs of nodes in radio range, by index. They connect all nodes."""
    segments: list[NDArray[np.int64]]
    """Per talker, a row of [start, end) samples for each phrase."""
    dry: NDArray[np.float32]
    """(talkers, samples): the speech before the room, digitally silent outside its segments."""
    node_positions: NDArray[np.float64]
    source_positions: NDArray[np.float64]
    snr_db: NDArray[np.float64]
    """(talkers, nodes): each talker's speech over each node's noise, before any device."""
    _image: Callable[[int], list[NDArray[np.float32]]]
    paths: NDArray[np.float64] | None = None
    """(sources, frames, 3), if anybody walks or changes seats."""

    @property
    def samples(self) -> int:
        return len(self.audio[0])

    @property
    def names(self) -> list[str]:
        """Of the nodes."""
        digits = max(2, len(str(len(self.audio))))
        return [f"node{index + 1:0{digits}}" for index in range(len(self.audio))]

    @property
    def talkers(self) -> list[str]:
        return [chr(ord("A") + index) for index in range(len(self.segments))]

    @property
    def source_talkers(self) -> list[int]:
        """The talker who sounds from each of `source_positions`."""
        return self.setup.source_talkers

    @property
    def truth(self) -> list[Segment]:
        """Every phrase, in seconds."""
        return [
            Segment(talker, start, end)
            for talker, segments in zip(self.talkers, self.segments, strict=True)
            for start, end in (segments / SAMPLE_RATE).tolist()
        ]

    def mask(self, hop: int = HOP) -> NDArray[np.bool_]:
        """(talkers, frames): whether a talker speaks in the middle of each frame."""
        middles = np.arange(0, self.samples, hop) + hop // 2
        edges_passed = [np.searchsorted(s.ravel(), middles, "right") for s in self.segments]
        return np.asarray(np.reshape(edges_passed, (-1, len(middles))) % 2 == 1)

    def image(self, talker: int) -> list[NDArray[np.float32]]:
        """What each node records of this talker alone, on the scale of audio / 32768.

        It leaves out what `Setup.devices` do, which is not linear.
        """
        return self._image(range(len(self.segments))[talker])

    def write(self, folder: str | PathLike[str], *, images: bool = False) -> None:
        """Write audio/, links.txt, truth.rttm, scene.json, dry/ and, if asked, images/.

        The folder must be new, empty or an earlier scene, which is then replaced.
        """
        with replacing_scene(Path(folder)) as draft:
            write_tracks(draft / "audio", self.names, self.audio)
            write_tracks(draft / "dry", self.talkers, list(self.dry))
            for index, talker in enumerate(self.talkers if images else []):
                write_tracks(draft / "images" / talker, self.names, self.image(index))
            (draft / "links.txt").write_text(format_links(self.links, self.names))
            (draft / "truth.rttm").write_text(format_rttm(self.truth, "scene"))
            (draft / "scene.json").write_text(json.dumps(self._description(), default=str) + "\n")

    def _description(self) -> dict[str, object]:
        sources = zip(self.source_talkers, self.source_positions.round(3).tolist(), strict=True)
        return {
            "format": FORMAT,
            "version": VERSION,
            "seed": self.seed,
            "seconds": self.samples / SAMPLE_RATE,
            "setup": asdict(self.setup),
            "nodes": dict(zip(self.names, self.node_positions.round(3).tolist(), strict=True)),
            "sources": [{"talker": self.talkers[talker], "at": at} for talker, at in sources],
        }
