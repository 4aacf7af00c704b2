"""The core on other instruction sets: it links freestanding, and it gives the same bits."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from dmvad_embedded.export.sources import core_directory, core_sources

INCLUDE = [f"-I{core_directory() / folder}" for folder in ("include", "src")]
HOST = shlex.split(os.environ.get("CC", "cc"))
COMPILER_MADE = {"memcpy", "memmove", "memset"}
INTEGER_HELPERS = ("div", "mod", "lmul", "llsl", "llsr", "lasr", "lcmp", "thumb1_case", "clz")


def run(*command):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_fixed_core_is_freestanding_on_cortex_m0plus(tmp_path):
    compiler_headers = run("arm-none-eabi-gcc", "-print-file-name=include").strip()
    run(
        *("arm-none-eabi-gcc", "-mcpu=cortex-m0plus", "-mthumb", "-std=c99", "-O1"),
        *("-Wall", "-Wextra", "-Wconversion", "-Wvla", "-Werror"),
        *("-ffreestanding", "-nostdlib", "-nostdinc", "-isystem", compiler_headers),
        *("-isystem", f"{compiler_headers}-fixed", *INCLUDE),
        *(*core_sources(float32=False), "-r", "-o", tmp_path / "core.o"),
    )
    listing = run("arm-none-eabi-nm", tmp_path / "core.o")
    symbols = [line.split()[-2:] for line in listing.splitlines()]
    assert ["T", "dmvad_levels_fixed"] in symbols
    assert [name for kind, name in symbols if kind in "bBdDC"] == [], "writable globals"
    needed = {name for kind, name in symbols if kind == "U"} - COMPILER_MADE
    assert {
        name
        for name in needed
        if not name.startswith("__")
        or name.startswith(("__aeabi_f", "__aeabi_d"))
        or not any(helper in name for helper in INTEGER_HELPERS)
    } == set(), "libc or floating point"


@pytest.mark.parametrize(
    ("compiler", "emulator"),
    [
        pytest.param([*HOST, "-DDMVAD_NO_SIMD", "-DDMVAD_NARROW_MULTIPLY"], [], id="32-bit"),
        pytest.param(["aarch64-linux-gnu-gcc", "-static"], ["qemu-aarch64"], id="neon"),
    ],
)
def test_front_end_and_matrix_kernel_give_the_same_bits(compiler, emulator, tmp_path):
    build = [*compiler, "-std=c99", "-O1", "-ffp-contract=off", *INCLUDE]
    sources = [source for source in core_sources() if {"frontend", "dsp"} & {*source.parts[-3:-1]}]
    run(*build, *sources, "-r", "-nostdlib", "-o", tmp_path / "core.o")
    for name in ("test_frontend", "test_dsp"):
        test = Path(__file__).with_name(f"{name}.c")
        run(*build, test, tmp_path / "core.o", "-lm", "-o", tmp_path / name)
        run(*emulator, tmp_path / name)


# Emulated, the paper's method would take longer than all the rest.
PAPER = {"locate", "unmix", "paper"}


def test_the_c_tests_pass_on_armv7_linux(tmp_path):
    build = ["arm-linux-gnueabihf-gcc", "-static", "-std=c99", "-O1", "-ffp-contract=off", *INCLUDE]
    sources = [source for source in core_sources() if not PAPER & {*source.parts[-3:-1]}]
    run(*build, *sources, "-r", "-nostdlib", "-o", tmp_path / "core.o")
    for test in sorted(Path(__file__).parent.glob("test_*.c")):
        if test.stem.removeprefix("test_") not in PAPER:
            run(*build, test, tmp_path / "core.o", "-lm", "-o", tmp_path / test.stem)
            run("qemu-arm", "-cpu", "cortex-a7", tmp_path / test.stem)
