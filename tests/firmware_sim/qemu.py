"""A second opinion on the instruction counts, from qemu-system-arm."""

from __future__ import annotations

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from dmvad_embedded.errors import InputError
from firmware_sim.cross.image import Image
from firmware_sim.errors import FirmwareError
from firmware_sim.node.firmware import build_firmware
from firmware_sim.node.replay import LOG_BYTES, REPLAY, pack_replay, replay
from firmware_sim.node.setup import Setup
from firmware_sim.node.sound import load_sound
from firmware_sim.node.tape import Tape, encode
from firmware_sim.node.workload import record_tapes
from firmware_sim.targets import BUFFERS, MAX_STACK, STACK

QEMU = "qemu-system-arm"
BOARD = "-M mps2-an386 -nographic -monitor none -serial none -nic none -semihosting"
# QEMU's clock advances by 2^shift ns for each instruction, and the board's SysTick runs at 25 MHz.
SHIFT, TICK_NS = 6, 40
BUFFER_BYTES = 16 << 20
TIMEOUT = 300


def compare_counts(setup: Setup) -> tuple[int, int]:
    """The instructions of one image on one node's calls: under unicorn, and under QEMU."""
    image, tape = build_firmware(setup), record_tapes(setup, load_sound(setup))[0]
    return replay(image, setup, tape).instructions, _count(image, setup, tape)


def _count(image: Image, setup: Setup, tape: Tape) -> int:
    if image.target.family != "arm":
        raise InputError(f"{QEMU} cannot run {image.target.name}")
    if shutil.which(QEMU) is None:
        raise FirmwareError(f"{QEMU} is not on the PATH")
    log = STACK + MAX_STACK
    blob = pack_replay(setup, tape, log + LOG_BYTES, log, BUFFERS + REPLAY.size)
    blob += b"".join(map(encode, tape.frames))
    if len(blob) > BUFFER_BYTES:
        raise InputError(f"{tape.name}: too long for the board's {BUFFER_BYTES >> 20} MB")

    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "tape").write_bytes(blob)
        command = [QEMU, *BOARD.split(), "-icount", f"shift={SHIFT}", "-kernel", str(image.path)]
        command += ["-device", f"loader,file=tape,addr={BUFFERS},force-raw=on"]
        done = subprocess.run(command, cwd=scratch, capture_output=True, text=True, timeout=TIMEOUT)
    ticks = re.search(r"\b[0-9a-f]{8}$", done.stderr)
    if done.returncode or not ticks:
        raise FirmwareError(f"{QEMU} ended with status {done.returncode}:\n{done.stderr}")
    return int(ticks[0], 16) * TICK_NS >> SHIFT
