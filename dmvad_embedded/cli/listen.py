"""`dmvad listen`."""

from __future__ import annotations

import sys
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, cast

import click

from dmvad_embedded.audio.reading.encodings import ENCODINGS
from dmvad_embedded.checks import limits
from dmvad_embedded.cli.options import (
    STDOUT,
    OutputPath,
    arith_option,
    check_nothing_is_lost,
    segmenter_options,
    speakers_option,
)
from dmvad_embedded.cli.stopping import until_stopped
from dmvad_embedded.cli.terminal import unless_closed
from dmvad_embedded.formats.outputs import format_for

if TYPE_CHECKING:
    from io import BufferedIOBase

    from dmvad_embedded.audio.live.capture import Stream
    from dmvad_embedded.methods.contract import Arith

# Sound servers and ALSA's plug devices claim 32 inputs or more, and fill them with copies.
_MAX_ASSUMED_CHANNELS = 24


def _list_devices(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted and not context.resilient_parsing:
        from dmvad_embedded.audio.live.capture import list_cards

        if not (cards := list_cards()):
            raise click.ClickException("no sound card has an input")
        click.echo("\n".join(cards))
        context.exit()


@click.command(
    epilog="""\b
Examples:
  dmvad listen --channels 4                      the default sound card
  dmvad listen --device USB --state room.dmvad   start warm, and keep what is learned
  arecord -D hw:1 -c 4 -r 48000 -f S32_LE | dmvad listen - -o talk.json
  dmvad listen - --channels 4 --rate 48000 --events < talk.pcm
  dmvad listen multitrack.wav                    play a file to the lamps"""
)
@click.argument("source", required=False, metavar="[-|FILE]")
@click.option("-d", "--device", metavar="NAME", help="A sound card's number, or part of its name.")
@click.option(
    "--list-devices",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_list_devices,
    help="List the sound cards and exit.",
)
@click.option(
    "-c",
    "--channels",
    type=click.IntRange(1, limits.MAX_NODES),
    metavar="N",
    help="Of the card or of raw PCM.  [default: all of the card's]",
)
@click.option(
    "-r",
    "--rate",
    type=click.IntRange(limits.MIN_RATE, limits.MAX_RATE),
    metavar="HZ",
    help="Of the card or of raw PCM.  [default: 16000, or the card's own]",
)
@click.option(
    "--encoding", type=click.Choice(list(ENCODINGS)), help="Of raw PCM.  [default: s16le]"
)
@click.option("--seconds", type=float, metavar="S", help="Stop after this long.")
@click.option(
    "-o",
    "--output",
    type=OutputPath(allow_dash=True),
    metavar="OUT",
    help="At the end, write .rttm, .json, .csv, .txt or .TextGrid, in place of standard output.",
)
@click.option("--events", is_flag=True, help="Print each start, end and merge, in place of RTTM.")
@click.option(
    "--state",
    type=OutputPath(),
    metavar="FILE",
    help="Load what was learned from here, if it exists, and save it at the end.",
)
@arith_option
@speakers_option
@segmenter_options
@click.option(
    "--align/--no-align",
    default=True,
    show_default=True,
    help="Delay channels to match those that come late, as wireless microphones do.",
)
@click.option(
    "--split-channels/--no-split-channels",
    default=None,
    help="A node per channel, or one for all.  [default: per channel, unless the first second "
    "shows a compact array]",
)
@click.option("-q", "--quiet", is_flag=True, help="No lamps and no summary.")
def command(
    source: str | None,
    device: str | None,
    channels: int | None,
    rate: int | None,
    encoding: str | None,
    seconds: float | None,
    output: Path | None,
    events: bool,
    state: Path | None,
    arith: Arith,
    speakers: int | None,
    least_speech: float | None,
    least_pause: float | None,
    padding: float | None,
    align: bool,
    split_channels: bool | None,
    quiet: bool,
) -> None:
    """Show who talks now, with a lamp per talker. Each channel is a node, or all are one array.

    The sound comes from a sound card, from standard input (-) as WAV or raw PCM, or from a file
    at its own pace. Each segment is printed as RTTM when it ends. Ctrl-C stops and saves.
    """
    from dmvad_embedded.audio.live.layout import file_layout, stream_layout
    from dmvad_embedded.cli.monitor import Monitor
    from dmvad_embedded.detector import AccumulatingDetector, Detector
    from dmvad_embedded.formats.detector_state import read_state

    output = None if output == STDOUT else output
    if output:
        format_for(output)
    check_nothing_is_lost([output, state], [Path(source) if source else None])
    if seconds is not None and not seconds > 0:
        raise click.UsageError(f"--seconds must be above 0, not {seconds}")
    channels, stream = _open(source, device, channels, rate, encoding)
    split = split_channels
    if split is None and state and state.exists():
        split = max(read_state(state).microphones, default=1) == 1
    with closing(stream), until_stopped(stream) as chunks:
        if source in (None, "-"):
            nodes, chunks = stream_layout(chunks, channels, split)
        else:
            nodes = file_layout(str(source), split)
        if len(nodes[0]) > 1 and not quiet:
            click.echo(
                f"one array, on channels {', '.join(str(k + 1) for k in nodes[0])}", err=True
            )
        detector = (AccumulatingDetector if output else Detector)(
            [len(node) for node in nodes],
            arith=arith,
            speakers=speakers,
            least_speech=least_speech or 0,
            least_pause=least_pause or 0,
            padding=padding or 0,
        )
        if state and state.exists():
            detector.load(state)
        monitor = Monitor(
            detector,
            nodes,
            printed="events" if events else None if output else "rttm",
            align=align,
            lamps=not quiet,
        )
        try:
            monitor.follow(chunks, seconds)
        finally:
            # Whatever ended the sound, what was heard until then is kept.
            if monitor.samples:
                with suppress(BrokenPipeError):
                    monitor.finish()
                if state:
                    detector.save(state)
                if output:
                    result = monitor.result()
                    result.save(output)
                    with unless_closed():
                        click.echo("" if quiet else f"{result}\n", nl=False, err=True)
    if not monitor.samples:
        raise click.ClickException("no sound arrived")


def _open(
    source: str | None,
    device: str | None,
    channels: int | None,
    rate: int | None,
    encoding: str | None,
) -> tuple[int, Stream]:
    from dmvad_embedded.audio.live import capture

    if source is not None and device is not None:
        raise click.UsageError(f"give either --device or '{source}' to listen to, not both")
    if source == "-":
        if sys.stdin.isatty():
            raise click.UsageError("'-' reads a pipe, as in: arecord -c 4 | dmvad listen -")
        layout, stream = capture.from_pipe(
            cast("BufferedIOBase", sys.stdin.buffer), channels, rate, encoding
        )
        limits.check_nodes(layout.channels)
        return layout.channels, stream
    if source is not None:
        if Path(source).is_dir():
            raise click.UsageError(f"{source} is a folder; try: dmvad detect --stream {source}")
        if channels or rate or encoding:
            raise click.UsageError(
                f"a file tells its own layout; for raw PCM, use: dmvad listen - < {source}"
            )
        return capture.file_channels(source), capture.from_file(source)
    if encoding:
        raise click.UsageError("--encoding is for raw PCM; add '-' to read standard input")
    if channels is None:
        channels = capture.card_channels(device)
        if channels > _MAX_ASSUMED_CHANNELS:
            raise click.UsageError(f"the card has {channels} inputs; say how many with --channels")
    return channels, capture.from_card(device, channels, rate)
