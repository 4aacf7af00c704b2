"""`dmvad simulate`: render a room with talkers and nodes, and its truth."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from dmvad_embedded.cli.options import FILE, FOLDER


@click.command(
    epilog="""\b
Presets:
  demo     3 talkers in conversation, 4 nodes, a small dry room
  meeting  4 talkers around a table, 6 unequal nodes that all hear everybody
  podcast  3 talkers, each close to a microphone
  hall     the paper's: 6 talkers at once, one on two loudspeakers; 20 nodes of 3 microphones

\b
Lifelike presets, with spontaneous talk, moving heads, coughs and knocks:
  table      4 talkers, each with a node on the table
  worn       the same, with clip-on microphones
  close      2 talkers, and 2 nodes side by side whose noise differs widely
  phones     a table of nodes with noise suppression and automatic gain
  fiddled    a table at which gains are turned and fans start or stop
  gated      clip-on microphones behind noise gates
  call       a gated track per talker, with no leak between them
  cafe       3 tables of 4
  anywhere   4 talkers, and 5 nodes that lie anywhere on the table
  presenter  a table with 6 nodes, and one talker who walks to and fro
  array      4 talkers round one node, a ring of 4 microphones
  sparse     the same, with 2 such nodes

\b
Examples:
  dmvad simulate room --preset meeting --seconds 60
  dmvad detect room/audio -o found.rttm && dmvad score room/truth.rttm found.rttm
  dmvad simulate crowd --preset hall --talkers 2 --babble --snr 5 --speech LibriSpeech/dev-clean"""
)
@click.argument("folder", type=click.Path(path_type=Path))
@click.option("--preset", default="demo", show_default=True, help="What the other options change.")
@click.option("--seed", default=1, show_default=True, help="Draws the places, voices and turns.")
@click.option("--seconds", default=30.0, show_default=True, help="The length.")
@click.option("--speech", type=FOLDER, help="A file or subfolder per voice. [default: synthetic]")
@click.option("--talkers", type=int, help="How many people talk.")
@click.option("--nodes", type=int, help="How many nodes listen.")
@click.option("--microphones", type=int, help="On each node.")
@click.option("--room", type=float, nargs=3, metavar="X Y Z", help="Its size in metres.")
@click.option("--t60", type=float, help="Reverberation time in seconds.")
@click.option("--snr", "snr_db", type=float, help="Speech over the background, in dB.")
@click.option("--babble", is_flag=True, default=None, help="A crowd as the background, not hiss.")
@click.option("--noise", type=FILE, help="A recording to play from a corner.")
@click.option("--gain", "gain_db", type=float, help="How far nodes' gains are off, in dB.")
@click.option("--drift", "drift_ppm", type=float, help="How far nodes' clocks are off, in ppm.")
@click.option("--sounds", type=FOLDER, help="Recordings of coughs, knocks and the like.")
@click.option(
    "--device",
    "devices",
    multiple=True,
    help="What nodes do to their sound, such as gate or suppressor+gain-control. "
    "Of several, each node draws one.",
)
@click.option("--images", is_flag=True, help="Also write each talker alone, as each node hears.")
def command(folder: Path, preset: str, images: bool, **options: Any) -> None:
    """Render a room into FOLDER.

    It gets audio/ with a file per node, links.txt with the pairs in radio range, truth.rttm,
    scene.json with the geometry, and dry/ with each talker's speech before the room.
    """
    from dmvad_embedded.scenes import PRESETS, render
    from dmvad_embedded.scenes.folder import check_destination

    if options["sounds"] and preset in PRESETS and not PRESETS[preset].sounds_per_minute:
        raise click.UsageError(f"--sounds needs a lifelike preset; nobody coughs in '{preset}'")
    check_destination(folder)
    scene = render(
        preset, **{name: value for name, value in options.items() if value not in (None, ())}
    )
    scene.write(folder, images=images)
    voices = f"voices from {options['speech']}" if options["speech"] else "synthetic voices"
    click.echo(
        f"{folder}: {options['seconds']:g} s, nodes: {len(scene.names)}, "
        f"talkers: {len(scene.talkers)} ({voices})",
        err=True,
    )
