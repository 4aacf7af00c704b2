"""Battery life, and the cost of sealing, on a short recording of three nodes."""

import json
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

from dmvad_embedded import cli
from dmvad_embedded.errors import InputError
from dmvad_embedded.network.calls import Push, Receive
from firmware_sim import Budget, Setup, measure
from firmware_sim.node.sealed import aes_blocks
from firmware_sim.reporting.battery import Duty, Power, battery_life
from firmware_sim.reporting.text import format_report

POWER = Power(run_ma=5, idle_ma=1, microphone_ma=0.5, transmit_ma=101, receive_ma=11)


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    """Bursts of noise, which keep the nodes awake."""
    folder, random = tmp_path_factory.mktemp("room"), np.random.default_rng(0)
    level = np.where(np.arange(32000) % 4000 < 2000, 0.001, 0.1)
    for name in ("door", "middle", "window"):
        soundfile.write(folder / f"{name}.wav", level * random.standard_normal(len(level)), 16000)
    return folder


def budget_command(*arguments):
    return CliRunner().invoke(cli.group, ["budget", *map(str, arguments)])


def test_each_part_is_charged_for_the_time_that_it_is_on():
    battery = battery_life(POWER, 2, speech=Duty(0.5, 0.04, 0.96), silence=Duty(0.1, 0, 0.08))
    # With speech for a quarter of the day, the shares are 0.2, 0.01 and 0.3.
    expected = {"processor": 24 * 1.8, "microphone": 24 * 1.0, "radio": 24 * (1.0 + 3.0)}
    assert battery.mah_per_day == pytest.approx(expected)
    assert battery.days == pytest.approx(1000 / 24 / 6.8)


def test_a_board_tells_its_battery_life_and_saves_its_currents(room, tmp_path):
    options = "--speech", 10, "--battery", 500, "--node", "door", "--json"
    done = budget_command("--board", "nrf52840", room, *options, "--save-budget", tmp_path / "b")
    assert done.exit_code == 0, done.output
    report = json.loads(done.stdout)
    assert (report["version"], report["matches_host"]) == (2, True)
    assert report["largest_packet_bytes"] <= 116

    speech, silence, charge, days = report["battery"].values()
    assert speech["processor"] == pytest.approx(report["load_percent"] / 100, abs=1e-5)
    assert speech["transmitter"] + speech["receiver"] == pytest.approx(1)
    assert all(0 < silence[part] < speech[part] / 2 for part in speech)
    assert charge["microphone"] == pytest.approx(24 * 0.65)
    assert days == pytest.approx(500 / sum(charge.values()))

    saved, board = Budget.read(tmp_path / "b"), Budget.of_board("nrf52840")
    assert saved.power == replace(board.power, speech_percent=10, battery_mah=500)
    assert (saved.setup.radio, saved.setup.sealed) == ("802.15.4", True)


def test_sealing_adds_its_bytes_its_instructions_and_the_cycles_of_aes(room):
    setup = Setup("cortex-m4f", recording=room, node="door")
    bare, sealed = measure(setup), measure(replace(setup, sealed=True, aes_cycles=0))
    slow = measure(replace(setup, sealed=True, aes_cycles=1000))
    assert sealed.ok
    assert "sealing" not in bare.stages
    assert sealed.totals.largest_packet_bytes == bare.totals.largest_packet_bytes + 21
    assert sealed.totals.ram_bytes > bare.totals.ram_bytes + 1500
    assert sealed.stages["sealing"].instructions_per_second > 31 * 3 * 6 * 16
    # A packet out and two in, each of 17 to 64 bytes.
    blocks = (slow.totals.mean_frame_cycles - sealed.totals.mean_frame_cycles) / 1000
    assert 3 * 6 <= blocks <= 3 * 10
    assert "sealed, at 1000 cycles" in format_report(slow)


def test_ccm_takes_two_blocks_for_the_tag_and_two_for_each_16_bytes():
    frame = [Push(None, [bytes(16), bytes(17)], []), Receive(bytes(21), 0, 0)]
    assert aes_blocks(frame) == 4 + 6 + 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--board", "esp32-c3", "--speech", 101), "speech_percent must be from 0 to 100"),
        (("--board", "esp32-c3", "--battery", -1), "battery_mah cannot be -1"),
        (("--board", "esp32-c3", "--method", "paper"), "the paper's method needs a packet of"),
        (("--target", "rv32imc", "--speech", 5), "need --board, or a file with [power]"),
    ],
)
def test_a_mistake_is_named(arguments, message):
    assert message in budget_command(*arguments).output


def test_currents_need_a_radio_and_must_include_the_idle_one():
    with pytest.raises(InputError, match="needs a radio"):
        Budget(Setup("rv32imc"), power=POWER)
    with pytest.raises(InputError, match="idle_ma is 6"):
        replace(POWER, idle_ma=6)


def test_a_misspelt_board_gets_a_hint():
    with pytest.raises(InputError, match="did you mean 'nrf52840'"):
        Budget.of_board("nrf5284")
