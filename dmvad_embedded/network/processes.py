"""A network of real `dmvad node` processes, over zenoh on loopback and in real time."""

from __future__ import annotations

import json
import math
import socket
import subprocess
import sys
import tempfile
import time
import wave
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path

from dmvad_embedded.checks.extras import require
from dmvad_embedded.errors import DmvadError, InputError
from dmvad_embedded.methods.contract import SAMPLE_RATE, Audio
from dmvad_embedded.network.conditions import Conditions
from dmvad_embedded.network.design import Design
from dmvad_embedded.network.node import Node
from dmvad_embedded.network.outcome import NodeRun, Run
from dmvad_embedded.network.runtime.config import VERSION
from dmvad_embedded.network.runtime.lines import event_of, talkers_of
from dmvad_embedded.network.topology import neighbours_of

MAX_PROCESSES = 64

_DIALLING_SECONDS = 1.5  # for zenoh to try again the peers that were not yet listening
_TIMEOUT_SECONDS = 120
_POLL_SECONDS = 0.05


def run_processes(
    audio: Audio, links: Sequence[tuple[int, int]], design: Design, conditions: Conditions
) -> Run:
    """As `simulate`, but of the conditions only the starts and stops apply."""
    require("network", "zenoh")
    count, seconds = len(audio.microphones), audio.samples / SAMPLE_RATE
    if count > MAX_PROCESSES:
        raise InputError(f"{count} nodes are too many to run as processes: {MAX_PROCESSES} at most")
    for microphones in set(audio.microphones):
        Node(1, microphones, design)  # fail here, and not in every process
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="dmvad-")))
        ports = [reserve_port(stack) for _ in range(count)]
        _write_sound(audio, folder)
        boards, switches = [], []
        for index, near in enumerate(neighbours_of(count, links)):
            peers = [ports[other] for other in near if other < index]
            path = folder / f"{index + 1}.toml"
            path.write_text(_configuration(index + 1, design, ports[index], peers))
            lives = [x for x in conditions.lives(index) if x[0] < min(x[1], seconds)]
            boards.append(_Board(path, len(lives)))
            stack.callback(boards[-1].kill)
            for start, stop in lives:
                switches += [
                    (start, True, index),
                    (stop if stop < seconds else math.inf, False, index),
                ]

        for board in boards:
            board.boot()
        for board in boards:
            board.await_links()
        origin = time.time() + _DIALLING_SECONDS
        for moment, on, index in sorted(switches):
            if moment:
                time.sleep(max(origin + min(moment, seconds) - time.time(), 0))
            if on:
                boards[index].start(origin)
            else:
                boards[index].end(early=moment < seconds)
    return Run([board.run for board in boards], links, conditions, audio.samples)


class _Board:
    """One node's processes, one after another. Each boots ahead of its start, which takes time."""

    def __init__(self, configuration: Path, lives: int) -> None:
        self.run = NodeRun()
        self._configuration, self._lives = configuration, lives
        self._output, self._errors = (configuration.with_suffix(x) for x in (".out", ".err"))
        self._process: subprocess.Popen[bytes] | None = None

    def boot(self) -> None:
        self._process = None
        if not self._lives:
            return
        self._lives -= 1
        command = ["-m", "dmvad_embedded", "node", str(self._configuration), "--start-at", "-"]
        with self._output.open("wb") as output, self._errors.open("wb") as errors:
            self._process = subprocess.Popen(
                [sys.executable, *command], stdin=subprocess.PIPE, stdout=output, stderr=errors
            )

    def await_links(self) -> None:
        deadline = time.monotonic() + _TIMEOUT_SECONDS
        while self._process and not self._output.stat().st_size:
            if self._process.poll() is not None or time.monotonic() > deadline:
                raise self._failure()
            time.sleep(_POLL_SECONDS)

    def start(self, origin: float) -> None:
        assert self._process and self._process.stdin
        self.await_links()
        try:
            with self._process.stdin as pipe:
                pipe.write(f"{origin!r}\n".encode())
        except OSError as error:
            raise self._failure() from error

    def end(self, *, early: bool) -> None:
        assert self._process
        if early:
            self._process.terminate()
        try:
            self._process.wait(_TIMEOUT_SECONDS)
        except subprocess.TimeoutExpired as error:
            raise self._failure() from error
        _, *lines = map(json.loads, self._output.read_bytes().splitlines())
        if not lines or lines[-1]["event"] != "stopped":
            raise self._failure()
        *events, last = lines
        self.run.events += map(event_of, events)
        self.run.add_life(last["sample"] / SAMPLE_RATE, last["status"], talkers_of(last))
        self.boot()

    def kill(self) -> None:
        if self._process:
            with self._process as process:
                process.kill()

    def _failure(self) -> DmvadError:
        said = self._errors.read_text(errors="replace").strip().removeprefix("Error: ")
        return DmvadError(f"node {self._configuration.stem} failed: {said or 'it gave no answer'}")


def reserve_port(stack: ExitStack) -> int:
    """Linux lets the node listen on a port that is held here, so no stranger can take it."""
    holder = stack.enter_context(socket.socket())
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, True)
    holder.bind(("127.0.0.1", 0))
    port: int = holder.getsockname()[1]
    if sys.platform != "linux":
        holder.close()
    return port


def _write_sound(audio: Audio, folder: Path) -> None:
    with ExitStack() as stack:
        files = []
        for id, microphones in enumerate(audio.microphones, 1):
            files.append(stack.enter_context(wave.open(str(folder / f"{id}.wav"), "wb")))
            files[-1].setparams((microphones, 2, SAMPLE_RATE, 0, "NONE", ""))
        for block in audio.blocks():
            for file, pcm in zip(files, block, strict=True):
                file.writeframes(pcm.tobytes())


def _configuration(id: int, design: Design, port: int, peers: Sequence[int]) -> str:
    values: dict[str, object] = {"version": VERSION, "id": id}
    for name in ("method", "arith", "neighbours", "talkers", "speakers"):
        values[name] = getattr(design, name)
    rules = ("segmenter.least_speech", "segmenter.least_pause", "segmenter.padding")
    values |= zip(rules, design.segmentation or (), strict=False)
    if design.paper:
        values |= {f"paper.{name}": x for name, x in asdict(design.paper).items()}
    values |= {f"radio.{name}": x for name, x in asdict(design.radio).items()}
    values["audio.file"] = f"{id}.wav"
    values["zenoh.listen"] = f"127.0.0.1:{port}"
    values["zenoh.peers"] = [f"127.0.0.1:{peer}" for peer in peers]
    return "".join(f"{key} = {json.dumps(x)}\n" for key, x in values.items() if x is not None)
