"""The fixed-point front end and matrix kernel on emulated microcontrollers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from benchmarks.frontend.webrtc import webrtc_image
from benchmarks.markdown import table
from dmvad_embedded.export.sources import core_sources
from dmvad_embedded.kernels.frontend import levels
from dmvad_embedded.methods.contract import HOP, SAMPLE_RATE
from firmware_sim import Machine, build

SOURCES = [path for path in core_sources(float32=False) if path.parent.name in ("frontend", "dsp")]
WEBRTC_MODE = 2
# CMSIS-DSP's 512-point Q15 real FFT, emulated, with GCC 12 at -O2. Not measured by this benchmark.
CMSIS_INSTRUCTIONS = {"cortex-m4f": 18_447, "cortex-m0plus": 67_357}
MATRICES = (16, 16), (32, 80), (96, 32)

Pcm = NDArray[np.int16]
Builds = Sequence[tuple[str, str]]  # a target and a compiler each


def per_second(builds: Builds, pcm: Pcm) -> str:
    """`pcm` has three microphones."""
    rows = [(*names, *row) for names in builds for row in _listeners(*names, pcm)]
    header = "Target", "Compiler", "Code", "M instructions/s", "M cycles/s", "Flash", "RAM"
    return table(header, rows, labels=3)


def fft(builds: Builds) -> str:
    rows = []
    for target, compiler in builds:
        machine = _machine(target, compiler, "dmvad_rfft_fixed")
        call = machine.call("dmvad_rfft_fixed", machine.allocate(bytes(4 * (HOP + 2))))
        cmsis = CMSIS_INSTRUCTIONS.get(target)
        ratio = f"{call.instructions / cmsis:.2f}" if cmsis else ""
        counts = f"{call.instructions:,}", ratio, f"{call.cycles:,}"
        rows.append((target, compiler, *counts, f"{machine.image.flash_bytes:,}"))
    header = "Target", "Compiler", "Instructions", "Against CMSIS-DSP", "Cycles", "Flash"
    return table(header, rows, labels=2)


def matvec(builds: Builds) -> str:
    random, rows = np.random.default_rng(1), []
    for target, compiler in builds:
        machine, costs = _machine(target, compiler, "dmvad_matvec"), []
        for shape in MATRICES:
            weights = machine.allocate(random.integers(-128, 128, shape, np.int8))
            x = machine.allocate(random.integers(-4096, 4096, shape[1], np.int16))
            call = machine.call("dmvad_matvec", weights, x, *shape, machine.allocate(4 * shape[0]))
            costs.append(f"{call.instructions / np.prod(shape):.2f}")
        rows.append((target, compiler, *costs))
    return table(("Target", "Compiler", *(f"{r} by {c}" for r, c in MATRICES)), rows, labels=2)


def _machine(target: str, compiler: str, function: str) -> Machine:
    return Machine(build(target, SOURCES, [function], compiler=compiler))


def _listeners(target: str, compiler: str, pcm: Pcm) -> Iterator[tuple[str, ...]]:
    for microphones, name in (1, "1 microphone"), (3, "3 microphones"):
        machine = _machine(target, compiler, "dmvad_levels_fixed")
        yield f"`levels`, {name}", *_summary(machine, _levels(machine, pcm[:, :microphones]), HOP)
    for milliseconds in 30, 10:
        machine, size = Machine(webrtc_image(target, compiler)), SAMPLE_RATE * milliseconds // 1000
        costs = _webrtc(machine, pcm[:, 0], size)
        yield f"WebRTC's VAD, {milliseconds} ms frames", *_summary(machine, costs, size)


def _levels(machine: Machine, pcm: Pcm) -> Iterator[tuple[int, int]]:
    expected, width = levels(pcm), pcm.shape[1]
    frame, out = machine.allocate(pcm[:HOP]), machine.allocate(expected[0])
    for index, row in enumerate(expected):
        machine.write(frame, pcm[index * HOP :][:HOP])
        call = machine.call("dmvad_levels_fixed", frame, width, width, out)
        np.testing.assert_equal(machine.read(out, len(row)), row.tobytes(), "not the host's levels")
        yield call.instructions, call.cycles


def _webrtc(machine: Machine, pcm: Pcm, size: int) -> Iterator[tuple[int, int]]:
    import webrtcvad

    host, frame = webrtcvad.Vad(WEBRTC_MODE), machine.allocate(2 * size)
    machine.call("webrtc_start", WEBRTC_MODE)
    for samples in pcm[: len(pcm) // size * size].reshape(-1, size):
        machine.write(frame, samples)
        call = machine.call("webrtc_decide", frame, size)
        expected = host.is_speech(samples.tobytes(), SAMPLE_RATE)
        np.testing.assert_equal(call.value, expected, "not the host's decision")
        yield call.instructions, call.cycles


def _summary(machine: Machine, costs: Iterator[tuple[int, int]], size: int) -> list[str]:
    millions = np.mean(list(costs), axis=0) * SAMPLE_RATE / size / 1e6
    memory = machine.image.flash_bytes, machine.image.ram_bytes + machine.peak_stack
    return [*(f"{value:.2f}" for value in millions), *(f"{value:,}" for value in memory)]
