"""Fuzz the packet parser, the state loaders and the sealer with libFuzzer, under ASan and UBSan.

The runs are short and seeded. For a long one: DMVAD_FUZZ_RUNS=1000000 pytest tests/fuzz
"""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from dmvad_embedded.audio.loading import load
from dmvad_embedded.export.sources import core_directory, core_sources
from dmvad_embedded.methods.bands.group import Group
from dmvad_embedded.network import Design, simulate
from dmvad_embedded.network.calls import Push
from dmvad_embedded.scenes import render

RUNS = int(os.environ.get("DMVAD_FUZZ_RUNS", 600))
COMPILE = [
    *("clang", "-std=c99", "-g1", "-DDMVAD_NO_SIMD", "-fno-sanitize-recover=all"),
    *(f"-I{core_directory() / folder}" for folder in ("include", "src")),
]
# No input steers the arithmetic on the sound, and checking it would take most of the time.
UNCHECKED = {"frontend", "dsp"}
WITH_FRAME, LISTEN = 2, 3  # as in fuzz_packets.c


def run(*command, cwd=None):
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", cwd=cwd)
    assert done.returncode == 0, done.stderr[-4000:]
    return done.stderr


@pytest.fixture(scope="module")
def objects(tmp_path_factory):
    if not shutil.which("clang"):
        pytest.skip("clang is not installed")
    folder = tmp_path_factory.mktemp("core")
    built = {folder / f"{i}.o": source for i, source in enumerate(core_sources(float32=False))}
    for target, source in built.items():
        checked = UNCHECKED.isdisjoint(source.relative_to(core_directory()).parts)
        checks = "-fsanitize=fuzzer-no-link,address,undefined" if checked else "-O1"
        run(*COMPILE, checks, "-c", source, "-o", target)
    return list(built)


def steps(calls, frame):
    """A node's calls from this frame on, as fuzz_packets.c reads them."""
    for call in calls:
        if isinstance(call, Push):
            frame += 1
            yield bytes([LISTEN + 4 * (frame % 11), 0])
        else:
            ahead = (int.from_bytes(call.packet[4:8], "little") - frame) % 256
            body = call.packet[:4] + bytes([ahead, 0, 0, 0]) + call.packet[8:-4]
            yield bytes([WITH_FRAME, len(body)]) + body


@pytest.fixture(scope="module")
def first_inputs():
    """What real networks send and save, so that the fuzzer starts deep in the protocol."""
    scene = render("demo", seed=2, seconds=20, conversation=False)
    inputs = {"fuzz_packets": [], "fuzz_saved_state": []}
    for choice, method in enumerate(["bands", "paper"]):
        states = []

        def save(time, nodes, states=states):
            if time // 0.032 % 200 == 0:
                states.append(nodes[0].save()[:-4])

        design = Design(method, neighbours=3, talkers=4)
        calls = simulate(
            load(scene.audio, 16000), scene.links, design, record=[0], watch=save
        ).calls
        script = list(steps(calls[0], 0))
        pieces = [b"".join(script[first : first + 60]) for first in range(0, len(script), 120)]
        inputs["fuzz_packets"] += [bytes([choice]) + piece for piece in pieces]
        inputs["fuzz_saved_state"] += [bytes([choice]) + state for state in states]
    group = Group([1] * len(scene.audio), "fixed", None)
    group.run(group.listen(scene.audio))
    return inputs | {"fuzz_detector_state": [group.write()]}


@pytest.mark.parametrize("target", ["fuzz_packets", "fuzz_saved_state", "fuzz_detector_state"])
def test_no_input_breaks_a_node(target, objects, first_inputs, tmp_path):
    source = Path(__file__).with_name(f"{target}.c")
    run(*COMPILE, "-fsanitize=fuzzer,address,undefined", source, *objects, "-o", tmp_path / target)
    (tmp_path / "corpus").mkdir()
    for number, content in enumerate(first_inputs[target]):
        (tmp_path / "corpus" / str(number)).write_bytes(content)
    flags = "-seed=1", f"-runs={RUNS}", "-timeout=30"
    log = run(tmp_path / target, "corpus", *flags, cwd=tmp_path)
    assert f"Done {RUNS} runs" in log
    assert int(re.findall(r"cov: (\d+)", log)[-1]) > 200, "the inputs no longer get past the checks"


def test_no_script_gets_a_forged_or_replayed_datagram_through(tmp_path):
    if not shutil.which("clang"):
        pytest.skip("clang is not installed")
    sources = [
        Path(__file__).with_name("fuzz_sealing.c"),
        *core_directory().glob("src/sealing/*.c"),
    ]
    run(*COMPILE, "-O1", "-fsanitize=fuzzer,address,undefined", *sources, "-o", tmp_path / "fuzz")
    # End 0 proves itself to end 1 and is heard. A crowd pushes it out, and all is played again.
    seal, deliver, newest, crowd, at_1 = 0, 1, 2, 7, 8
    meet = [seal, 0, newest + at_1, 0, newest, 0, newest + at_1, 0, seal, 20, newest + at_1, 0]
    again = [x for record in range(4) for x in (deliver + at_1, record)]
    (tmp_path / "corpus").mkdir()
    (tmp_path / "corpus/meet").write_bytes(bytes(meet + again))
    (tmp_path / "corpus/crowd").write_bytes(bytes([*meet, crowd + at_1, 64, *again]))
    log = run(tmp_path / "fuzz", "corpus", "-seed=1", f"-runs={RUNS}", cwd=tmp_path)
    assert f"Done {RUNS} runs" in log
