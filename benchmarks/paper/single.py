"""Experiment 5: one talker in the hall, beside VADs that hear only the nearest node."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from benchmarks.paper import batch, published, rates, sohn
from benchmarks.paper.bench import Bench, Hall, Rows, comparison
from benchmarks.peers import vads
from dmvad_embedded import PaperOptions

TITLE = "One talker"
LOUDSPEAKERS = {"A": 2, "E": 1}
SOHN_THRESHOLDS = np.geomspace(0.01, 100, 17)
SILERO_THRESHOLDS = np.arange(0.1, 1, 0.1)
FORMS = {
    "DMVAD": PaperOptions(correction=False, form="printed"),
    "DMVAD+": PaperOptions(form="printed"),
    "improved": PaperOptions(),
}


def run(bench: Bench) -> Rows:
    vads.versions()  # fails before the work if a peer is missing
    segmented = defaultdict(list)
    for (source, noise), theirs in published.SINGLE.items():
        changes = {"talkers": 1, "loudspeakers": LOUDSPEAKERS[source], "babble": noise == "babble"}
        runs = [_measure(bench, bench.hall(seed, **changes)) for seed in bench.seeds]
        cells = {}
        for name in runs[0]:
            before, after = np.mean([run[name] for run in runs], axis=0).max(axis=0)
            cells[name] = f"{before:.1f}" + (f" ({theirs[name]:.1f})" if name in theirs else "")
            segmented[name].append(after)
        cells |= {name: f"({cd:.1f})" for name, cd in theirs.items() if name not in cells}
        yield comparison(f"CD of {source} in {noise}", cells, cells.values())
    worst = (f"{min(values):.1f}" for values in segmented.values())
    yield comparison("The worst of those, after the segmenter", segmented, worst)


def _measure(bench: Bench, hall: Hall) -> dict[str, list[list[float]]]:
    """For each method and each of its settings, CD before and after the segmenter."""
    return {
        name: [
            [rates.of_frames(hall, x, segmented=s)[0, 0] for s in (False, True)] for x in settings
        ]
        for name, settings in _decide(bench, hall).items()
    }


def _decide(bench: Bench, hall: Hall) -> dict[str, list[list[rates.Frames]]]:
    located = bench.locate_hall(hall)
    pcm = np.ascontiguousarray(hall.audio[hall.distances.argmin()][:, 0])
    odds, probabilities = sohn.log_odds(pcm), vads.silero(pcm)
    return {
        **{name: [batch.decide(located, options)] for name, options in FORMS.items()},
        "Sohn": [[(odds > threshold, odds)] for threshold in SOHN_THRESHOLDS],
        "WebRTC": [[(x := vads.webrtc(pcm, mode), x)] for mode in vads.WEBRTC_MODES],
        "Silero": [[(probabilities > threshold, probabilities)] for threshold in SILERO_THRESHOLDS],
    }
