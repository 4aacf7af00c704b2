"""The cross-compilers: zig's clang from PyPI, or a GCC on the path."""

from __future__ import annotations

import shutil
import subprocess
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path

import ziglang

from dmvad_embedded.checks.values import check_choice
from firmware_sim.errors import BuildError
from firmware_sim.targets import Target

COMPILERS = ("zig", "gcc")
SUPPORT = Path(__file__).parents[1] / "c"


@dataclass(frozen=True)
class Toolchain:
    version: str
    command: tuple[str, ...]
    """The compiler, with the flags that select the target."""
    link_flags: tuple[str, ...]
    runtime: tuple[Path, ...] = ()
    """Sources for what the compiler calls, but does not bring."""

    def run(self, *arguments: object) -> None:
        done = subprocess.run([*self.command, *map(str, arguments)], capture_output=True)
        if done.returncode:
            raise BuildError(f"{self.version} failed:\n{done.stderr.decode(errors='replace')}")


@cache
def find_toolchain(target: Target, compiler: str) -> Toolchain:
    check_choice("compiler", compiler, COMPILERS)
    if compiler == "zig":
        zig = str(Path(ziglang.__file__).with_name("zig"))
        command = (zig, "cc", *target.zig_flags.split(), "-fno-sanitize=undefined")
        return Toolchain(f"zig {version('ziglang')}", command, ("-O2",))
    gcc = next(filter(None, map(shutil.which, target.gcc_names)), None)
    if gcc is None:
        raise BuildError(
            f"{' or '.join(target.gcc_names)} is not on the PATH; install it or use zig"
        )
    release = subprocess.run([gcc, "-dumpversion"], capture_output=True, text=True).stdout.strip()
    command = (gcc, *target.gcc_flags.split())
    return Toolchain(f"gcc {release}", command, ("-nostdlib", "-lgcc"), (SUPPORT / "memory.c",))
