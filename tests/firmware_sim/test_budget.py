"""`dmvad budget` and the pytest helper, on a short recording of three nodes."""

import json
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

from dmvad_embedded import cli
from dmvad_embedded.errors import InputError
from dmvad_embedded.export.sources import core_directory
from firmware_sim import Budget, FirmwareError, Setup, measure
from firmware_sim.reporting.goals import default_budget
from firmware_sim.testing import assert_budget


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("room"), np.random.default_rng(0)
    for name in ("door", "middle", "window"):
        soundfile.write(folder / f"{name}.wav", 0.01 * random.standard_normal((24000, 2)), 16000)
    (folder / "links.txt").write_text("door middle\nmiddle window\n")
    return folder


@pytest.fixture(scope="module")
def setup(room):
    audio = tuple(sorted(room.glob("*.wav")))
    return Setup("cortex-m4f", recording=audio, links=room / "links.txt")


@pytest.fixture(scope="module")
def report(setup):
    return measure(setup)


@pytest.fixture
def altered(setup, tmp_path):
    """The setup, on a copy of the core whose front end first runs these statements."""

    def alter(statements, definitions=""):
        shutil.copytree(
            core_directory(), tmp_path / "core", ignore=shutil.ignore_patterns("build*")
        )
        source = tmp_path / "core" / "src" / "frontend" / "dispatch.c"
        signature = r"void DMVAD_ARITH\(dmvad_levels\)\([^{]*\{"
        text, count = re.subn(signature, rf"{definitions}\n\g<0>{statements}", source.read_text())
        assert count == 1
        source.write_text(text)
        return replace(setup, core=tmp_path / "core")

    return alter


def budget_command(*arguments):
    return CliRunner().invoke(cli.group, ["budget", *map(str, arguments)])


def test_the_busiest_node_is_the_one_that_trying_all_finds(setup, report):
    everyone = measure(replace(setup, node="all"))
    assert sorted(everyone.nodes) == ["door", "middle", "window"]
    assert everyone.nodes[0] == report.nodes[0] == "middle"
    assert everyone.totals.instructions_per_second == report.totals.instructions_per_second
    assert (report.neighbours_in_range, report.microphones) == (2, 2)


def test_stages_and_functions_add_up_to_the_totals(setup):
    report = measure(replace(setup, node="door"))
    totals = report.totals
    for parts in (report.stages.values(), report.functions.values()):
        instructions = sum(part.instructions_per_second for part in parts)
        assert instructions == pytest.approx(totals.instructions_per_second, abs=len(parts))
    assert sum(stage.flash_bytes for stage in report.stages.values()) == totals.flash_bytes
    assert (
        sum(x.cycles_in_worst_frame for x in report.functions.values()) == totals.worst_frame_cycles
    )
    assert totals.mean_frame_cycles < totals.p99_frame_cycles <= totals.worst_frame_cycles
    assert totals.worst_frame_percent == pytest.approx(
        totals.worst_frame_cycles / 64e6 / 0.032 * 100
    )


def test_the_configuration_reaches_the_firmware(setup, report):
    small = measure(replace(setup, microphones=1, neighbours=2, talkers=2)).totals
    assert small.ram_bytes < report.totals.ram_bytes - 1024
    assert small.instructions_per_second < report.totals.instructions_per_second
    slow = measure(replace(setup, wait_states=3)).totals
    assert slow.instructions_per_second == report.totals.instructions_per_second
    assert slow.mean_frame_cycles > 1.1 * report.totals.mean_frame_cycles


@pytest.mark.skipif(not shutil.which("arm-none-eabi-gcc"), reason="needs arm-none-eabi-gcc")
def test_gcc_gives_the_hosts_bits_too(setup):
    assert assert_budget(replace(setup, compiler="gcc")).compiler.startswith("gcc")


def test_the_cortex_m33_gives_the_hosts_bits_in_about_as_many_instructions(setup, report):
    totals = assert_budget(replace(setup, target="cortex-m33")).totals
    expected = report.totals.instructions_per_second
    assert totals.instructions_per_second == pytest.approx(expected, rel=0.1)


def test_a_slowed_build_fails_and_the_stage_is_named(report, altered):
    slowed = altered("for (volatile int i = 0; i < 1000; i++) {}")
    message = r"^stage frontend: instructions_per_second is [\d,]+, over its limit of .* by .*%\)\n"
    with pytest.raises(AssertionError, match=message):
        assert_budget(replace(report.as_budget(3), setup=slowed))


def test_a_bloated_build_fails_in_flash_ram_and_stack(report, altered):
    bloated = altered(
        "volatile char local[4000]; local[microphones] = table[stride]; kept[stride] = local[0];",
        "static const char table[4000] = {1, 2, 3}; static volatile char kept[2000];",
    )
    failures = measure(replace(report.as_budget(3), setup=bloated)).failures
    assert [failure.partition(" is ")[0] for failure in failures] == [
        *("stage frontend: flash_bytes", "flash_bytes", "ram_bytes", "stack_bytes")
    ]


def test_a_build_that_sends_other_bits_fails(altered):
    (failure,) = measure(altered("microphones = 1;")).failures
    assert re.match(r"not bit-exact: on \w+, in frame \d+ the host gave \('packet'", failure)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ('while (pcm) __asm__ volatile("");', "endless loop"),
        ("*(volatile int *)16 = 0;", r"fault \(write to unmapped address 0x00000010\)"),
        ("volatile char deep[70000]; deep[stride] = 0;", "stack overflow"),
    ],
)
def test_a_broken_build_names_the_function_and_the_frame(altered, statement, message):
    with pytest.raises(FirmwareError, match=rf"{message}.* in dmvad_levels_fixed.*, in frame 0 of"):
        measure(altered(statement))


def test_the_helper_takes_limits_by_name(setup):
    with pytest.raises(AssertionError, match=r"^flash_bytes is .* limit of 1,000 .* largest stage"):
        assert_budget(setup, flash_bytes=1000)
    with pytest.raises(TypeError, match="did you mean 'flash_bytes'"):
        assert_budget(setup, flash_byte=1000)


def test_the_command_saves_a_budget_that_holds_until_the_clock_is_too_slow(setup, tmp_path):
    file, plot = tmp_path / "budget.toml", tmp_path / "load.png"
    first = budget_command(
        "--target", "cortex-m4f", *setup.recording, "--save-budget", file, "--plot", plot
    )
    assert first.exit_code == 0, first.output
    assert all(word in first.stdout for word in ("frontend", "dmvad_rfft_fixed", "kbit/s", "OK"))
    assert plot.read_bytes().startswith(b"\x89PNG")

    again = budget_command("--budget", file, "--json")
    figures = json.loads(again.stdout)
    assert (again.exit_code, figures["ok"], figures["version"]) == (0, True, 1)
    for name in (
        "flash_bytes",
        "ram_bytes",
        "stack_bytes",
        "instructions_per_second",
        "worst_frame_cycles",
    ):
        assert figures[name] * 1.02 == pytest.approx(Budget.read(file).limits[name], abs=1)

    late = budget_command("--budget", file, "--json", "--clock", 1)
    assert (late.exit_code, json.loads(late.stdout)["ok"]) == (1, False)
    assert "worst_frame_percent is" in late.stderr


def test_only_the_default_configuration_is_held_to_the_goals():
    assert default_budget(Setup("rv32imc", node="all")).limits["instructions_per_second"] == 6e6
    assert default_budget(Setup("rv32imc", neighbours=20)).limits == {}


def test_a_version_1_file_reads_and_is_written_back(tmp_path):
    sample = Path(__file__).with_name("budget-v1.toml")
    budget = Budget.read(shutil.copy(sample, tmp_path))
    assert budget.setup.recording == tmp_path / "room" / "audio"
    assert budget.stages == {"frontend": {"instructions_per_second": 3e6}}
    budget.write(tmp_path / "again.toml")
    assert (tmp_path / "again.toml").read_text() == sample.read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 3", "reads up to 2"),
        ("[setup]\ntarget = 'cortex-m4'", "did you mean 'cortex-m4f'"),
        ("[setup]\ntarget = 'rv32imc'\n[limits]\nflash = 1", "unknown key 'limits.flash'"),
        ("[setup]\ntarget = 'rv32imc'\n[limits]\nram_bytes = 0", "must be above 0"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(text, message, tmp_path):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(InputError, match=rf"bad\.toml.*{message}"):
        Budget.read(tmp_path / "bad.toml")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"node": "midle"}, "did you mean 'middle'"),
        ({"microphones": 3}, "3 microphones were asked for, and door has 2"),
        ({"speakers": 9}, "speakers must be .* from 1 to 8"),
    ],
)
def test_a_bad_setup_says_what_is_wrong(setup, changes, message):
    with pytest.raises(InputError, match=message):
        measure(replace(setup, **changes))


def test_a_misspelt_stage_is_an_error_and_not_a_pass(report):
    with pytest.raises(InputError, match="did you mean 'frontend'"):
        replace(report, budget=replace(report.budget, stages={"fronted": {"flash_bytes": 1}}))


def test_a_missing_extra_says_what_to_install():
    hidden = (
        "import sys; sys.modules['unicorn'] = None; from dmvad_embedded.cli import main; main()"
    )
    command = [sys.executable, "-c", hidden, "budget", "--target", "rv32imc"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith("Error: this needs unicorn")
    assert 'pip install "dmvad-embedded[budget]"' in done.stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [("--save-budget -", "needs a file"), ("--links links --save-budget links", "an input too")],
)
def test_the_command_checks_where_it_writes(flags, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "links").touch()
    done = CliRunner().invoke(cli.group, ["budget", "--target", "rv32imc", *flags.split()])
    assert done.exit_code and message in done.stderr
