"""A run's figures, held against a budget."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.checks.spelling import suggest
from dmvad_embedded.errors import InputError
from firmware_sim.reporting.battery import Battery
from firmware_sim.reporting.budget import Budget, Figure, StageFigure
from firmware_sim.reporting.figures import FunctionWork, Totals, Work

FORMAT = "dmvad-budget-report"
Name = TypeVar("Name", bound=str)

# A stage with a smaller share of the work gets no limit: one event moves it by several percent.
_MIN_STAGE_SHARE = 0.01

# For each total, the stages' figure that shows which of them adds most to it.
_STAGE_FIGURE = {
    "flash_bytes": "flash_bytes",
    "instructions_per_second": "instructions_per_second",
    "load_percent": "mean_frame_cycles",
    "worst_frame_cycles": "worst_frame_cycles",
    "worst_frame_percent": "worst_frame_cycles",
}


@dataclass(frozen=True)
class Report:
    budget: Budget
    compiler: str
    recording: str
    nodes: list[str]
    """Those that were emulated, the one with the most instructions first."""
    microphones: int
    neighbours_in_range: int
    seconds: float
    totals: Totals
    """Here and in `stages`, each figure is the worst of any emulated node."""
    stages: dict[str, Work]
    functions: dict[str, FunctionWork] = field(repr=False)
    worst_frame_node: str
    frame_cycles: dict[str, NDArray[np.int64]] = field(repr=False)
    """Of each stage, in each frame of that node."""
    difference: str | None
    """The first packet or event that was not the host's, if any."""
    battery: Battery | None = None
    """Of the busiest node, if the budget has currents."""

    def __post_init__(self) -> None:
        for stage in self.budget.stages:
            if stage not in self.stages:
                hint = suggest(stage, self.stages)
                raise InputError(f"the budget's stage '{stage}' is not in this firmware; {hint}")

    @property
    def failures(self) -> list[str]:
        """What is over its limit, and by how much."""
        return list(self._failures())

    @property
    def ok(self) -> bool:
        return not self.failures

    def _failures(self) -> Iterator[str]:
        for stage, stage_limits in self.budget.stages.items():
            for name, limit in stage_limits.items():
                if (value := getattr(self.stages[stage], name)) > limit:
                    yield f"stage {stage}: {_excess(name, value, limit)}"
        limits: dict[Figure, float] = {"worst_frame_percent": 100, **self.budget.limits}
        for figure, limit in limits.items():
            if (value := getattr(self.totals, figure)) > limit:
                yield _excess(figure, value, limit) + self._largest_stage(figure)
        if self.difference and self.budget.setup.arith == "fixed":
            yield f"not bit-exact: {self.difference}"

    def _largest_stage(self, figure: str) -> str:
        if figure not in _STAGE_FIGURE:
            return ""
        name = _STAGE_FIGURE[figure]
        value, stage = max((getattr(work, name), stage) for stage, work in self.stages.items())
        return f"; the largest stage is {stage}, with {value / getattr(self.totals, name):.0%}"

    def as_budget(self, margin_percent: float) -> Budget:
        """Limits this far above today's figures, for the same setup."""

        def limits(work: Work, *names: Name) -> dict[Name, float]:
            scale = 1 + margin_percent / 100
            values = {name: getattr(work, name) for name in names}
            return {name: math.floor(value * scale) for name, value in values.items() if value}

        memory: tuple[Figure, ...] = ("flash_bytes", "ram_bytes", "stack_bytes")
        per_stage: tuple[StageFigure, ...] = ("flash_bytes", "instructions_per_second")
        stages = {stage: limits(work, *per_stage) for stage, work in self.stages.items()}
        for stage, work in self.stages.items():
            if (
                work.instructions_per_second
                < _MIN_STAGE_SHARE * self.totals.instructions_per_second
            ):
                stages[stage].pop("instructions_per_second", None)
        return Budget(
            self.budget.setup,
            limits(self.totals, *memory, "instructions_per_second", "worst_frame_cycles"),
            stages,
            self.budget.power,
        )

    def to_json(self) -> str:
        setup = self.budget.setup
        document = {
            "format": FORMAT,
            "version": self.budget.version,
            "ok": self.ok,
            "failures": self.failures,
            "limits": self.budget.limits,
            "target": setup.target,
            "method": setup.method,
            "arith": setup.arith,
            "compiler": self.compiler,
            "flags": setup.flags,
            "clock_mhz": setup.clock,
            "wait_states": setup.wait_states,
            "deadline_cycles": setup.deadline,
            "microphones": self.microphones,
            "neighbours": setup.neighbours,
            "talkers": setup.talkers,
            "recording": self.recording,
            "nodes": self.nodes,
            "worst_frame_node": self.worst_frame_node,
            "neighbours_in_range": self.neighbours_in_range,
            "seconds": self.seconds,
            "matches_host": self.difference is None,
            **{name: round(value, 3) for name, value in asdict(self.totals).items()},
            "stages": {name: asdict(work) for name, work in self.stages.items()},
            "functions": {name: asdict(work) for name, work in self.functions.items()},
        }
        if self.budget.version > 1:
            document |= {
                "radio": setup.radio,
                "sealed": setup.sealed,
                "aes_cycles": setup.aes_cycles,
                "power": self.budget.power and asdict(self.budget.power),
                "battery": self.battery and asdict(self.battery),
            }
        return json.dumps(document, indent=2)


def _excess(name: str, value: float, limit: float) -> str:
    def number(x: float) -> str:
        return f"{x:,.0f}" if x % 1 == 0 else f"{x:,.2f}"

    over = f"{number(value - limit)} ({value / limit - 1:.1%})"
    return f"{name} is {number(value)}, over its limit of {number(limit)} by {over}"
