"""What `dmvad detect` and `dmvad network` share: the options, the loading and the output."""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import click

from dmvad_embedded.cli.options import (
    STDOUT,
    OutputPath,
    arith_option,
    check_nothing_is_lost,
    option_group,
    segmenter_options,
    speakers_option,
)
from dmvad_embedded.cli.terminal import print_result, print_warning
from dmvad_embedded.formats.outputs import SUFFIXES, format_for, format_result
from dmvad_embedded.formats.rttm import read_rttm
from dmvad_embedded.formats.segment import Segment
from dmvad_embedded.methods import paper_options
from dmvad_embedded.methods.paper_options import PaperOptions

if TYPE_CHECKING:
    from dmvad_embedded.audio.recording import Recording
    from dmvad_embedded.detection.pipeline import Pipeline
    from dmvad_embedded.methods.contract import Activity
    from dmvad_embedded.result import Result


@dataclass(frozen=True)
class Job:
    paths: tuple[Path, ...]
    pipeline: Pipeline
    stream: bool
    align: bool | None
    offsets: dict[str, float]
    split: bool | None
    join: bool
    outputs: dict[Path, str]
    """The files to write, and the format of each."""
    printed: str | None
    """The format for standard output, if the result goes there."""
    plot: Path | None
    truth: list[Segment] | None
    name_by_node: bool
    quiet: bool
    files_read: tuple[Path | None, ...]
    files_written: tuple[Path | None, ...]

    def load(self) -> Recording:
        from dmvad_embedded.audio.loading import load

        progress = sys.stderr.isatty() and not self.quiet
        return load(
            self.paths,
            align=self.align,
            offsets=self.offsets,
            split=self.split,
            join=self.join,
            progress=progress,
        )

    def finish(self, recording: Recording, activity: Activity, *, stream: bool) -> Result:
        result = self.pipeline.conclude(recording, activity, stream)
        if self.name_by_node:
            result = result.renamed(_node_names(result))
        for path, name in self.outputs.items():
            result.save(path, name)
        if self.printed:
            print_result(format_result(result, self.printed))
        if not self.quiet:
            click.echo(str(result), err=True)
        for message in result.warnings:
            print_warning(message)
        if self.plot:
            result.plot(self.plot, self.truth)
        return result


def job_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add PATH... and the options of `dmvad detect`, which `command` receives as one `Job`."""

    @functools.wraps(command)
    def run(**values: Any) -> None:
        job = _take_job(values)
        command(job, **values)

    return _options(run)


def _take_job(values: dict[str, Any]) -> Job:
    """Check all that can be checked before the work, and remove it from `values`."""
    from dmvad_embedded.detection.pipeline import Pipeline

    take = values.pop
    values["paper"] = _take_paper_options(values)
    pipeline = Pipeline(**{field.name: take(field.name) for field in fields(Pipeline)})
    targets, chosen, plot, truth = take("output"), take("format"), take("plot"), take("truth")
    _check_paths(values["paths"])
    outputs = {path: chosen or format_for(path) for path in targets if path != STDOUT}
    if truth and not plot:
        raise click.UsageError("--truth is drawn by --plot; `dmvad score` gives the figures")
    if plot:
        from dmvad_embedded.plots.files import check_picture

        check_picture(plot)
    read, written = (*values["paths"], truth), (*outputs, plot)
    check_nothing_is_lost(written, read)
    return Job(
        take("paths"),
        pipeline,
        take("stream"),
        take("align"),
        dict(take("offset")),
        take("split_channels"),
        take("join"),
        outputs,
        (chosen or "rttm") if not targets or STDOUT in targets else None,
        plot,
        read_rttm(truth) if truth else None,
        take("name_by_node"),
        take("quiet"),
        read,
        written,
    )


def _check_paths(paths: tuple[Path, ...]) -> None:
    if Path("-") in paths:
        raise click.UsageError("this reads files; for standard input, use: dmvad listen -")
    if len(paths) > 1 and paths[-1].suffix in SUFFIXES.values():
        raise click.UsageError(f"{paths[-1]} is no recording; to write it, put -o before it")


def _take_paper_options(values: dict[str, Any]) -> PaperOptions | None:
    every = {field.name: values.pop(field.name) for field in fields(PaperOptions)}
    given = {name: value for name, value in every.items() if value is not None}
    if given and values["method"] != "paper":
        raise click.UsageError(f"--{next(iter(given))} needs --method paper")
    return PaperOptions(**given) if given else None


def _node_names(result: Result) -> dict[str, str]:
    names: dict[str, str] = {}
    for talker in result.talkers:
        name, number = talker.nodes[0], 1
        while name in names.values():
            number += 1
            name = f"{talker.nodes[0]}-{number}"
        names[talker.name] = name
    return names


def _offset(text: str) -> tuple[str, float]:
    node, _, seconds = text.rpartition("=")
    try:
        if node:
            return node, float(seconds)
    except ValueError:
        pass
    raise ValueError(f"'{text}' is not NODE=SECONDS, as in phone=12.5")


def _geometry(text: str) -> list[tuple[float, float]]:
    try:
        return [(float(x), float(y)) for x, y in (place.split(",") for place in text.split())]
    except ValueError:
        raise ValueError(f"'{text}' is not X,Y in metres for each, as in '0,0 0.05,0'") from None


def _paper_option(flag: str, choices: object, text: str) -> Any:
    default = getattr(PaperOptions, flag[2:])
    text = f"Paper: {text}  [default: {default}]"
    return click.option(flag, type=click.Choice(get_args(choices)), help=text)


_options = option_group(
    click.argument("paths", nargs=-1, required=True, metavar="PATH...", type=Path),
    click.option(
        "-o",
        "--output",
        type=OutputPath(allow_dash=True),
        multiple=True,
        metavar="OUT",
        help="Write .rttm, .json, .csv, .txt (Audacity labels) or .TextGrid, in place of standard "
        "output. May be repeated.",
    ),
    click.option(
        "--format",
        type=click.Choice(list(SUFFIXES), case_sensitive=False),
        help="For standard output, or a file whatever its suffix.  [default: rttm]",
    ),
    click.option(
        "--plot", type=OutputPath(), metavar="PNG", help="Draw the timeline and who hears whom."
    ),
    click.option("--truth", type=Path, metavar="RTTM", help="Draw the plot against this."),
    click.option("--name-by-node", is_flag=True, help="Name each talker after their best node."),
    click.option(
        "--method", type=click.Choice(["bands", "paper"]), default="bands", show_default=True
    ),
    arith_option,
    speakers_option,
    click.option("--stream", is_flag=True, help="Decide as a live node would: no looking ahead."),
    click.option(
        "--align/--no-align",
        default=None,
        help="Find each node's start, drift and jumps from the sound.  [default: so for separate "
        "files, and only latency for the channels of one]",
    ),
    click.option(
        "--offset",
        type=_offset,
        multiple=True,
        metavar="NODE=SECONDS",
        help="NODE started this long after the first. May be repeated.",
    ),
    click.option(
        "--split-channels/--no-split-channels",
        default=None,
        help="A node per channel, or per file.  [default: per channel for separate microphones, "
        "and for a lone file that is no compact array]",
    ),
    click.option(
        "--geometry",
        type=_geometry,
        metavar="'X,Y X,Y...'",
        help="Where an array's microphones lie, in metres. Gives each talker's azimuth.",
    ),
    click.option(
        "--join/--no-join",
        default=True,
        show_default=True,
        help="Read the consecutive parts of a recording as one file.",
    ),
    segmenter_options,
    _paper_option("--form", paper_options.Form, "decide over the others' leak, or by MNICA."),
    _paper_option("--clustering", paper_options.Clustering, "how frames are classed."),
    click.option(
        "--correction/--no-correction",
        default=None,
        help="Paper: the correction step, DMVAD+.  [default: correction]",
    ),
    _paper_option("--enumerator", paper_options.Enumerator, "how talkers are counted."),
    _paper_option("--affinity", paper_options.Affinity, "what nodes are grouped by."),
    click.option(
        "--window",
        type=int,
        metavar="FRAMES",
        help="Paper, with --stream: a sliding window in place of the growing one.",
    ),
    click.option("-q", "--quiet", is_flag=True, help="No progress bar and no summary."),
)
