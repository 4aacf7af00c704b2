"""python -m benchmarks.frontend"""

from __future__ import annotations

import click

from benchmarks.frontend import emulated, host, precision
from benchmarks.markdown import publish, table
from dmvad_embedded.checks.extras import require
from dmvad_embedded.errors import DmvadError


@click.command()
def main() -> None:
    """Print the front end's precision, its speed here and its cost under emulation, as Markdown.

    The first run downloads the source of webrtcvad-wheels with pip.
    """
    try:
        require("bench", "webrtcvad")
        rows = [*host.rows(), *emulated.rows()]
    except DmvadError as error:
        raise click.ClickException(str(error)) from error
    costs = table(("Cost", "Fixed point", "float32", "Beside it"), rows)
    publish("frontend", "frontend", f"{precision.report()}\n\n{costs}")


if __name__ == "__main__":
    main()
