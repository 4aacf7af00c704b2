"""An emulated microcontroller whose functions Python can call."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NoReturn

import numpy as np
import unicorn
from numpy.typing import NDArray

from dmvad_embedded.checks.values import check_whole
from firmware_sim.cross.image import Image
from firmware_sim.emulation.meter import Count, Meter, StageOf, tally
from firmware_sim.emulation.processor import processor_of
from firmware_sim.errors import FirmwareError
from firmware_sim.targets import BUFFERS, FLASH, MAX_STACK, STACK, STATIC_RAM

PAGE = 4096
RETURN = FLASH - PAGE  # emulation ends when a function returns to here
PAINT = b"\xc5"  # RAM does not start as zeros on a real part either
READ_WRITE = unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE
READ_EXECUTE = unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC
_ACCESSES = {
    unicorn.UC_MEM_READ_UNMAPPED: "read of unmapped address",
    unicorn.UC_MEM_WRITE_UNMAPPED: "write to unmapped address",
    unicorn.UC_MEM_WRITE_PROT: "write to flash at",
}


@dataclass(frozen=True)
class Call:
    value: int
    """What the function returned, as a signed 32-bit number."""
    instructions: int
    cycles: int
    by_function: NDArray[np.int64] = field(repr=False)
    """Instructions and cycles, in the order of `Image.functions`."""
    by_stage: NDArray[np.int64] = field(repr=False)
    """The same, in the order of `Machine.stages`."""
    image: Image = field(repr=False)

    @property
    def profile(self) -> dict[str, Count]:
        """Each function's own work, the costliest first."""
        return tally((function.name for function in self.image.functions), self.by_function)


class Machine:
    """Memory persists from call to call. One that runs past `most_instructions` counts as hung."""

    def __init__(
        self,
        image: Image,
        *,
        wait_states: int = 0,
        stack_bytes: int = 64 * 1024,
        most_instructions: int = 100_000_000,
        stage_of: StageOf = lambda _: None,
    ) -> None:
        check_whole("stack_bytes", stack_bytes, 1, MAX_STACK)
        self.image = image
        self._max_instructions = most_instructions
        self._stack_bytes = stack_bytes - stack_bytes % 8
        self._free = BUFFERS
        self._fault: str | None = None
        self._cpu = processor_of(image.target)
        self._engine = unicorn.Uc(self._cpu.architecture, self._cpu.mode)
        self._engine.ctl_set_cpu_model(self._cpu.model)
        self._map(RETURN, bytes(PAGE) + image.flash, READ_EXECUTE)
        self._map(STACK, PAINT * self._stack_bytes, READ_WRITE)
        if image.ram_bytes:
            self._map(STATIC_RAM, image.data.ljust(image.ram_bytes, b"\0"), READ_WRITE)
        self._engine.hook_add(unicorn.UC_HOOK_MEM_INVALID, self._on_bad_access)
        self._engine.hook_add(unicorn.UC_HOOK_INTR, self._on_exception)
        self._meter = Meter(self._engine, image, wait_states, stage_of)
        self.stages = self._meter.stages

    def allocate(self, contents: int | bytes | NDArray[Any]) -> int:
        """The address of a new buffer of this size or with these contents. An overrun faults."""
        data = PAINT * contents if isinstance(contents, int) else _as_bytes(contents)
        padding = (-len(data) % PAGE) // 8 * 8
        start = self._free
        self._free += self._map(start, PAINT * padding + data, READ_WRITE) + PAGE
        return start + padding

    def write(self, address: int, contents: bytes | NDArray[Any]) -> None:
        self._engine.mem_write(address, _as_bytes(contents))

    def read(self, address: int, size: int) -> bytes:
        return bytes(self._engine.mem_read(address, size))

    @property
    def peak_stack(self) -> int:
        """The bytes of stack that any call so far has written to, in whole words."""
        used = len(self.read(STACK, self._stack_bytes).lstrip(PAINT))
        return used + -used % 4

    def call(self, function: str, *arguments: int) -> Call:
        """Run a function that takes 32-bit integers and pointers."""
        cpu, engine, tracer = self._cpu, self._engine, self._meter.tracer
        words = [argument & 0xFFFF_FFFF for argument in arguments]
        spilled = np.array(words[len(cpu.arguments) :], "<u4").tobytes()
        sp = (STACK + self._stack_bytes - len(spilled)) & ~7
        engine.mem_write(sp, spilled)
        for register, value in (*zip(cpu.arguments, words, strict=False), (cpu.sp, sp)):
            engine.reg_write(register, value)
        engine.reg_write(cpu.link, RETURN | cpu.code_bit)

        self._meter.reset()
        if not self._run(self.image.address(function), self._max_instructions):
            # The loop is in the deepest function that never returns while we watch.
            tracer.watch_depth()
            if not self._run(engine.reg_read(cpu.pc), self._max_instructions // 10):
                cause = f"endless loop (no return after {self._max_instructions:,} instructions)"
                self._fail(cause, tracer.backtrace[: tracer.shallowest])
        tracer.end()
        value = (engine.reg_read(cpu.arguments[0]) ^ 2**31) - 2**31
        by_function, by_stage = self._meter.by_function.copy(), self._meter.by_stage.copy()
        instructions, cycles = by_stage.sum(axis=0).tolist()
        return Call(value, instructions, cycles, by_function, by_stage, self.image)

    def _run(self, address: int, allowance: int) -> bool:
        """Whether the function returned."""
        tracer = self._meter.tracer
        tracer.allowance, self._fault = allowance, None
        try:
            self._engine.emu_start(address | self._cpu.code_bit, RETURN)
        except unicorn.UcError as error:
            undefined = error.errno == unicorn.UC_ERR_INSN_INVALID
            self._fault = (
                self._fault or f"fault ({'undefined instruction' if undefined else error})"
            )
        if tracer.error:
            raise tracer.error
        if self._fault:
            self._fail(self._fault, tracer.backtrace, self._engine.reg_read(self._cpu.pc))
        return bool(self._engine.reg_read(self._cpu.pc) == RETURN)

    def _fail(self, cause: str, backtrace: list[int], pc: int | None = None) -> NoReturn:
        names = [self.image.functions[index].name for index in reversed(backtrace)] or ["no code"]
        if pc is not None and backtrace[-1:] == [self.image.function_index(pc)]:
            line = self.image.source_line(pc)
            names[0] += f" ({line})" if line else ""
        raise FirmwareError(
            f"{self.image.target.name}: {cause} in {', called from '.join(names[:8])}"
        )

    def _on_bad_access(self, engine: unicorn.Uc, kind: int, address: int, *_: object) -> bool:
        if engine.reg_read(self._cpu.sp) - 256 <= address < STACK:  # a push moves sp afterwards
            self._fault = f"stack overflow (past {self._stack_bytes:,} bytes)"
        else:
            self._fault = f"fault ({_ACCESSES.get(kind, 'jump to')} {address:#010x})"
        return False

    def _on_exception(self, engine: unicorn.Uc, number: int, _: object) -> None:
        self._fault = f"fault ({self._cpu.exceptions.get(number, f'exception {number}')})"
        engine.emu_stop()

    def _map(self, address: int, contents: bytes, access: int) -> int:
        size = max(len(contents) + -len(contents) % PAGE, PAGE)
        self._engine.mem_map(address, size, access)
        self._engine.mem_write(address, contents)
        return size


def _as_bytes(contents: bytes | NDArray[Any]) -> bytes:
    return contents.tobytes() if isinstance(contents, np.ndarray) else contents
