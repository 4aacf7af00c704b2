"""A node on a sound card, which is a stand-in here. test_node_command.py has ALSA."""

import itertools
import os
import select
import socket
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from dmvad_embedded.errors import DmvadWarning, InputError
from dmvad_embedded.network import RadioSettings
from dmvad_embedded.network.runtime import card_process, sound
from dmvad_embedded.network.runtime.config import AudioConfig, NodeConfig
from dmvad_embedded.network.runtime.sound import date_chunks
from dmvad_embedded.network.runtime.station import Station
from dmvad_embedded.network.runtime.watchdog import Watchdog

CHUNK = np.zeros((160, 1), np.int16)  # 10 ms


def dates(monkeypatch, reads):
    with monkeypatch.context() as patch:
        patch.setattr(time, "monotonic", iter(reads).__next__)
        return np.array([end for _, end in date_chunks([CHUNK] * len(reads))])


def test_chunks_that_are_read_late_keep_their_times(monkeypatch):
    ends = 5 + 0.01 * np.arange(100)
    reads = np.where((ends > 5.2) & (ends < 5.5), 5.5, ends)
    assert dates(monkeypatch, reads) == pytest.approx(ends)


def test_the_times_recover_after_the_card_lost_samples(monkeypatch):
    ends = 0.01 * np.r_[0:50, 80:200]
    assert dates(monkeypatch, ends)[-50:] == pytest.approx(ends[-50:])


@pytest.fixture
def card(tmp_path, monkeypatch):
    """Each time that the card is opened, it does the next of these."""

    def card(*lives):
        script = f"""if True:
            import itertools, os, pathlib, time, numpy
            from dmvad_embedded.errors import InputError, warn
            from dmvad_embedded.network.runtime import card_process

            def from_card(*arguments):
                assert arguments == ("hw:1", 2, None)
                with open({str(tmp_path / "pids")!r}, "a+") as pids:
                    print(os.getpid(), file=pids)
                    pids.seek(0)
                    life = {lives}[min(len(pids.readlines()), {len(lives)}) - 1]
                if life == "absent":
                    raise InputError("no such card")
                warn("it lost samples")
                yield from itertools.repeat(numpy.ones((256, 2), "int16"), 20)
                if life == "unplugged":
                    raise InputError("the card is gone")
                if life == "crashes":
                    os._exit(3)
                time.sleep(600)

            card_process.capture.from_card = from_card
            card_process.serve()
        """
        monkeypatch.setattr(card_process, "_COMMAND", (sys.executable, "-P", "-c", script))
        monkeypatch.setattr(sound, "_RETRY_SECONDS", 0.05)
        monkeypatch.setattr("dmvad_embedded.audio.live.capture.card_channels", lambda device: 2)
        audio, awake = AudioConfig(device="hw:1", channels=2), RadioSettings(stay_awake=True)
        return NodeConfig(1, state=tmp_path / "state", audio=audio, radio=awake)

    return card


@pytest.fixture
def systemd(tmp_path_factory, monkeypatch):
    """Gives what the node has sent to its watchdog since the last call."""
    monkeypatch.chdir(tmp_path_factory.mktemp("run"))  # a socket's path must be short
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind("notify")
        monkeypatch.setenv("NOTIFY_SOCKET", "notify")
        monkeypatch.setenv("WATCHDOG_USEC", "1")
        monkeypatch.setenv("WATCHDOG_PID", str(os.getpid()))
        yield lambda: manager.recv(99) if select.select([manager], [], [], 0)[0] else None


@pytest.mark.parametrize(
    ("lives", "cause"),
    [
        (("stalls", "works"), "it gives no samples"),
        (("unplugged", "absent", "works"), "the card is gone"),
        (("crashes", "works"), "ended with status 3"),
    ],
)
def test_a_node_outlives_its_card_and_feeds_the_watchdog_only_with_audio(
    card, systemd, tmp_path, lives, cause
):
    chunks, last = [], {"no_audio": 0, "frame": 0}

    def show(line):
        if line["event"] == "status":
            chunks.append((line["status"]["no_audio"] > last["no_audio"], systemd()))
            last.update(line["status"])
            if line["sample"] - last["no_audio"] == 30 * 256 or len(chunks) > 5000:
                station.stop()

    station = Station(card(*lives), show)
    with pytest.warns(DmvadWarning) as told:
        station.run(status_seconds=256 / 16000)
    heard, silent = (False, b"WATCHDOG=1"), (True, None)
    assert [kind for kind, _ in itertools.groupby(chunks)] == [heard, silent, heard]
    assert last["frame"] == len(chunks) // 2 and last["packets_sent"] == last["frame"]
    messages = [str(warning.message) for warning in told]
    assert "it lost samples" in messages
    lost, back = (message for message in messages if message.startswith("the sound card"))
    assert cause in lost and "is back" in back
    assert (tmp_path / "state").read_bytes().startswith(b"DMVN")

    pids = (tmp_path / "pids").read_text().split()
    for _ in range(3000):
        if not (living := [pid for pid in pids if Path("/proc", pid).exists()]):
            break
        time.sleep(0.02)
    assert not living


def test_a_card_that_never_worked_is_a_mistake(card, tmp_path):
    with pytest.raises(InputError, match="no such card"):
        Station(card("absent"), print).run()
    assert not (tmp_path / "state").exists()


def test_the_watchdog_is_fed_four_times_a_period_and_only_by_its_process(systemd, monkeypatch):
    monkeypatch.setenv("WATCHDOG_USEC", "8000000")
    watchdog, fed = Watchdog(), []
    for second in range(6):
        with monkeypatch.context() as patch:
            patch.setattr(time, "monotonic", lambda second=second: second)
            watchdog.feed()
        fed.append(bool(systemd()))
    assert fed == [True, False] * 3
    monkeypatch.setenv("WATCHDOG_PID", "0")
    Watchdog().feed()
    assert not systemd()
