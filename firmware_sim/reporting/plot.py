"""A picture of the cycles in each frame, stage upon stage, against the deadline."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from dmvad_embedded.plots.files import ALERT
from firmware_sim.reporting.report import Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_report(report: Report) -> Figure:
    from matplotlib.figure import Figure
    from matplotlib.ticker import EngFormatter, PercentFormatter

    setup, limits, totals = report.budget.setup, report.budget.limits, report.totals
    figure = Figure((11, 4.5), layout="constrained")
    axes = figure.subplots()
    stages = [stage for stage in report.stages if stage in report.frame_cycles]
    cycles = np.array([report.frame_cycles[stage] for stage in stages])
    times = np.linspace(0, report.seconds, cycles.shape[1], endpoint=False)
    axes.stackplot(times, cycles, labels=stages, step="post", lw=0, alpha=0.85)

    axes.axhline(setup.deadline, color=ALERT, label="deadline")
    allowed = min(
        limits.get("worst_frame_cycles", np.inf),
        limits.get("worst_frame_percent", np.inf) * setup.deadline / 100,
    )
    if np.isfinite(allowed):
        axes.axhline(allowed, color=ALERT, ls="--", lw=1, label="budget")
    axes.set(
        xlim=(0, report.seconds), ylim=(0, 1.05 * max(setup.deadline, totals.worst_frame_cycles))
    )
    axes.set(xlabel="seconds", ylabel="modelled cycles in a frame")
    axes.yaxis.set_major_formatter(EngFormatter())
    share = axes.secondary_yaxis("right", ylabel="of the hop")
    share.set_ticks(np.linspace(0, setup.deadline, 5))
    share.yaxis.set_major_formatter(PercentFormatter(setup.deadline))
    axes.set_title(
        f"{setup.target} at {setup.clock:g} MHz, {setup.method}, {setup.arith}: "
        f"{report.worst_frame_node} takes up to {totals.worst_frame_percent:.1f}% of a hop",
        loc="left",
    )
    figure.legend(loc="outside right upper", frameon=False, reverse=True)
    return figure
