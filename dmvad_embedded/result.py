"""The result of a detection, which can be saved, drawn and printed."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass

from dmvad_embedded.formats.atomic import write_text
from dmvad_embedded.formats.findings import Findings, Node, Talker
from dmvad_embedded.formats.outputs import format_for, format_result
from dmvad_embedded.formats.result_json import read_json
from dmvad_embedded.formats.segment import Segment
from dmvad_embedded.formats.summary import format_summary
from dmvad_embedded.plots.files import save_picture
from dmvad_embedded.plots.timeline import draw_result

__all__ = ["Node", "Result", "Talker"]


@dataclass(frozen=True, eq=False)
class Result(Findings):
    """What `detect` found. Printing it gives a summary."""

    def save(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Write .rttm, .json, .csv, .txt (Audacity labels) or .TextGrid, by the suffix."""
        write_text(path, format_result(self, format or format_for(path)))

    @staticmethod
    def load(path: str | os.PathLike[str]) -> Result:
        """Read a result that was saved as JSON."""
        return Result(**vars(read_json(path)))

    def plot(self, path: str | os.PathLike[str], truth: Iterable[Segment] | None = None) -> None:
        """Draw the timeline and who hears whom, as .png, .svg or .pdf. Needs the `plot` extra."""
        save_picture(path, lambda: draw_result(self, truth))

    def __str__(self) -> str:
        return format_summary(self)
