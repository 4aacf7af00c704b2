"""Recorders that start while the talk is under way."""

import numpy as np

from dmvad_embedded import detect
from dmvad_embedded.scenes import render


def test_the_only_node_that_runs_reports_its_speech_once():
    audio, starts = render("table", seed=1, seconds=40).audio, [0, 12, 12, 12]
    nodes = [x[start * 16000 :] for x, start in zip(audio, starts, strict=True)]
    talkers = detect(nodes, 16000, offsets=starts).talkers
    times = np.arange(0, 11.5, 0.1)
    speaking = sum((a <= times) & (times < b) for x in talkers for a, b in x.segments)
    assert (speaking > 0).mean() > 0.3
    assert (speaking > 1).mean() < 0.1
