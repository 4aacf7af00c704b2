"""`dmvad network`."""

from __future__ import annotations

import itertools
import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dmvad_embedded.cli.detection_job import Job, job_options
from dmvad_embedded.cli.impairments import check_real_links, conditions_from, impairment_options
from dmvad_embedded.cli.options import (
    STDOUT,
    OutputPath,
    check_nothing_is_lost,
)
from dmvad_embedded.cli.terminal import print_result
from dmvad_embedded.formats.atomic import write_text
from dmvad_embedded.formats.links import read_links
from dmvad_embedded.methods.contract import MAX_NODES_FOR_DIRECTION

if TYPE_CHECKING:
    from dmvad_embedded.detection.pipeline import Pipeline
    from dmvad_embedded.network import Design

_RAW_DECISIONS = (0.0, 0.0, 0.0)  # the job's own segmenter follows
_SETTINGS = ("frames_per_packet", "max_packet", "stagger", "stay_awake", "duty_cycle")


@click.command(
    epilog="""\b
Examples:
  dmvad network hall/audio --links hall/links.txt -o hall.rttm --report hall.json
  dmvad network recordings/ --loss 0.1 --jitter 0.02 --drift 100
  dmvad network recordings/ --radio 802.15.4 --duty-cycle --report air.json -o out.rttm
  dmvad network recordings/ --stop node03@20 --start node03@30
  dmvad network recordings/ --split node01,node02@20-40
  dmvad network recordings/ --processes"""
)
@job_options
@click.option(
    "--links",
    type=Path,
    metavar="FILE",
    help="The pairs of nodes in radio range, one a line.  [default: all]",
)
@click.option(
    "--report",
    type=OutputPath(allow_dash=True),
    metavar="JSON",
    help="Write the traffic, lag and counters.",
)
@click.option(
    "--processes",
    is_flag=True,
    help="Run real `dmvad node` processes over zenoh on loopback, in real time.",
)
@click.option(
    "--neighbours",
    type=int,
    metavar="N",
    help="Each node's room for nodes in range.  [default: 8; for paper, as the links need]",
)
@click.option(
    "--talkers",
    type=int,
    metavar="N",
    help="Each node's room for talkers.  [default: from the number of nodes, and 8 or more]",
)
@click.option(
    "--frames-per-packet", type=int, metavar="N", help="From 1 to 4.  [default: 1; on a radio, 3]"
)
@click.option(
    "--max-packet",
    type=int,
    metavar="BYTES",
    help="From 80.  [default: 240, or what a radio holds]",
)
@click.option(
    "--stagger/--no-stagger", default=None, help="Spread the send times.  [default: on a radio]"
)
@click.option("--stay-awake", is_flag=True, default=None, help="Do not sleep in silence.")
@click.option(
    "--duty-cycle", is_flag=True, default=None, help="Sleeping nodes switch their receivers off."
)
@impairment_options
def command(
    job: Job,
    links: Path | None,
    report: Path | None,
    processes: bool,
    neighbours: int | None,
    talkers: int | None,
    **options: Any,
) -> None:
    """Run the firmware's node on each recording, with links between the nodes and no centre.

    The links are simulated, so a run is deterministic and faster than real time. The result is
    what one node knows, or one in each part of a network that falls apart.
    """
    from dmvad_embedded.network import RadioSettings, simulate
    from dmvad_embedded.network.activity import activity_of
    from dmvad_embedded.network.processes import run_processes
    from dmvad_embedded.network.radios import RADIOS
    from dmvad_embedded.network.report import describe_run, summarise

    chosen = {name: options.pop(name) for name in _SETTINGS}
    impairments, radio = options, options["radio"]
    if radio and job.pipeline.method == "paper":
        raise click.UsageError(f"the paper's packets are too long for a sealed frame of {radio}")
    settings = replace(
        RADIOS[radio].settings if radio else RadioSettings(),
        **{name: value for name, value in chosen.items() if value is not None},
    )
    if job.pipeline.geometry is not None:
        raise click.UsageError("nodes send no directions, so --geometry needs `dmvad detect`")
    if processes:
        check_real_links(impairments)
    if report == STDOUT and job.printed:
        raise click.UsageError("the result and the report cannot both go to standard output")
    check_nothing_is_lost([*job.files_written, report], [*job.files_read, links])
    if links and job.split is None and (job.paths[1:] or job.paths[0].is_dir()):
        job = replace(job, split=False)  # the links name files
    recording = job.load()
    names = recording.names
    pairs = read_links(links, names) if links else [*itertools.combinations(range(len(names)), 2)]
    design = _design(job.pipeline, recording.microphones, pairs, neighbours, talkers)
    design = replace(design, radio=settings)
    conditions = conditions_from(impairments, names)

    run = (run_processes if processes else simulate)(recording, pairs, design, conditions)
    job.finish(recording, activity_of(run, job.pipeline.method), stream=True)
    figures = describe_run(run, names, design)
    if not job.quiet:
        click.echo(summarise(figures), err=True)
    if report == STDOUT:
        print_result(json.dumps(figures, indent=2) + "\n")
    elif report:
        write_text(report, json.dumps(figures, indent=2) + "\n")


def _design(
    pipeline: Pipeline,
    microphones: Sequence[int],
    links: Sequence[tuple[int, int]],
    neighbours: int | None,
    talkers: int | None,
) -> Design:
    """With room for what these nodes need, where the options do not say."""
    from dmvad_embedded.network import Design
    from dmvad_embedded.network.design import MAX_NEIGHBOURS, room_for_talkers
    from dmvad_embedded.network.topology import neighbours_of

    nodes, paper = len(microphones), pipeline.method == "paper"
    if neighbours is None:
        # The default method chooses among those in range, but the paper's needs them all.
        needed = max(map(len, neighbours_of(nodes, links))) if paper else 0
        neighbours = min(max(Design.neighbours, needed), MAX_NEIGHBOURS)
    if talkers is None:
        talkers = max(room_for_talkers(nodes), pipeline.speakers or 0)
    arrays = not paper and nodes <= MAX_NODES_FOR_DIRECTION and max(microphones) > 1
    return Design(
        "array" if arrays else pipeline.method,
        pipeline.arith,
        neighbours,
        talkers,
        pipeline.speakers,
        _RAW_DECISIONS,
        pipeline.paper,
    )
