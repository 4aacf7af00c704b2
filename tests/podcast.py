"""One small scene for the tests that go from sound to result, rendered once."""

from functools import cache

import numpy as np
import soundfile

from dmvad_embedded.formats.segment import by_talker
from dmvad_embedded.scenes import render
from dmvad_embedded.scoring import score

RATE = 16000
SECONDS = 30


@cache
def scene():
    return render("podcast", seed=1, seconds=SECONDS)


def tracks():
    """(samples, 3), a copy."""
    return np.hstack(scene().audio)


def write_nodes(folder, nodes=None):
    folder.mkdir()
    for name, pcm in zip(scene().names, scene().audio if nodes is None else nodes, strict=True):
        soundfile.write(folder / f"{name}.wav", pcm, RATE)
    return folder


def correct_decisions(segments, start=0.0):
    return score(by_talker(scene().truth), by_talker(segments), duration=SECONDS, start=start).cd
