"""The figures of a run."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.methods.contract import HOP, SAMPLE_RATE
from dmvad_embedded.network.calls import Receive
from firmware_sim.cross.image import Image
from firmware_sim.emulation.meter import tally
from firmware_sim.node.firmware import flash_by_stage
from firmware_sim.node.replay import Trace
from firmware_sim.node.tape import sent_lengths


@dataclass(frozen=True)
class Work:
    """Of the whole node, or of one stage. Instructions are exact, and cycles are modelled."""

    flash_bytes: int
    instructions_per_second: int
    mean_frame_instructions: int
    p99_frame_instructions: int
    worst_frame_instructions: int
    mean_frame_cycles: int
    p99_frame_cycles: int
    worst_frame_cycles: int


@dataclass(frozen=True)
class Totals(Work):
    ram_bytes: int
    """Static: the node's memory block, and any variables in the image."""
    stack_bytes: int
    total_ram_bytes: int
    load_percent: float
    worst_frame_percent: float
    """Of the hop."""
    start_cycles: int
    transmit_kbps: float
    receive_kbps: float
    packets_per_second: float
    largest_packet_bytes: int


@dataclass(frozen=True)
class FunctionWork:
    """A function's own work, with what was inlined into it."""

    flash_bytes: int
    instructions_per_second: int
    mean_frame_cycles: int
    cycles_in_worst_frame: int


Figures = TypeVar("Figures", bound=Work)


def worst_of(nodes: Sequence[Figures]) -> Figures:
    """Each figure at the node where it is greatest."""
    return type(nodes[0])(*map(max, zip(*map(astuple, nodes), strict=True)))


def duration(trace: Trace) -> float:
    return len(trace.by_stage) * HOP / SAMPLE_RATE


def _work(flash_bytes: int, counts: NDArray[np.int64]) -> Work:
    """From (frames, 2) instructions and cycles."""
    spread = [
        counts.mean(axis=0),
        np.quantile(counts, 0.99, 0, method="higher"),
        counts.max(axis=0),
    ]
    per_second = round(counts[:, 0].mean() * SAMPLE_RATE / HOP)
    return Work(flash_bytes, per_second, *(round(x) for x in np.transpose(spread).ravel()))


def totals(image: Image, trace: Trace, deadline: int) -> Totals:
    work = _work(image.flash_bytes, trace.by_stage.sum(axis=1))
    calls = [call for frame in trace.tape.frames for call in frame]
    sent = sent_lengths(trace.tape.frames, trace.tape.overhead)
    received = [len(call.packet) for call in calls if isinstance(call, Receive)]
    ram_bytes = image.ram_bytes + trace.node_bytes
    return Totals(
        **vars(work),
        ram_bytes=ram_bytes,
        stack_bytes=trace.stack_bytes,
        total_ram_bytes=ram_bytes + trace.stack_bytes,
        load_percent=100 * work.mean_frame_cycles / deadline,
        worst_frame_percent=100 * work.worst_frame_cycles / deadline,
        start_cycles=trace.start_cycles,
        transmit_kbps=8 * sum(sent) / duration(trace) / 1000,
        receive_kbps=8 * sum(received) / duration(trace) / 1000,
        packets_per_second=len(sent) / duration(trace),
        largest_packet_bytes=max(sent, default=0),
    )


def by_stage(image: Image, trace: Trace) -> dict[str, Work]:
    """The costliest first."""
    counts = dict(zip(trace.stages, trace.by_stage.swapaxes(0, 1), strict=True))
    idle = np.zeros((1, 2), np.int64)
    stages = {
        name: _work(size, counts.get(name, idle)) for name, size in flash_by_stage(image).items()
    }
    return dict(sorted(stages.items(), key=lambda item: -item[1].mean_frame_cycles))


def by_function(image: Image, trace: Trace, tightest: Trace) -> dict[str, FunctionWork]:
    """Those that ran, the costliest first. One that shares its name gets its file's too."""
    uses = Counter(function.name for function in image.functions)
    names = [
        f"{name} ({source.name})" if source and uses[name] > 1 else name
        for _, _, name, source in image.functions
    ]
    sizes = {name: function.size for name, function in zip(names, image.functions, strict=True)}
    worst = tally(names, tightest.worst_by_function)
    return {
        name: FunctionWork(
            flash_bytes=sizes[name],
            instructions_per_second=round(count.instructions / duration(trace)),
            mean_frame_cycles=round(count.cycles / len(trace.by_stage)),
            cycles_in_worst_frame=worst[name].cycles if name in worst else 0,
        )
        for name, count in tally(names, trace.by_function).items()
    }
