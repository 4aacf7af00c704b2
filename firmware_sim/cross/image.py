"""A linked image: its bytes, its sizes, and what lies at an address."""

from __future__ import annotations

import io
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from elftools.elf.elffile import ELFFile

from dmvad_embedded.checks.spelling import suggest
from firmware_sim.errors import BuildError
from firmware_sim.targets import FLASH, STATIC_RAM, Target


def boundary(index: int) -> str:
    """The linker symbol at the start of a source's share of the flash."""
    return f"__source_{index}"


class Function(NamedTuple):
    address: int
    size: int
    name: str
    source: Path | None
    """None for the compiler's own routines."""


class Image:
    def __init__(self, path: Path, target: Target, compiler: str, sources: Sequence[Path]) -> None:
        self.path = path
        self.target = target
        self.compiler = compiler
        self._elf = ELFFile(io.BytesIO(path.read_bytes()))
        sections = {section.name: section for section in self._elf.iter_sections()}
        self.flash: bytes = sections[".text"].data() if ".text" in sections else b""
        self.data: bytes = sections[".data"].data() if ".data" in sections else b""
        in_ram = [sections[name] for name in (".data", ".bss") if name in sections]
        self.ram_bytes: int = max(
            (s["sh_addr"] + s["sh_size"] - STATIC_RAM for s in in_ram if s["sh_size"]), default=0
        )
        self.flash_bytes = len(self.flash) + len(self.data)

        symbols = [s for s in sections[".symtab"].iter_symbols() if s["st_shndx"] != "SHN_UNDEF"]
        self.symbols: dict[str, int] = {symbol.name: symbol["st_value"] for symbol in symbols}
        edges = [self.symbols[boundary(index)] for index in range(len(sources) + 1)]
        self.flash_by_source = {
            source: end - start
            for source, (start, end) in zip(sources, pairwise(edges), strict=True)
        }
        owners = [None, *sources, None]
        functions = {}
        # Of a routine's several names the last stays: one with a size, and without zig's prefixes.
        for symbol in sorted(symbols, key=lambda s: (s["st_size"] > 0, "." not in s.name, s.name)):
            address = symbol["st_value"] & ~1
            if symbol["st_info"]["type"] == "STT_FUNC" and address >= FLASH:
                source = owners[bisect_right(edges, address)]
                functions[address] = Function(address, symbol["st_size"], symbol.name, source)
        self.functions = sorted(functions.values())

    def address(self, name: str) -> int:
        """Of a function or variable, as a C pointer would hold it."""
        if name not in self.symbols:
            known = [function.name for function in self.functions[:20]]
            raise BuildError(f"the image has no '{name}'; {suggest(name, known)}")
        return self.symbols[name]

    def function_index(self, address: int) -> int:
        """Where in `functions` the one at this address is."""
        return max(bisect_right(self.functions, address, key=lambda f: f.address) - 1, 0)

    def source_line(self, address: int) -> str | None:
        """Such as "fft.c:42". This reads the debug information, which is slow."""
        dwarf = self._elf.get_dwarf_info()
        for program in filter(None, map(dwarf.line_program_for_CU, dwarf.iter_CUs())):
            rows = [entry.state for entry in program.get_entries() if entry.state]
            for row, following in pairwise(rows):
                if row.address <= address < following.address and row.line and not row.end_sequence:
                    file = program["file_entry"][row.file - (program["version"] < 5)]
                    return f"{Path(file.name.decode(errors='replace')).name}:{row.line}"
        return None
