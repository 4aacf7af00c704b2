"""python -m benchmarks.network EXPERIMENT SCENE..."""

from __future__ import annotations

from pathlib import Path

import click

from benchmarks.bands.cases import kinds
from benchmarks.markdown import publish
from benchmarks.network import air, failures, links, scale, week
from dmvad_embedded.network import Design
from dmvad_embedded.network.design import Method

EXPERIMENTS = {
    experiment.__name__: experiment
    for experiment in (
        links.accuracy,
        air.radio,
        air.sleep,
        scale.scale,
        failures.recovery,
        week.week,
    )
}


@click.command()
@click.argument("experiment", type=click.Choice(list(EXPERIMENTS)))
@click.argument(
    "scenes", nargs=-1, required=True, type=click.Path(True, file_okay=False, path_type=Path)
)
@click.option("--method", type=click.Choice(["bands", "paper"]), default="bands")
def main(experiment: str, scenes: tuple[Path, ...], method: Method) -> None:
    """Print one experiment's table, as Markdown.

    Each of the SCENES is a folder named KIND-SEED, with a minute of audio/, links.txt and
    truth.rttm, as `dmvad simulate` writes.
    """
    text = EXPERIMENTS[experiment](kinds(scenes), Design(method))
    if method == "bands":
        publish("network", experiment, text)
    elif experiment in ("accuracy", "recovery"):
        publish("paper", f"node {experiment}", text)
    else:
        click.echo(text)


if __name__ == "__main__":
    main()
