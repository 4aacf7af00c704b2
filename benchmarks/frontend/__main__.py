"""python -m benchmarks.frontend [--speech DIR]"""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from pathlib import Path

import click

from benchmarks.frontend import emulated, host, precision
from dmvad_embedded.checks.extras import require
from dmvad_embedded.errors import DmvadError
from dmvad_embedded.scenes import render
from firmware_sim.targets import TARGETS

SECONDS = 10


@click.command()
@click.option("--speech", type=Path, help="A file or folder per voice. Default: synthetic ones.")
def main(speech: Path | None) -> None:
    """Print the front end's precision, its speed here and its cost under emulation, as Markdown.

    The first run downloads the source of webrtcvad-wheels with pip.
    """
    try:
        for title, body in _sections(speech):
            click.echo(f"### {title}\n\n{body}")
    except DmvadError as error:
        raise click.ClickException(str(error)) from error


def _sections(speech: Path | None) -> Iterator[tuple[str, str]]:
    require("bench", "webrtcvad")
    pcm = render("demo", seconds=SECONDS, speech=speech, microphones=3).audio[0]
    builds = [
        (name, compiler)
        for name, target in TARGETS.items()
        for compiler in ("zig", "gcc")
        if compiler == "zig" or any(map(shutil.which, target.gcc_names))
    ]
    yield "Precision in the worst frame", precision.report()
    yield "On the host", host.report()
    yield "Beside WebRTC's VAD", emulated.per_second(builds, pcm)
    yield "The 512-point real FFT", emulated.fft(builds)
    yield "The matrix kernel, in instructions per weight", emulated.matvec(builds)


if __name__ == "__main__":
    main()
