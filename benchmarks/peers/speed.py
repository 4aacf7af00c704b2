"""Time the default method and the peers on one scene, from int16 arrays to decisions."""

from __future__ import annotations

import numpy as np

from benchmarks.peers import vads
from benchmarks.peers.cases import Case
from benchmarks.timing import min_seconds
from dmvad_embedded import detect
from dmvad_embedded.methods.contract import SAMPLE_RATE

ROUNDS = 3
WEBRTC_MODE = 2  # the modes differ only in thresholds


def measure(case: Case) -> dict[str, float]:
    """CPU seconds. The peers' channels are laid out for them before the clock starts."""
    channels = [np.ascontiguousarray(channel) for node in case.audio for channel in node.T]
    nearest = case.nearest_audio()
    jobs = {
        "dmvad": lambda: detect(case.audio, SAMPLE_RATE),
        "WebRTC, all channels": lambda: [vads.webrtc(x, WEBRTC_MODE) for x in channels],
        "WebRTC, nearest nodes": lambda: [vads.webrtc(x, WEBRTC_MODE) for x in nearest],
        "Silero, nearest nodes": lambda: [vads.silero(x) for x in nearest],
    }
    return min_seconds(jobs, ROUNDS)
