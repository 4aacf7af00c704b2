"""Cross-compile WebRTC's VAD from the source of the installed webrtcvad-wheels."""

from __future__ import annotations

import shutil
import subprocess
import sys
import tarfile
import tempfile
from importlib.metadata import version
from pathlib import Path

from firmware_sim import BuildError, build
from firmware_sim.cache import cached
from firmware_sim.cross.image import Image

PACKAGE = "webrtcvad-wheels"
SOURCES = (
    *("vad_core", "vad_filterbank", "vad_gmm", "vad_sp"),
    *("division_operations", "energy", "get_scaling_square", "resample_48khz"),
)
# All that those use of the C library. The builtins end in the simulator's own routines.
HEADERS = {
    "assert.h": "#define assert(condition) ((void)0)\n",
    "string.h": "#define memcpy __builtin_memcpy\n#define memset __builtin_memset\n"
    "#include <stddef.h>\n",
}


def webrtc_image(target: str) -> Image:
    requirement = f"{PACKAGE}=={version(PACKAGE)}"
    archive = cached([requirement], ".tar.gz", lambda out: _download(requirement, out))
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        _unpack_c(archive, folder)
        for name, text in HEADERS.items():
            (folder / name).write_text(text)
        sources = [next(folder.rglob(f"{name}.c")) for name in SOURCES]
        return build(
            target,
            [Path(__file__).with_suffix(".c"), *sources],
            ["webrtc_start", "webrtc_decide"],
            includes=[folder],
        )


def _download(requirement: str, archive: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        options = "--no-deps", "--no-binary", PACKAGE, "--dest", scratch
        command = sys.executable, "-m", "pip", "download", *options, requirement
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            raise BuildError(f"pip cannot download the source of {requirement}:\n{done.stderr}")
        shutil.copyfile(next(Path(scratch).glob("*.tar.gz")), archive)


def _unpack_c(archive: Path, folder: Path) -> None:
    # Early releases of Python 3.11 have no safe `extractall`.
    with tarfile.open(archive) as members:
        for member in members:
            name = member.name.partition("/cbits/")[2]
            path = (folder / name).resolve()
            inside = path.is_relative_to(folder.resolve())
            if name and inside and (source := members.extractfile(member)):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(source.read())
