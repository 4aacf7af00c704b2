"""Assert a firmware budget in a project's own tests.

from firmware_sim.testing import assert_budget

def test_the_node_fits():
    assert_budget("budget.toml")

def test_it_fits_the_cheap_board_too():
    assert_budget(Setup("cortex-m0plus", microphones=1), flash_bytes=64 * 1024, load_percent=30)
"""

from __future__ import annotations

import os
from dataclasses import replace
from typing import cast, get_args

from dmvad_embedded.checks.spelling import suggest
from firmware_sim.measurement import measure
from firmware_sim.node.setup import Setup
from firmware_sim.reporting.budget import Budget, Figure
from firmware_sim.reporting.report import Report
from firmware_sim.reporting.text import format_report


def assert_budget(budget: str | os.PathLike[str] | Budget | Setup, **limits: float) -> Report:
    """Measure, and raise AssertionError with what is over and the whole report.

    `limits` are named as in a budget file's [limits], and add to or replace those.
    """
    __tracebackhide__ = True  # pytest then points at the caller
    known = get_args(Figure)
    for name in limits:
        if name not in known:
            raise TypeError(f"there is no limit called '{name}'; {suggest(name, known)}")
    if not isinstance(budget, Budget):
        budget = Budget(budget) if isinstance(budget, Setup) else Budget.read(budget)
    report = measure(replace(budget, limits=budget.limits | cast(dict[Figure, float], limits)))
    if not report.ok:
        raise AssertionError("\n".join([*report.failures, "", format_report(report)]))
    return report
