"""The core gives the host's bits under the flags that firmware trees harden and instrument with."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile

from dmvad_embedded.export.sources import core_directory
from dmvad_embedded.scenes import render
from firmware_sim import Machine, build
from firmware_sim.node.firmware import build_firmware
from firmware_sim.node.replay import replay
from firmware_sim.node.setup import Setup
from firmware_sim.node.sound import load_sound
from firmware_sim.node.workload import record_tapes

pytestmark = pytest.mark.skipif(
    not shutil.which("arm-none-eabi-gcc"), reason="needs arm-none-eabi-gcc"
)

HOOKS = ("-g0", "-include", str(Path(__file__).with_name("instrumentation.h")))
HARDENED = "-fstack-protector-all -ftrivial-auto-var-init=pattern -fno-omit-frame-pointer"
# With a section for its tables, coverage needs no constructors.
COVERAGE = "-fprofile-arcs -fprofile-info-section"


@pytest.mark.parametrize("target", ["cortex-m4f", "cortex-m0plus"])
@pytest.mark.parametrize(
    ("compiler", "flags"),
    [
        ("gcc", "-O2 -fstack-protector-all"),
        ("gcc", f"-O0 {COVERAGE}"),
        ("gcc", "-Og -finstrument-functions -fsanitize-coverage=trace-pc"),
        ("gcc", f"-Os -flto {HARDENED} {COVERAGE}"),
        ("zig", "-O0 -finstrument-functions -Xclang -stack-protector -Xclang 3"),
    ],
)
def test_the_compiler_adds_nothing_to_the_assembly(target, compiler, flags):
    sources = sorted(core_directory().glob("src/dsp/matvec*.c"))
    flags = [*HOOKS, *flags.split()]
    machine = Machine(build(target, sources, ["dmvad_matvec"], flags=flags, compiler=compiler))
    random = np.random.default_rng(0)
    weights = random.integers(-128, 128, (8, 48), np.int8)
    x = random.integers(-4096, 4097, 48, np.int16)
    sums = machine.allocate(bytes(4 * 8))
    machine.call("dmvad_matvec", machine.allocate(weights), machine.allocate(x), 8, 48, sums)
    assert machine.read(sums, 4 * 8) == (weights.astype(np.int32) @ x).tobytes()


@pytest.fixture(scope="module")
def tape(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sound")
    for index, pcm in enumerate(render("demo", seed=1, seconds=4).audio[:3]):
        soundfile.write(folder / f"{index}.wav", pcm, 16000)
    setup = Setup("cortex-m4f", recording=folder, node="0")
    return record_tapes(setup, load_sound(setup))[0]


@pytest.mark.parametrize(
    ("target", "flags"),
    [
        ("cortex-m4f", f"-O0 {HARDENED} {COVERAGE}"),
        ("cortex-m0plus", f"-Og {HARDENED}"),
        ("cortex-m0plus", f"-Os -flto {HARDENED}"),
        ("cortex-m4f", f"-O2 -flto {HARDENED} -fstack-clash-protection"),
    ],
)
def test_a_node_gives_the_hosts_answers(tape, target, flags):
    setup = Setup(target, compiler="gcc", flags=(*HOOKS, *flags.split()))
    image = build_firmware(setup)
    trace = replay(image, setup, tape)
    assert trace.difference is None
    name = "dmvad_thumb1_multiply" if target == "cortex-m0plus" else "dmvad_portable_matvec"
    assembly = image.function_index(image.address(name))
    assert trace.by_function[assembly].all(), "the tape never reached the assembly"
