"""Whether alignment ever moves tracks that share no sound.

    python -m benchmarks.recordings.unrelated SPEECH [--sets 120]

SPEECH is a folder with an audio file or a subfolder for each voice. A set has two to six voices and
lasts from 10 s to 5 min. Two of its tracks hold the same 4 s of sound, at different times. Exits 1
if a track is moved or called muted, or if a set whose lengths agree gets a warning.
"""

from __future__ import annotations

import argparse
from collections import Counter
from pathlib import Path

import numpy as np

from benchmarks.markdown import publish, table
from benchmarks.recordings.recorders import RATE, Sound
from dmvad_embedded.audio.loading import load
from dmvad_embedded.scenes.speech import find_voices, load_voice

KINDS = ("isolated", "isolated, with noise", "unrelated", "unrelated, of unlike lengths")
JINGLE_SECONDS = 4


def tracks_of(kind: str, voices: list[list[Sound]], rng: np.random.Generator) -> list[Sound]:
    """Isolated talkers take turns. Unrelated ones each talk on, with pauses."""
    samples = round(RATE * np.exp(rng.uniform(np.log(10), np.log(300))))
    *cast, stranger = (voices[k] for k in rng.permutation(len(voices))[: rng.integers(3, 8)])
    tracks = np.zeros((len(cast), samples), np.float32)
    turns = [range(len(cast))] if "isolated" in kind else [[k] for k in range(len(cast))]
    for talkers in turns:
        at = int(rng.integers(RATE))
        while at < samples:
            for k in rng.permutation(talkers):
                phrase = cast[k][rng.integers(len(cast[k]))][: max(samples - at, 0)]
                tracks[k, at : at + len(phrase)] = phrase
                at += len(phrase) + int(rng.integers(RATE))
    jingle = np.concatenate(stranger)[: min(JINGLE_SECONDS * RATE, samples // 8)]
    for track, at in zip(tracks, rng.integers(samples - len(jingle), size=2), strict=False):
        track[at : at + len(jingle)] = jingle
    tracks *= 0.5 / np.abs(tracks).max()
    if kind != "isolated":
        tracks += rng.standard_normal(tracks.shape, np.float32) / 2000
    return [x[: round(samples * rng.uniform(0.6, 1))] if "unlike" in kind else x for x in tracks]


def main() -> int:
    parser = argparse.ArgumentParser(description="The safety of alignment on unrelated tracks.")
    parser.add_argument("speech", type=Path, metavar="SPEECH")
    parser.add_argument("--sets", type=int, default=120)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    voices = [list(load_voice(path)) for path in find_voices(args.speech)]
    rng = np.random.default_rng(args.seed)
    counts = {lengths: Counter[str]() for lengths in ("Agree", "Differ")}
    for number in range(args.sets):
        kind = KINDS[number % len(KINDS)]
        recording = load(tracks_of(kind, voices, rng), RATE, align=True)
        counts["Differ" if "unlike" in kind else "Agree"].update(
            Sets=1,
            Tracks=len(recording.tracks),
            Moved=sum(bool(x.offset or x.drift or x.jumps) for x in recording.tracks),
            Warned=int(bool(recording.warnings)),
            Muted=list(recording.diagnose().faults.values()).count("muted"),
        )
    columns = ["Sets", "Tracks", "Moved", "Warned", "Muted"]
    publish(
        "recordings",
        "unrelated",
        table(["Lengths", *columns], [[k, *(x[c] for c in columns)] for k, x in counts.items()]),
    )
    return int(
        any(x["Moved"] or x["Muted"] for x in counts.values()) or counts["Agree"]["Warned"] > 0
    )


if __name__ == "__main__":
    raise SystemExit(main())
