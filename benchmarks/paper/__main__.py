"""Run the paper's experiments: python -m benchmarks.paper --speech DIR"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from benchmarks.markdown import publish, table
from benchmarks.paper import (
    batch,
    clusters,
    counting,
    rates,
    sequential,
    single,
    synthetic,
    unmixing,
)
from benchmarks.paper.bench import Bench
from dmvad_embedded.errors import DmvadError

# Each table's header, its columns of text, and the experiments that give its rows.
TABLES = {
    "stages": (
        ["Experiment", "Measure", "Result"],
        3,
        {1: counting, 2: synthetic, 3: clusters, 4: unmixing, 5: single},
    ),
    "six talkers": (["Experiment", "Method", *rates.HEADER], 2, {6: batch, 7: sequential}),
}

_FOLDER = click.Path(file_okay=False, path_type=Path)


@click.command(context_settings={"show_default": True})
@click.argument("numbers", nargs=-1, type=click.IntRange(1, 7))
@click.option("--speech", type=_FOLDER, help="A file or subfolder per voice. [default: synthetic]")
@click.option("--out", type=_FOLDER, default="build/paper", help="For the plots.")
@click.option("--rooms", type=click.IntRange(min=1), default=5, help="To average over.")
@click.option("--first-seed", type=click.IntRange(min=0), default=1)
@click.option("--seconds", type=click.FloatRange(min=15), default=60.0, help="Of a hall.")
@click.option("--arith", type=click.Choice(["fixed", "float32"]), default="fixed")
@click.option("--cache", type=_FOLDER, help="Keep rendered halls here, at 120 MB each.")
def main(numbers: tuple[int, ...], **settings: Any) -> None:
    """Run the paper's seven experiments, or those with these NUMBERS."""
    bench = Bench(**settings)
    try:
        bench.out.mkdir(parents=True, exist_ok=True)
        for name, (header, labels, experiments) in TABLES.items():
            chosen = {k: x for k, x in experiments.items() if k in numbers or not numbers}
            rows = [
                ["" if index else f"{number}. {experiment.TITLE}", *row]
                for number, experiment in chosen.items()
                for index, row in enumerate(experiment.run(bench))
            ]
            if chosen == experiments:
                publish("paper", name, table(header, rows, labels))
            elif chosen:
                click.echo(table(header, rows, labels))
    except (DmvadError, OSError) as error:
        raise click.ClickException(str(error)) from error


if __name__ == "__main__":
    main()
