"""Compile and link, with every step cached."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from os import PathLike
from pathlib import Path

from dmvad_embedded.export.sources import core_directory
from firmware_sim.cache import cached
from firmware_sim.cross.image import Image, boundary
from firmware_sim.cross.toolchain import Toolchain, find_toolchain
from firmware_sim.errors import BuildError
from firmware_sim.targets import FLASH, STATIC_RAM, find_target

FLAGS = (
    *("-std=c99", "-O2", "-g1", "-ffreestanding", "-ffp-contract=off", "-fomit-frame-pointer"),
    *("-ffunction-sections", "-fdata-sections", "-fno-unwind-tables", "-fno-stack-protector"),
    "-fno-asynchronous-unwind-tables",
)
_INCLUDE = re.compile(rb'^\s*#\s*include\s*["<](.+?)[">]', re.MULTILINE)

# Each source's code and constants stay together, so that an address tells its source.
_SCRIPT = """
EXTERN({roots})
SECTIONS {{
    .vectors 0 : {{ KEEP(*(.vectors)) }}
    .text {flash:#x} : {{
        {sources}
        *(.text .text.* .rodata .rodata.* .srodata .srodata.*)
    }}
    . = {ram:#x};
    .data : {{ *(.data .data.* .sdata .sdata.*) }}
    .bss : {{ *(.bss .bss.* .sbss .sbss.* COMMON) }}
    /DISCARD/ : {{ *(.ARM.exidx* .ARM.extab* .eh_frame*) }}
}}
"""
_SOURCE = "{boundary} = .; *{name}(.text .text.* .rodata .rodata.* .srodata .srodata.*)"


def build(
    target: str,
    sources: Iterable[str | PathLike[str]],
    functions: Sequence[str],
    *,
    includes: Iterable[str | PathLike[str]] = (),
    flags: Sequence[str] = (),
    file_flags: Mapping[Path, Sequence[str]] | None = None,
    compiler: str = "zig",
) -> Image:
    """Link `functions`, and whatever they use of freestanding C `sources`, into an image.

    The core's include/ and src/ are on the include path, after `includes`. `flags` follow the
    defaults, so "-Os" overrides -O2, and `file_flags` follow those for single sources.
    """
    processor = find_target(target)
    toolchain = find_toolchain(processor, compiler)
    files = list(dict.fromkeys(Path(source).resolve() for source in sources))
    searched = [*includes, core_directory() / "include", core_directory() / "src"]
    folders = list(dict.fromkeys(Path(folder).resolve() for folder in searched))
    own_flags = {file.resolve(): own for file, own in (file_flags or {}).items()}

    scan = cache(partial(_scan, folders=folders))

    def compile_one(file: Path, options: Sequence[str]) -> Path:
        if not file.is_file():
            raise BuildError(f"{file}: no such source file")
        recipe = [toolchain, [*FLAGS, *options], file.parts[-2:], *_with_includes(file, scan)]
        command = [*FLAGS, *options, *(f"-I{folder}" for folder in folders), "-c", file]
        return cached(recipe, ".o", lambda out: toolchain.run(*command, "-o", out))

    options = [[*flags, *own_flags.get(file, ())] for file in files]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        objects = list(pool.map(compile_one, files, options))
    runtime = [compile_one(file, ()) for file in toolchain.runtime]
    image = Image(
        _link(toolchain, objects, runtime, functions), processor, toolchain.version, files
    )
    for function in functions:
        image.address(function)  # linkers let a missing root pass
    return image


def _scan(file: Path, folders: Sequence[Path]) -> tuple[bytes, list[Path]]:
    """A file's text, and the files that it may include."""
    text, included = file.read_bytes(), []
    for name in _INCLUDE.findall(text):
        places = (folder / os.fsdecode(name) for folder in (file.parent, *folders))
        if found := next(filter(Path.is_file, places), None):
            included.append(found.resolve())
    return text, included


def _with_includes(source: Path, scan: Callable[[Path], tuple[bytes, list[Path]]]) -> list[bytes]:
    files = [source]
    for file in files:
        files += [found for found in scan(file)[1] if found not in files]
    return [scan(file)[0] for file in files]


def _link(
    toolchain: Toolchain, objects: list[Path], runtime: list[Path], functions: Sequence[str]
) -> Path:
    lines = [_SOURCE.format(boundary=boundary(i), name=o.name) for i, o in enumerate(objects)]
    script = _SCRIPT.format(
        roots=" ".join(functions),
        flash=FLASH,
        ram=STATIC_RAM,
        sources="\n".join([*lines, f"{boundary(len(objects))} = .;"]),
    )

    def link(out: Path) -> None:
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch, "image.ld")
            path.write_text(script)
            options = ["-T", path, "-Wl,--gc-sections", f"-Wl,-e,{functions[0]}", "-o", out]
            toolchain.run(*objects, *runtime, *options, *toolchain.link_flags)

    return cached([toolchain, script, [file.name for file in runtime]], ".elf", link)
