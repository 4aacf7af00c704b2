"""Measure the firmware against the project's goals, and rewrite budgets/.

Run it as `make budgets` after a change that is meant to move the figures. It needs
arm-none-eabi-gcc, takes a few minutes, and exits with status 1 if a goal is missed.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from benchmarks.markdown import publish, table
from firmware_sim import Budget, Report, Setup, measure
from firmware_sim.reporting.goals import GOALS, default_budget

ROOT = Path(__file__).parents[1]
MARGIN_PERCENT = 2
# The elected node runs every step of the paper's method, and has run each twice by then.
PAPER_ROOT, PAPER_SECONDS = "node01", 20
BOARDS = "nrf52840", "esp32-c3"
VARIANTS = {
    "cortex-m33": Setup("cortex-m33"),
    "cortex-m4f, GCC": Setup("cortex-m4f", compiler="gcc"),
    "cortex-m4f, sealed": Setup("cortex-m4f", sealed=True),
    "cortex-m4f, 1 microphone": Setup("cortex-m4f", microphones=1),
    "cortex-m4f, float32": Setup("cortex-m4f", arith="float32"),
}
FIGURES = {
    "instructions_per_second": ("Instructions a second", "{:,}"),
    "load_percent": ("Load", "{:.1f}%"),
    "worst_frame_percent": ("Worst frame", "{:.1f}%"),
    "total_ram_bytes": ("RAM with stack", "{:,}"),
    "stack_bytes": ("Stack", "{:,}"),
    "flash_bytes": ("Flash", "{:,}"),
}


def main() -> int:
    reports = {setup: measure(default_budget(setup), say=say) for setup in GOALS}
    for report in reports.values():
        write_budget(report)
    node = reports[Setup("cortex-m4f")].nodes[0]
    variants = {name: measure(replace(x, node=node), say=say) for name, x in VARIANTS.items()}
    bands = {x.target: report for x, report in reports.items() if x.method == "bands"}
    others = [(f"{x.target}, {x.arith}", r) for x, r in reports.items() if x.method != "bands"]
    publish("budgets", "nodes", totals([*bands.items(), *variants.items(), *others]))
    boards = {board: measure(Budget.of_board(board), say=say) for board in BOARDS}
    publish("budgets", "battery", battery(boards))

    for setup, report in reports.items():
        for failure in report.failures:
            print(f"{setup.method} on {setup.target}: {failure}")
    return not all(report.ok for report in reports.values())


def say(step: str) -> None:
    print(f"{step}...", file=sys.stderr)


def write_budget(report: Report) -> None:
    """For one node, which keeps the tests quick."""
    setup = report.budget.setup
    if setup.method == "paper":
        name = f"paper-{setup.arith if setup.target == 'cortex-m4f' else setup.target}"
        setup = replace(setup, node=PAPER_ROOT, seconds=PAPER_SECONDS)
    else:
        name = "array" if setup.method == "array" else setup.target
        setup = replace(setup, node=report.nodes[0])
    measure(setup).as_budget(MARGIN_PERCENT).write(ROOT / "budgets" / f"{name}.toml")


def totals(reports: Iterable[tuple[str, Report]]) -> str:
    def cells(report: Report) -> Iterable[str]:
        limits: dict[str, float] = {str(k): limit for k, limit in report.budget.limits.items()}
        for figure, (_, form) in FIGURES.items():
            goal = (
                f" ({form.format(limits[figure]).replace('.0%', '%')})" if figure in limits else ""
            )
            yield form.format(getattr(report.totals, figure)) + goal

    header = ["Method", "Build", *(title for title, _ in FIGURES.values())]
    return table(header, ([x.budget.setup.method, name, *cells(x)] for name, x in reports), 2)


def battery(reports: dict[str, Report]) -> str:
    lives = {board: report.battery for board, report in reports.items() if report.battery}
    rows = [
        [board, *(f"{mah:.1f}" for mah in life.mah_per_day.values()), f"{life.days:.1f}"]
        for board, life in lives.items()
    ]
    return table(["mAh a day", "Processor", "Microphone", "Radio", "Days"], rows)


if __name__ == "__main__":
    sys.exit(main())
