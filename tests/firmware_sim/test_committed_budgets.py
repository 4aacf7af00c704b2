"""The files in budgets/, which `make budgets` rewrites, and the goals behind them."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from dmvad_embedded.export.sources import core_directory
from firmware_sim import Budget, Setup
from firmware_sim.node.firmware import build_firmware
from firmware_sim.reporting.goals import GOALS, default_budget
from firmware_sim.targets import TARGETS
from firmware_sim.testing import assert_budget
from tests.firmware_sim.qemu import QEMU, compare_counts

FILES = sorted((Path(__file__).parents[2] / "budgets").glob("*.toml"))
# Arm's and GCC's names for soft floating point, and the heap's.
FLOAT_OR_HEAP = re.compile(
    r"__aeabi_(c?[fd]|u?[il]2[fd])|__\w+[sdt]f[23]$|__(float|fix)|alloc|sbrk|\bfree$"
)


def test_each_goal_has_a_file():
    setups = [replace(Budget.read(file).setup, node=None, seconds=None) for file in FILES]
    assert sorted(setups, key=repr) == sorted(GOALS, key=repr)


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_the_firmware_keeps_its_budget_and_its_goals(file):
    report = assert_budget(file)
    assert replace(report, budget=default_budget(report.budget.setup)).failures == []
    for figure, limit in report.budget.limits.items():
        assert limit <= 1.03 * getattr(report.totals, figure), f"{figure} fell: run make budgets"

    # A node that never learned of a talker would be cheap, and would prove nothing.
    assert report.stages["segmenter"].instructions_per_second > 0
    if report.budget.setup.method == "paper":
        for step in ("dacmee", "lappo", "ncut"):
            assert any(step in function for function in report.functions)


@pytest.mark.parametrize("target", TARGETS)
def test_the_fixed_image_links_no_floating_point_and_no_allocator(target):
    symbols = build_firmware(Setup(target)).symbols
    assert "dmvad_node_push" in symbols
    assert list(filter(FLOAT_OR_HEAP.search, symbols)) == []


def test_the_flash_figure_covers_every_function_of_the_node():
    header = (core_directory() / "include/dmvad/node.h").read_text()
    declared = set(re.findall(r"^\w+ (dmvad_node_\w+)\(", header, re.MULTILINE))
    assert len(declared) > 15
    assert declared - build_firmware(Setup("cortex-m4f")).symbols.keys() == set()


@pytest.mark.parametrize("target", ["cortex-m0plus", "rv32imc"])
def test_floating_point_routines_would_be_seen(target):
    assert any(map(FLOAT_OR_HEAP.search, build_firmware(Setup(target, arith="float32")).symbols))


@pytest.mark.skipif(not shutil.which(QEMU), reason=f"needs {QEMU}")
@pytest.mark.parametrize("target", ["cortex-m4f", "cortex-m0plus"])
def test_qemu_counts_the_same_instructions(target):
    ours, theirs = compare_counts(Setup(target, node="node01", seconds=2))
    assert ours > 1e6
    assert theirs == pytest.approx(ours, rel=0.001)
