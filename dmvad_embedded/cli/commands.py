"""The subcommands of `dmvad`. Each is imported only when it is run, so `--help` is quick."""

from __future__ import annotations

import os
import shlex
import signal
from importlib import import_module

import click

from dmvad_embedded import __version__
from dmvad_embedded.checks.spelling import suggest
from dmvad_embedded.cli.terminal import plain_warnings
from dmvad_embedded.errors import DmvadError

# Each is the `command` of the module of its name.
_COMMANDS = {
    "demo": "Render a small room, detect, and show the result against the truth.",
    "detect": "Find who talks when in recordings.",
    "listen": "Show who talks now, from a sound card or standard input.",
    "network": "Run the nodes on recordings, over simulated or real links.",
    "node": "Run one node of a real network.",
    "budget": "Measure the firmware's memory and cycles against a budget.",
    "simulate": "Render a room with talkers and nodes, and its truth.",
    "score": "Compare a result with the truth.",
    "export": "Write the C sources for a firmware tree.",
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in _COMMANDS:
            command: click.Command = import_module(f"{__package__}.{cmd_name}").command
            command.name = cmd_name
            return command
        if ctx.resilient_parsing:
            return None
        hint = suggest(cmd_name, [*_COMMANDS, "--help", "--version"])
        if os.path.exists(cmd_name):
            hint = f"did you mean: dmvad detect {shlex.quote(cmd_name)}"
        ctx.fail(f"there is no command '{cmd_name}'; {hint}")

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> object:
        try:
            with plain_warnings():
                return super().invoke(ctx)
        except DmvadError as error:
            raise click.ClickException(str(error)) from error
        except BrokenPipeError:
            raise  # click ends quietly when the reader has left
        except OSError as error:
            cause = error.strerror or str(error)
            message = f"{error.filename}: {cause.lower()}" if error.filename else cause
            raise click.ClickException(message) from error
        except MemoryError as error:
            raise click.ClickException(
                "there is not enough memory; try fewer nodes or a shorter recording"
            ) from error
        except KeyboardInterrupt:
            click.echo("\nInterrupted.", err=True)
            ctx.exit(128 + signal.SIGINT)


@click.group(
    "dmvad",
    cls=_LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="""\b
Examples:
  dmvad demo
  dmvad detect recordings/ -o meeting.rttm --plot meeting.png
  dmvad listen --channels 4
  dmvad budget --target cortex-m4f

`dmvad COMMAND --help` has each command's options and examples.""",
)
@click.version_option(__version__, message="dmvad %(version)s")
def group() -> None:
    """Who talks when, from cheap microphone nodes, with no server, map or head count."""
