"""Options that several commands share."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from pathlib import Path

import click

from dmvad_embedded.audio.reading.folders import is_audio
from dmvad_embedded.checks.limits import MAX_SPEAKERS
from dmvad_embedded.errors import InputError
from dmvad_embedded.formats.atomic import check_writable


class OutputPath(click.Path):
    """A file to write. It is checked while the options are parsed, before any work."""

    def __init__(self) -> None:
        super().__init__(path_type=Path, readable=False)

    def convert(
        self, value: object, param: click.Parameter | None, ctx: click.Context | None
    ) -> Path:
        path = Path(str(value))
        if value != "-":
            check_writable(path)
        return path


def check_nothing_is_lost(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse an output that is another output, an input, or a recording in an input folder."""
    read = {os.path.realpath(path) for path in inputs if path}
    written = set()
    for output in filter(None, outputs):
        real = os.path.realpath(output)
        in_folder = os.path.dirname(real) in read and is_audio(output)
        if output.is_file() and (real in read or in_folder):
            raise InputError(f"{output} is an input too, and would be overwritten")
        if real in written:
            raise InputError(f"{output} would be written twice")
        written.add(real)


def segmenter_options(command: Callable[..., None]) -> Callable[..., None]:
    for flag, text in (
        ("--padding", "Add this before and after each segment."),
        ("--least-pause", "Bridge shorter pauses."),
        ("--least-speech", "Drop shorter segments."),
    ):
        option = click.option(flag, type=click.FloatRange(min=0), metavar="SECONDS", help=text)
        command = option(command)
    return command


arith_option = click.option(
    "--arith",
    type=click.Choice(["fixed", "float32"]),
    default="fixed",
    show_default=True,
    help="Fixed point is the firmware's, and gives the same bits on every processor.",
)
speakers_option = click.option(
    "--speakers",
    type=click.IntRange(1, MAX_SPEAKERS),
    metavar="N",
    help="How many people talk, if that is known.",
)
