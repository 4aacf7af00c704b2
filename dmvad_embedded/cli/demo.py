"""`dmvad demo`: render a small room, detect, and show the result against the truth."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Literal

import click

from dmvad_embedded.cli.options import OutputPath
from dmvad_embedded.formats.segment import by_talker


@click.command(
    epilog="""\b
Examples:
  dmvad demo
  dmvad demo --preset hall --seed 2 --plot hall.png
  dmvad demo --method paper"""
)
@click.option("--preset", default="table", show_default=True, help="Any of `dmvad simulate`.")
@click.option("--seed", default=1, show_default=True, help="Draws the places, voices and turns.")
@click.option("--seconds", default=60.0, show_default=True, help="The length.")
@click.option("--method", type=click.Choice(["bands", "paper"]), default="bands", show_default=True)
@click.option("--plot", type=OutputPath(), default="demo.png", show_default=True, help="A picture.")
def command(
    preset: str, seed: int, seconds: float, method: Literal["bands", "paper"], plot: Path
) -> None:
    """Render a room with synthetic voices, find who talks when, and compare with the truth.

    The detector gets the nodes' audio and nothing else: no positions and no head count.
    """
    from dmvad_embedded import detect
    from dmvad_embedded.checks.extras import require
    from dmvad_embedded.methods.contract import SAMPLE_RATE
    from dmvad_embedded.plots.files import check_picture
    from dmvad_embedded.scenes import render
    from dmvad_embedded.scoring import format_table, score

    require("demo", "pyroomacoustics", "scipy", "matplotlib")
    check_picture(plot)
    click.echo("Rendering a room...", err=True)
    scene = render(preset, seed=seed, seconds=seconds)
    width, depth, _ = scene.setup.room
    click.echo(
        f"{len(scene.talkers)} synthetic voices talk for {seconds:g} s in a simulated room of "
        f"{width:g} x {depth:g} m, and {len(scene.names)} nodes listen.\n"
    )

    result = replace(
        detect(scene.audio, SAMPLE_RATE, method=method, names=scene.names), name=preset
    )
    rates = score(by_talker(scene.truth), by_talker(result.segments), duration=result.duration)
    click.echo(f"{str(result).rstrip()}\n")
    click.echo("Against the truth (CD: correct decisions, MD: missed speech, FA: false alarms):")
    click.echo(format_table(rates))

    result.plot(plot, truth=scene.truth)
    click.echo(f"\nThe timeline is in {plot}", err=True)
