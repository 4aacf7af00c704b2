"""The processors, and the memory map that all images share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from dmvad_embedded.checks.values import check_choice

# These lie in the memories of QEMU's mps2-an386 board. Nothing is at address 0, so that a null
# pointer faults, and nothing is under the stack, so that an overflow does.
FLASH = 0x0001_0000
STACK = 0x2000_0000
STATIC_RAM = 0x2020_0000
BUFFERS = 0x2100_0000
MAX_STACK = 0x10_0000


@dataclass(frozen=True)
class Target:
    name: str
    family: Literal["arm", "riscv"]
    clock_mhz: float
    """Of a typical part."""
    flash_line: int
    """The bytes that one read of a typical part's flash delivers."""
    zig_flags: str
    gcc_flags: str
    gcc_names: tuple[str, ...]


TARGETS = {
    target.name: target
    for target in (
        Target(
            name="cortex-m4f",
            family="arm",
            clock_mhz=64,
            flash_line=16,
            zig_flags="-target thumb-freestanding-eabihf -mcpu=cortex_m4+vfp4d16sp",
            gcc_flags="-mthumb -mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard",
            gcc_names=("arm-none-eabi-gcc",),
        ),
        Target(
            name="cortex-m33",
            family="arm",
            clock_mhz=128,
            flash_line=16,
            zig_flags="-target thumb-freestanding-eabihf -mcpu=cortex_m33+dsp+fp_armv8d16sp",
            gcc_flags="-mthumb -mcpu=cortex-m33 -mfpu=fpv5-sp-d16 -mfloat-abi=hard",
            gcc_names=("arm-none-eabi-gcc",),
        ),
        Target(
            name="cortex-m0plus",
            family="arm",
            clock_mhz=48,
            flash_line=8,
            zig_flags="-target thumb-freestanding-eabi -mcpu=cortex_m0plus",
            gcc_flags="-mthumb -mcpu=cortex-m0plus",
            gcc_names=("arm-none-eabi-gcc",),
        ),
        Target(
            name="rv32imc",
            family="riscv",
            clock_mhz=160,
            flash_line=16,
            zig_flags="-target riscv32-freestanding -mcpu=generic_rv32+m+c+relax",
            gcc_flags="-march=rv32imc -mabi=ilp32",
            gcc_names=("riscv32-unknown-elf-gcc", "riscv64-unknown-elf-gcc", "riscv-none-elf-gcc"),
        ),
    )
}


def find_target(name: str) -> Target:
    check_choice("target", name, TARGETS)
    return TARGETS[name]
