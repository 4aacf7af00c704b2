"""Mute the bleed in a multitrack podcast: a track stays open only while its own talker speaks.

    python examples/mute_bleed.py podcast.wav clean.wav

Without a recording at hand, make one with `dmvad simulate room --preset podcast`, and give its
tracks as separate files, which must start together:

    python examples/mute_bleed.py room/audio/*.wav clean.wav
"""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

import dmvad_embedded

PADDING = 0.15  # seconds: keeps breaths and the ends of words
FADE = 0.02  # seconds: a hard cut would click
STEP = 0.001  # seconds between the points of a gain curve
BLOCK = 1 << 16


def gain_curves(result: dmvad_embedded.Result, depth_db: float) -> NDArray[np.float64]:
    """(tracks, points). A talker opens the track that hears them best."""
    masks = result.mask(STEP, first=0)
    names = [node.name for node in result.nodes]
    is_open = np.zeros((len(names), masks.shape[1]), bool)
    for talker, mask in zip(result.talkers, masks, strict=True):
        is_open[names.index(talker.nodes[0])] |= mask
    ramp = np.ones(round(FADE / STEP))
    gains = np.where(is_open, 1, 10 ** (-depth_db / 20))
    return np.array([np.convolve(row, ramp / len(ramp), "same") for row in gains])


def write_muted(tracks: list[Path], curves: NDArray[np.float64], out: Path) -> None:
    info = soundfile.info(tracks[0])
    points = np.arange(curves.shape[1]) * STEP
    readers = [soundfile.blocks(track, BLOCK, always_2d=True) for track in tracks]
    with soundfile.SoundFile(out, "w", info.samplerate, len(curves), "PCM_24") as file:
        for blocks in zip(*readers, strict=True):
            times = (file.frames + np.arange(len(blocks[0]))) / info.samplerate
            gains = np.column_stack([np.interp(times, points, curve) for curve in curves])
            file.write(np.hstack(blocks) * gains)


def main() -> None:
    parser = argparse.ArgumentParser(description="Mute the bleed in a multitrack podcast.")
    parser.add_argument("tracks", type=Path, nargs="+", help="each channel is a track")
    parser.add_argument("out", type=Path, help="a new .wav or .flac, with a channel per track")
    parser.add_argument("--depth", type=float, default=40, help="dB by which to turn down")
    args = parser.parse_args()
    if args.out.exists():
        parser.error(f"{args.out} exists; name a new file")
    try:
        result = dmvad_embedded.detect(
            args.tracks, align=False, split=True, join=False, padding=PADDING
        )
    except dmvad_embedded.DmvadError as error:
        parser.error(str(error))
    if len({(x.samplerate, x.frames) for x in map(soundfile.info, args.tracks)}) > 1:
        parser.error("the files must have one rate and one length")

    curves = gain_curves(result, args.depth)
    write_muted(args.tracks, curves, args.out)
    for node, curve in zip(result.nodes, curves, strict=True):
        print(f"{node.name}: open for {np.mean(curve > 0.5):.0%} of the time")


if __name__ == "__main__":
    main()
