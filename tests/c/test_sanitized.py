"""Run every C test here against a core built with AddressSanitizer and UBSan."""

import os
import shlex
import subprocess
from pathlib import Path

import pytest

from dmvad_embedded.export.sources import core_directory, core_sources

COMPILE = [
    *shlex.split(os.environ.get("CC", "cc")),
    *("-std=c99", "-Og", "-g1", "-ffp-contract=off"),
    *("-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"),
    *(f"-I{core_directory() / folder}" for folder in ("include", "src")),
]


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def objects(tmp_path_factory):
    folder = tmp_path_factory.mktemp("core")
    built = {folder / f"{i}.o": source for i, source in enumerate(core_sources())}
    for target, source in built.items():
        run(*COMPILE, "-c", source, "-o", target)
    return list(built)


@pytest.mark.parametrize(
    "source", sorted(Path(__file__).parent.glob("test_*.c")), ids=lambda source: source.stem
)
def test_passes_under_sanitizers(source, objects, tmp_path):
    run(*COMPILE, source, *objects, "-lm", "-o", tmp_path / source.stem)
    run(tmp_path / source.stem)
