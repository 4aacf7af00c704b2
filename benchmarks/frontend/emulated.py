"""The fixed-point levels of one microphone beside WebRTC's VAD, on emulated microcontrollers."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from benchmarks.frontend.webrtc import webrtc_image
from benchmarks.peers.vads import WEBRTC_FRAME
from dmvad_embedded.export.sources import core_sources
from dmvad_embedded.kernels.frontend import levels
from dmvad_embedded.methods.contract import HOP, SAMPLE_RATE
from dmvad_embedded.scenes import render
from firmware_sim import Machine, build

SOURCES = [path for path in core_sources(float32=False) if path.parent.name in ("frontend", "dsp")]
WEBRTC_MODE = 2
TARGETS = "cortex-m4f", "cortex-m0plus", "rv32imc"
SECONDS = 10

Pcm = NDArray[np.int16]


def rows() -> Iterator[tuple[str, ...]]:
    pcm = render("demo", seconds=SECONDS).audio[0][:, 0]
    for target in TARGETS:
        ours = _levels(Machine(build(target, SOURCES, ["dmvad_levels_fixed"])), pcm)
        theirs = _webrtc(Machine(webrtc_image(target)), pcm)
        millions = [f"{sum(counts) / SECONDS / 1e6:.2f}" for counts in (ours, theirs)]
        yield f"`levels` on {target}, M instructions/s", millions[0], "", f"WebRTC {millions[1]}"


def _levels(machine: Machine, pcm: Pcm) -> Iterator[int]:
    expected = levels(pcm)
    frame, out = machine.allocate(pcm[:HOP]), machine.allocate(expected[0])
    for index, row in enumerate(expected):
        machine.write(frame, pcm[index * HOP :][:HOP])
        call = machine.call("dmvad_levels_fixed", frame, 1, 1, out)
        np.testing.assert_equal(machine.read(out, len(row)), row.tobytes(), "not the host's levels")
        yield call.instructions


def _webrtc(machine: Machine, pcm: Pcm) -> Iterator[int]:
    import webrtcvad

    size = WEBRTC_FRAME
    host, frame = webrtcvad.Vad(WEBRTC_MODE), machine.allocate(2 * size)
    machine.call("webrtc_start", WEBRTC_MODE)
    for samples in pcm[: len(pcm) // size * size].reshape(-1, size):
        machine.write(frame, samples)
        call = machine.call("webrtc_decide", frame, size)
        expected = host.is_speech(samples.tobytes(), SAMPLE_RATE)
        np.testing.assert_equal(call.value, expected, "not the host's decision")
        yield call.instructions
