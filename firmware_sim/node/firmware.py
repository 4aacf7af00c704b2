"""The node's image, and the stage that each part of it belongs to."""

from __future__ import annotations

from collections import Counter
from dataclasses import asdict
from pathlib import Path

from dmvad_embedded.export.sources import core_directory, core_sources
from firmware_sim.cross.build import build
from firmware_sim.cross.image import Function, Image
from firmware_sim.cross.toolchain import SUPPORT
from firmware_sim.errors import BuildError
from firmware_sim.node.setup import Setup
from firmware_sim.targets import BUFFERS, STACK, TARGETS

# The flash figure covers the node's whole interface, also what the replay does not call.
FUNCTIONS = (
    *("replay_size", "replay_start", "replay_frame", "dmvad_node_wanted", "dmvad_node_flush"),
    *("dmvad_node_talkers", "dmvad_node_status", "dmvad_node_save", "dmvad_node_load"),
    *("dmvad_node_skip", "dmvad_node_radio_off", "dmvad_node_radio_status", "dmvad_node_segment"),
)
# The linker would drop these folders, so there is no need to compile them.
_PAPER = ("locate", "unmix", "paper")
_UNUSED = {"bands": _PAPER, "array": _PAPER, "paper": ("bands",)}
_SHARED = "dsp"
# At -O2 clang unrolls cold loops too, and GCC does not. The core asks for it where it pays.
CORE_FLAGS = ("-fno-unroll-loops",)


def core_files(setup: Setup) -> list[Path]:
    core = Path(setup.core or core_directory())
    unused = [*_UNUSED[setup.method], "port", *([] if setup.sealed else ["sealing"])]
    sources = core_sources(float32=setup.arith == "float32", core=core)
    return [x for x in sources if x.relative_to(core / "src").parts[0] not in unused]


def build_firmware(setup: Setup) -> Image:
    core = Path(setup.core or core_directory())
    if not (core / "include" / "dmvad" / "node.h").is_file():
        raise BuildError(f"{core}: is not the core's folder; it has no include/dmvad/node.h")
    radio = ",".join(f".{name}={int(x)}" for name, x in asdict(setup.design.radio).items())
    defines = {
        SUPPORT / "replay.c": [
            f"-DREPLAY_METHOD=dmvad_{setup.method}_{setup.arith}",
            f"-DREPLAY_RADIO={radio}",
            f"-DREPLAY_SEALED={int(setup.sealed)}",
        ]
    }
    if TARGETS[setup.target].family == "arm":
        top = STACK + Setup.stack_bytes
        defines[SUPPORT / "mps2.c"] = [f"-DREPLAY_ADDRESS={BUFFERS}", f"-DREPLAY_STACK_TOP={top}"]
    return build(
        setup.target,
        [*core_files(setup), *defines],
        FUNCTIONS,
        includes=[core / "include", core / "src"],
        flags=[*CORE_FLAGS, *setup.flags],
        file_flags=defines,
        compiler=setup.compiler,
    )


def _stage(source: Path | None) -> str | None:
    """A stage is a folder of the core. Shared arithmetic belongs to none."""
    if source is None or source.parent.name == _SHARED:
        return None
    return "main" if source.parent == SUPPORT.resolve() else source.parent.name


def stage_of(function: Function) -> str | None:
    return _stage(function.source)


def flash_by_stage(image: Image) -> dict[str, int]:
    """Shared arithmetic and the compiler's own routines are listed as "shared"."""
    sizes: Counter[str] = Counter()
    for source, size in image.flash_by_source.items():
        if stage := _stage(source):
            sizes[stage] += size
    return {**+sizes, "shared": image.flash_bytes - sizes.total()}
