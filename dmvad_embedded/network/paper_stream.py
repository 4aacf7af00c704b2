"""The paper's sequential mode: the firmware's nodes, all in range of each other."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.errors import InputError
from dmvad_embedded.methods.contract import HOP, SAMPLE_RATE, Activity, Arith, Audio
from dmvad_embedded.methods.paper_options import PaperOptions
from dmvad_embedded.network.design import MAX_NEIGHBOURS, Design
from dmvad_embedded.network.node import Node
from dmvad_embedded.network.simulation import simulate

_MAX_TALKERS = 8  # DMVAD_PAPER_TALKERS
_FIRST_DECISIONS = 14  # seconds: a round of listening, and then the locating


def run(audio: Audio, arith: Arith, speakers: int | None, options: PaperOptions) -> Activity:
    """Decide each frame from what came before it."""
    nodes = len(audio.microphones)
    for what, count, limit in (
        ("nodes", nodes, MAX_NEIGHBOURS),
        ("speakers", speakers or 0, _MAX_TALKERS),
    ):
        if count > limit:
            raise InputError(f"the paper's method streams with at most {limit} {what}, not {count}")
    # Twice the room, since a talker who is found again may still have their old entry.
    design = Design("paper", arith, nodes - 1, 2 * _MAX_TALKERS, speakers, paper=options)
    log = _Log(-(-audio.samples // HOP), nodes)
    simulate(audio, list(combinations(range(nodes), 2)), design, watch=log.note)

    warnings = []
    if audio.samples < _FIRST_DECISIONS * SAMPLE_RATE:
        warnings.append(
            f"streaming, the paper's method listens for about {_FIRST_DECISIONS} s before it "
            "decides, which is longer than this recording"
        )
    probability = np.array([*log.probability.values()], np.float32).reshape(-1, log.frames)
    hearing = np.array([x / x.max() for x in log.hosted.values()], np.float32).reshape(-1, nodes)
    return Activity(probability > 0.5, probability, hearing, warnings=warnings)


class _Log:
    """What each talker's host decided, by label. Only a host knows the probability."""

    def __init__(self, frames: int, nodes: int) -> None:
        self.frames = frames
        self.probability: dict[int, NDArray[np.float32]] = defaultdict(
            lambda: np.zeros(frames, np.float32)
        )
        self.hosted: dict[int, NDArray[np.float64]] = defaultdict(lambda: np.zeros(nodes))

    def note(self, seconds: float, nodes: Sequence[Node | None]) -> None:
        ended = int(seconds * SAMPLE_RATE) // HOP - 1
        for host in {talker.host for talker in nodes[0].talkers()} - {0} if nodes[0] else ():
            node = nodes[host - 1]
            for talker in node.talkers() if node else ():
                if talker.host == host:
                    # Later frames overwrite all but the first, except at the recording's end.
                    first = max(ended - talker.lag, 0)
                    self.probability[talker.label][first : ended + 2] = talker.probability
                    self.hosted[talker.label][host - 1] += 1
