"""The port layer under QEMU, with real interrupts. interrupts.c has the checks."""

import shutil
import subprocess
from pathlib import Path

import pytest

from dmvad_embedded.export.sources import core_directory
from firmware_sim import Setup, build
from firmware_sim.node.firmware import CORE_FLAGS, core_files
from tests.firmware_sim.qemu import BOARD, QEMU, SHIFT


@pytest.mark.skipif(not shutil.which(QEMU), reason=f"needs {QEMU}")
@pytest.mark.parametrize(("target", "ticks"), [("cortex-m4f", 50_000), ("cortex-m0plus", 130_000)])
def test_the_node_gets_each_sample_in_its_place_or_is_told_of_its_loss(target, ticks):
    port, test = core_directory() / "src/port", Path(__file__).with_name("interrupts.c")
    spies = [f"-Ddmvad_node_{name}=checked_{name}" for name in ("push", "skip")]
    image = build(
        target,
        [*core_files(Setup(target, sealed=True)), *sorted(port.glob("*.c")), test],
        ["reset"],
        flags=CORE_FLAGS,
        file_flags={port / "port.c": spies, test: [f"-DEASY_TICKS={ticks}"]},
    )
    command = [QEMU, *BOARD.split(), "-icount", f"shift={SHIFT},sleep=off", "-kernel", image.path]
    done = subprocess.run(command, capture_output=True, text=True, timeout=40)
    assert done.returncode == 0, done.stderr
