"""What `dmvad listen` does with the sound: detect, print, light the lamps and watch for faults."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Literal

import click
import numpy as np

from dmvad_embedded.audio.faults import ALIKE, FaultDetector, describe_fault
from dmvad_embedded.audio.live.latency import LatencyCorrector
from dmvad_embedded.audio.pcm import Pcm
from dmvad_embedded.cli.lamps import Lamps
from dmvad_embedded.cli.terminal import print_result, print_warning, unless_closed
from dmvad_embedded.detector import AccumulatingDetector, Detector, Event, Update
from dmvad_embedded.formats.rttm import format_rttm
from dmvad_embedded.formats.segment import Segment
from dmvad_embedded.methods.contract import HOP, SAMPLE_RATE
from dmvad_embedded.result import Node, Result

_RECORDING = "live"


class Monitor:
    def __init__(
        self,
        detector: Detector,
        nodes: Sequence[Sequence[int]],
        *,
        printed: Literal["rttm", "events"] | None,
        align: bool,
        lamps: bool,
    ) -> None:
        """`nodes` lists each one's channels."""
        self.samples = 0
        self._channels = [k for node in nodes for k in node]
        self._microphones = [len(node) for node in nodes]
        self._detector, self._printed, self._lamps = detector, printed, Lamps(lamps)
        self._names = [f"ch{x[0] + 1}" if len(x) == 1 else "array" for x in nodes]
        self._held = np.zeros((len(self._channels), 0), np.int16)  # less than a hop
        self._began: dict[str, float] = {}  # of those who talk now
        self._health = FaultDetector(len(nodes))
        self._latency = LatencyCorrector(len(nodes)) if align and len(nodes) > 1 else None
        self._reported: set[str] = set()

    def follow(self, chunks: Iterable[Pcm], seconds: float | None) -> None:
        """Until the sound ends, or for this long."""
        last = np.inf if seconds is None else np.ceil(seconds * SAMPLE_RATE)
        for chunk in chunks:
            taken = chunk[: int(min(len(chunk), last - self.samples)), self._channels]
            self.samples += len(taken)
            rows = self._latency.push(taken.T) if self._latency else taken.T
            held = np.concatenate([self._held, rows], axis=1)
            whole, self._held = np.split(held, [held.shape[1] // HOP * HOP], axis=1)
            if whole.size:
                nodes = self._nodes(whole)
                self._health.push(nodes)
                self._show(self._detector.push(nodes))
            if self.samples >= last:
                return

    def finish(self) -> None:
        """End the speech that is still open."""
        try:
            self._health.flush()
            self._show(self._detector.push(self._nodes(self._held)))
            self._show(self._detector.flush())
        finally:
            with unless_closed():
                self._lamps.clear()

    def result(self) -> Result:
        assert isinstance(self._detector, AccumulatingDetector)
        faults, delays = self._health.faults, self._delays()
        return Result(
            _RECORDING,
            self.samples / SAMPLE_RATE,
            self._detector.talkers(self.samples, self._names),
            tuple(
                Node(name, self._microphones[k], delays[k], fault=faults.get(k))
                for k, name in enumerate(self._names)
            ),
            self._warnings(),
        )

    def _nodes(self, rows: Pcm) -> list[Pcm]:
        parts = np.split(rows, np.cumsum(self._microphones)[:-1])
        return [np.ascontiguousarray(part.T) for part in parts]

    def _delays(self) -> list[float]:
        """In seconds."""
        samples = self._latency.delays if self._latency else np.zeros(len(self._names))
        return [float(x) for x in samples / SAMPLE_RATE]

    def _warnings(self) -> tuple[str, ...]:
        faults = (describe_fault(self._names[k], x) for k, x in sorted(self._health.faults.items()))
        return (*faults, *[ALIKE] * self._health.alike)

    def _show(self, update: Update) -> None:
        ended = []
        for event in update.events:
            if event.kind == "start":
                self._began[event.talker] = event.time
            elif event.kind == "end" and (start := self._began.pop(event.talker)) < event.time:
                ended.append(Segment(event.talker, start, event.time))
        with unless_closed():
            self._report(update, ended)

    def _report(self, update: Update, ended: list[Segment]) -> None:
        if update.events:
            self._print(update.events, ended)
        for message in self._warnings():
            if message not in self._reported:
                self._reported.add(message)
                print_warning(message)
        talking = {name: name in self._began for name in update.probabilities}
        self._lamps.draw(self.samples / SAMPLE_RATE, talking)

    def _print(self, events: Iterable[Event], ended: list[Segment]) -> None:
        self._lamps.clear()
        try:
            if self._printed == "events":
                print_result("".join(map(_event_line, events)))
            elif self._printed == "rttm":
                print_result(format_rttm(ended, _RECORDING))
                for event in events:
                    if event.into:
                        click.echo(f"{event.talker} turned out to be {event.into}", err=True)
        except BrokenPipeError:
            self._printed = None  # so that `finish` works
            raise


def _event_line(event: Event) -> str:
    return (
        " ".join(filter(None, [f"{event.time:.3f}", event.kind, event.talker, event.into])) + "\n"
    )
