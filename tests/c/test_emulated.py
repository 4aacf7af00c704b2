"""The front end and the matrix kernel on emulated microcontrollers: same bits, bounded cost."""

from itertools import product

import numpy as np
import pytest

from dmvad_embedded.export.sources import core_sources
from dmvad_embedded.kernels.frontend import energies, levels, stft
from firmware_sim import Machine, build

SOURCES = [path for path in core_sources(float32=False) if path.parent.name in ("frontend", "dsp")]
FUNCTIONS = ["dmvad_levels_fixed", "dmvad_stft_fixed", "dmvad_energy_fixed", "dmvad_matvec"]
FRAMES_PER_SECOND = 16000 / 512


@pytest.fixture(scope="module", params=["cortex-m4f", "cortex-m0plus", "rv32imc"])
def machine(request):
    return Machine(build(request.param, SOURCES, FUNCTIONS))


def frames(width):
    noise = np.random.default_rng(width).integers(-32768, 32768, (512, width))
    square = np.where(np.arange(512) % 50 < 25, 32767, -32768)[:, None].repeat(width, 1)
    for frame in (noise, noise >> 1, noise >> 7, noise >> 15, square, 0 * noise, 0 * noise - 32768):
        yield frame.astype(np.int16)


@pytest.mark.parametrize(("microphones", "width"), [(1, 1), (2, 2), (3, 3), (4, 4), (1, 3), (2, 3)])
def test_levels_are_the_hosts(machine, microphones, width):
    out = machine.allocate(81)
    for frame, offset in product(frames(width), (0, 2)):
        pcm = machine.allocate(bytes(offset) + frame.tobytes()) + offset
        machine.call("dmvad_levels_fixed", pcm, microphones, width, out)
        assert machine.read(out, 81) == levels(frame[:, :microphones]).tobytes()
    assert machine.peak_stack < 2500


def test_spectra_and_energies_are_the_hosts(machine):
    bins, out = machine.allocate(np.arange(257, dtype=np.uint16)), machine.allocate(4 * 257)
    for frame in frames(3):
        pcm, expected = machine.allocate(frame), stft(frame[:, 0])
        exponent = machine.call("dmvad_stft_fixed", pcm, 3, bins, 257, out).value
        assert (exponent - int(expected.exponents[0, 0])) % 2**32 == 0
        assert machine.read(out, 4 * 257) == expected.values.tobytes()
        low_word = machine.call("dmvad_energy_fixed", pcm, 3).value
        assert (low_word - int(energies(frame)[0, 0])) % 2**32 == 0


@pytest.mark.parametrize(
    ("rows", "columns"), [(8, 16), (16, 16), (96, 32), (8, 48), (32, 80), (8, 96), (8, 128)]
)
def test_matrix_products_are_exact(machine, rows, columns):
    random = np.random.default_rng(rows)
    weights = random.integers(-128, 128, (rows, columns), np.int8)
    matrix = machine.allocate(weights)
    for zeros in (0, 1, 2, 3, columns // 2, columns - 1, columns):
        x = random.integers(-4096, 4097, columns, np.int16)
        x[random.permutation(columns)[:zeros]] = 0
        before = random.integers(-(2**20), 2**20, rows, np.int32)
        sums = machine.allocate(before)
        machine.call("dmvad_matvec", matrix, machine.allocate(x), rows, columns, sums)
        assert machine.read(sums, 4 * rows) == (before + weights.astype(np.int32) @ x).tobytes()


def test_one_microphone_takes_a_million_instructions_a_second_at_most():
    machine = Machine(build("cortex-m4f", SOURCES, FUNCTIONS))
    for frame in frames(1):
        call = machine.call(
            "dmvad_levels_fixed", machine.allocate(frame), 1, 1, machine.allocate(81)
        )
        assert call.instructions * FRAMES_PER_SECOND <= 1e6


# CMSIS-DSP's Q15 real FFT takes 18,447 and 67,357 instructions, and 36 KB, with GCC 12 at -O2.
@pytest.mark.parametrize(("target", "most"), [("cortex-m4f", 18447), ("cortex-m0plus", 67357)])
def test_the_fft_is_quicker_and_smaller_than_cmsis(target, most):
    image = build(target, SOURCES, ["dmvad_rfft_fixed"])
    machine = Machine(image)
    assert machine.call("dmvad_rfft_fixed", machine.allocate(8 * 257)).instructions <= most
    assert image.flash_bytes < 36000 / 4


def test_the_fft_needs_no_64_bit_routine_on_the_m0plus():
    image = build("cortex-m0plus", SOURCES, ["dmvad_rfft_fixed"])
    assert [function.name for function in image.functions if function.source is None] == []
