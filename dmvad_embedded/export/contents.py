"""What an export holds."""

from __future__ import annotations

import struct
from dataclasses import asdict
from pathlib import Path
from string import Template

from dmvad_embedded import __version__
from dmvad_embedded.export.sources import core_directory, core_sources
from dmvad_embedded.network import Design, Node

_TEMPLATES = Path(__file__).with_name("templates")
_MANIFESTS = ("CMakeLists.txt", "idf_component.yml", "library.json")
_OPTIONS = ("method", "arith", "neighbours", "talkers", "speakers")


def node_bytes(design: Design, microphones: int) -> int:
    """The node's memory, rounded up to its alignment."""
    Node(1, microphones, design)  # says why, if the method cannot run so
    size = design.size(microphones)
    return size + -size % 8


def library_files(design: Design, microphones: int, project: str | None = None) -> dict[str, bytes]:
    """The files that an update replaces, by their path in the library."""
    core = core_directory()
    copied = [
        *core_sources(float32=design.arith == "float32"),
        *core.glob("src/**/*.h"),
        *core.glob("include/**/*.h"),
        *core.glob("zephyr/*"),
        *(core / name for name in _MANIFESTS),
    ]
    files = {path.relative_to(core).as_posix(): path.read_bytes() for path in copied}
    licence = core / "LICENSE" if (core / "LICENSE").exists() else core.parent / "LICENSE"
    values = _values(design, microphones, project)
    files["LICENSE"] = licence.read_bytes()
    files["include/dmvad_node_config.h"] = template("dmvad_node_config.h.in", **values)
    if project is None:
        files["README.md"] = template("README.md.in", **values)
    return files


def skeleton_files() -> dict[str, bytes]:
    """The files that become the user's own."""
    return {name: template(name) for name in ("main.c", "board.h")}


def template(name: str, /, **values: object) -> bytes:
    path = _TEMPLATES / name
    if not values:
        return path.read_bytes()
    return Template(path.read_text("utf-8")).substitute(values).encode()


def _values(design: Design, microphones: int, project: str | None) -> dict[str, object]:
    chosen = {name: getattr(design, name) for name in _OPTIONS}
    options = {"for": project, **chosen, "microphones": microphones}
    return options | {
        "options": " ".join(f"--{name} {x}" for name, x in options.items() if x is not None),
        "speakers": design.speakers or 0,
        "radio": ", \\\n     ".join(
            f"{int(x)} /* {name} */" for name, x in asdict(design.radio).items()
        ),
        "size": node_bytes(design, microphones),
        "pointer_bits": 8 * struct.calcsize("P"),
        "version": __version__,
    }
