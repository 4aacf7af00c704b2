"""`dmvad budget`: measure the firmware's memory and cycles against a budget."""

from __future__ import annotations

import shlex
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from dmvad_embedded.cli.options import (
    FILE,
    FOLDER,
    OutputPath,
    check_nothing_is_lost,
)


@click.command(
    epilog="""\b
Examples:
  dmvad budget --target cortex-m4f
  dmvad budget --target cortex-m0plus --microphones 1 --clock 64 --wait-states 2 --plot load.png
  dmvad budget --target rv32imc room/audio --links room/links.txt --save-budget budget.toml
  dmvad budget --board nrf52840 --speech 10 --battery 2000
  dmvad budget --budget budget.toml --json"""
)
@click.argument("recording", nargs=-1, metavar="[PATH]...", type=click.Path(path_type=Path))
@click.option(
    "--target", type=click.Choice(["cortex-m4f", "cortex-m33", "cortex-m0plus", "rv32imc"])
)
@click.option("--budget", "file", type=FILE, help="A TOML file: a setup, and limits to hold.")
@click.option(
    "--board",
    type=click.Choice(["nrf52840", "esp32-c3"]),
    help="A ready budget file, with the currents for battery life.",
)
@click.option("--method", type=click.Choice(["bands", "array", "paper"]), help="[default: bands]")
@click.option("--arith", type=click.Choice(["fixed", "float32"]), help="[default: fixed]")
@click.option("--microphones", type=int, help="On the node.  [default: 3, or the recording's]")
@click.option("--neighbours", type=int, help="Room for this many nodes in range.  [default: 8]")
@click.option("--talkers", type=int, help="Room for this many talkers.  [default: 8]")
@click.option("--speakers", type=int, help="How many people talk, if the node is told.")
@click.option("--clock", "clock_mhz", type=float, metavar="MHZ", help="[default: the target's]")
@click.option("--wait-states", type=int, help="Of the flash, without a cache.  [default: 0]")
@click.option("--stack", "stack_bytes", type=int, metavar="BYTES", help="[default: 65536]")
@click.option("--compiler", type=click.Choice(["zig", "gcc"]), help="[default: zig]")
@click.option("--flags", help="For the compiler, after -O2, such as --flags=-Os.")
@click.option("--core", type=FOLDER, help="Build your own copy of the core's include/ and src/.")
@click.option("--links", type=FILE, help="The recording's pairs of nodes in radio range.")
@click.option("--seconds", type=float, help="[default: 30 of the hall, or the whole recording]")
@click.option("--node", metavar="NAME", help="Measure this node, or try 'all' for the busiest.")
@click.option("--radio", type=click.Choice(["esp-now", "802.15.4"]), help="Suit the packets to it.")
@click.option("--sealed/--unsealed", default=None, help="Count sealing.  [default: unsealed]")
@click.option("--aes-cycles", type=int, help="Of your AES, for one block.  [default: 650]")
@click.option(
    "--speech", "speech_percent", type=float, metavar="PERCENT", help="Of the day.  [default: 25]"
)
@click.option("--battery", "battery_mah", type=float, metavar="MAH", help="[default: 1000]")
@click.option("--functions", type=click.IntRange(0), default=12, help="How many to list.")
@click.option("--json", "as_json", is_flag=True, help="Print every figure as JSON.")
@click.option("--plot", type=OutputPath(), help="Draw each frame's cycles against the deadline.")
@click.option("--save-budget", type=OutputPath(), help="Write today's figures as a budget file.")
@click.option(
    "--margin", type=click.FloatRange(0, 1000), default=2.0, help="In percent.  [default: 2]"
)
def command(
    file: Path | None,
    board: str | None,
    functions: int,
    as_json: bool,
    plot: Path | None,
    save_budget: Path | None,
    margin: float,
    **options: Any,
) -> None:
    """Cross-compile the node, run it in an emulator, and report what it costs.

    It gets the audio and the packets of the busiest node in a simulated hall, or in the recording
    at PATH. Instruction counts are exact; cycles come from a model. Options override a budget
    file's [setup]. Without a file, the default configuration is held to the project's own goals.
    The exit status is 1 if a limit is broken or a frame misses its deadline.
    """
    if file and board:
        raise click.UsageError("give --board or --budget, not both")
    if not (file or board or options["target"]):
        raise click.UsageError("give --target, --board, or a --budget file that names a target")
    from dmvad_embedded.plots.files import check_picture, save_picture
    from firmware_sim import Budget, Setup, measure
    from firmware_sim.reporting.goals import default_budget
    from firmware_sim.reporting.plot import draw_report
    from firmware_sim.reporting.text import format_report

    if plot:
        check_picture(plot)
    check_nothing_is_lost([plot, save_budget], [*options["recording"], options["links"]])
    changes = {name: value for name, value in options.items() if value not in (None, ())}
    if "flags" in changes:
        changes["flags"] = _split(changes["flags"])
    usage = {
        name: changes.pop(name) for name in ("speech_percent", "battery_mah") if name in changes
    }
    if file or board:
        budget = Budget.of_board(board) if board else Budget.read(file or "")
        budget = replace(budget, setup=replace(budget.setup, **changes))
    else:
        budget = default_budget(Setup(**changes))
    if usage:
        if not budget.power:
            raise click.UsageError("--speech and --battery need --board, or a file with [power]")
        budget = replace(budget, power=replace(budget.power, **usage))
    report = measure(budget, say=_say)

    click.echo(report.to_json() if as_json else format_report(report, functions))
    if plot:
        save_picture(plot, lambda: draw_report(report))
    if save_budget:
        report.as_budget(margin).write(save_budget)
    if not report.ok:
        if as_json:
            click.echo("\n".join(report.failures), err=True)
        sys.exit(1)


def _split(flags: str) -> tuple[str, ...]:
    try:
        return tuple(shlex.split(flags))
    except ValueError as error:
        raise click.BadParameter(str(error).lower(), param_hint="--flags") from None


def _say(step: str) -> None:
    if sys.stderr.isatty():
        click.echo(f"{step}...", err=True)
