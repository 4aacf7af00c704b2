"""Options that several commands share."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from functools import reduce
from pathlib import Path

import click

from dmvad_embedded.audio.reading.folders import is_audio
from dmvad_embedded.checks.limits import MAX_SPEAKERS
from dmvad_embedded.errors import InputError
from dmvad_embedded.formats.atomic import check_writable

Command = Callable[..., None]

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)
STDOUT = Path("-")


class OutputPath(click.Path):
    """A file to write. It is checked while the options are parsed, before any work."""

    def __init__(self, *, allow_dash: bool = False) -> None:
        super().__init__(path_type=Path, readable=False, allow_dash=allow_dash)

    def convert(
        self, value: object, param: click.Parameter | None, ctx: click.Context | None
    ) -> Path:
        path = Path(str(value))
        if path != STDOUT:
            check_writable(path)
        elif not self.allow_dash:
            self.fail("it needs a file, not standard output", param, ctx)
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


def option_group(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """One decorator for several options, which `--help` lists in this order."""
    return lambda command: reduce(lambda done, option: option(done), reversed(options), command)


def _seconds(flag: str, text: str) -> Callable[[Command], Command]:
    return click.option(flag, type=click.FloatRange(min=0), metavar="SECONDS", help=text)


segmenter_options = option_group(
    _seconds("--least-speech", "Drop shorter segments."),
    _seconds("--least-pause", "Bridge shorter pauses."),
    _seconds("--padding", "Add this before and after each segment."),
)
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
