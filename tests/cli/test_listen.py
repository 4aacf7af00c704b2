"""`dmvad listen`, on a pipe, a terminal and an ALSA device that reads a file."""

import io
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path
from subprocess import PIPE

import click
import numpy as np
import pytest
import soundfile
import soxr

from dmvad_embedded import Result, detect, read_rttm
from dmvad_embedded.audio.live import capture
from dmvad_embedded.cli.lamps import lamp_line
from tests import podcast
from tests.cli.running import DMVAD, dmvad, on_a_terminal

RAW = ["listen", "-", "--channels", "3"]
WARMED_UP = 15  # seconds: by then each talker has spoken


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def pcm():
    return podcast.tracks().tobytes()


@pytest.fixture(scope="module")
def rttm(pcm):
    return dmvad(*RAW, stdin=pcm).stdout


def accuracy(rttm, start=WARMED_UP):
    Path("found.rttm").write_text(rttm)
    return podcast.correct_decisions(read_rttm("found.rttm"), start)


def heed_hang_ups():
    """The tests may run under nohup."""
    signal.signal(signal.SIGHUP, signal.SIG_DFL)


def test_raw_pcm_gives_rttm(rttm):
    assert accuracy(rttm) > 93


def test_wav_at_another_rate_needs_no_options():
    wav = io.BytesIO()
    sound = soxr.resample(podcast.tracks() / 32768, podcast.RATE, 24000)
    soundfile.write(wav, sound, 24000, "PCM_24", format="WAV")
    assert accuracy(dmvad("listen", "-", stdin=wav.getvalue()).stdout) > 93


def test_every_start_has_an_end_within_the_sound(pcm):
    start, end = max(podcast.scene().truth, key=lambda x: x.start * (x.end - x.start > 1))[1:]
    stop = round((start + end) / 2, 3)
    run = dmvad(*RAW, "--events", "--seconds", stop, "-o", "a.json", stdin=pcm)
    events = [line.split() for line in run.stdout.splitlines()]
    kinds = [kind for _, kind, *_ in events]
    assert kinds.count("start") == kinds.count("end") > 3
    assert events[-1][:2] == [f"{stop:.3f}", "end"]
    result = Result.load("a.json")
    assert result.duration == pytest.approx(stop, abs=1e-4)
    assert {talker.nodes[0] for talker in result.talkers} == {"ch1", "ch2", "ch3"}
    for talker, mask in zip(result.talkers, result.mask(result.hop), strict=True):
        assert talker.probability[mask].mean() > 0.8 > 0.2 > talker.probability[~mask].mean()


@pytest.mark.parametrize("rules", [{}, {"least_pause": 0.3, "least_speech": 0.2, "padding": 0.1}])
def test_the_result_is_that_of_a_streamed_detect(pcm, rules):
    options = [f"--{name.replace('_', '-')}={value}" for name, value in rules.items()]
    dmvad(*RAW, *options, "-o", "a.json", stdin=pcm)
    detect(podcast.tracks(), podcast.RATE, stream=True, **rules).save("b.json")
    for heard, read in zip(*(Result.load(f"{x}.json").talkers for x in "ab"), strict=True):
        assert heard.segments == read.segments
        assert np.array_equal(heard.probability, read.probability)
        assert [*heard.hearing.values()] == [*read.hearing.values()]


def test_a_saved_state_starts_warm(pcm):
    cold, warm = (dmvad(*RAW, "--state", "room.dmvad", stdin=pcm).stdout for _ in range(2))
    assert min(accuracy(warm, 0), accuracy(cold, 0)) > 93
    later = float(warm.split()[3]) - float(cold.split()[3])
    assert 0 <= later < 0.033  # nobody is reported before they speak
    second = next(x for x in read_rttm("found.rttm") if x.talker == "talker2")
    rest = podcast.tracks()[round((second.start - 0.2) * podcast.RATE) :].tobytes()
    Path("rest.rttm").write_text(dmvad(*RAW, "--state", "room.dmvad", stdin=rest).stdout)
    assert [x.talker for x in read_rttm("rest.rttm") if x.start < 1.5 < x.end] == ["talker2"]
    saved = Path("room.dmvad").read_bytes()
    run = dmvad("listen", "-", "-c", 2, "--state", "room.dmvad", stdin=pcm, status=1)
    assert "room.dmvad was saved for" in run.stderr
    assert Path("room.dmvad").read_bytes() == saved


def test_a_fault_is_told_once():
    run = dmvad(*RAW, stdin=(podcast.tracks() * np.int16([1, 1, 0])).tobytes())
    assert run.stderr.count("Warning: ch3 is dead") == 1


def test_bad_sound_keeps_what_was_heard_before_it():
    sound = np.r_[podcast.tracks().ravel() / 32768, [np.nan] * 3].astype("<f4").tobytes()
    run = dmvad(*RAW, "--encoding", "f32le", "-o", "a.rttm", stdin=sound, status=1)
    assert "standard input holds NaN" in run.stderr
    assert len(read_rttm("a.rttm")) > 5


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_results_come_as_they_happen_and_a_signal_saves_them(pcm, number):
    command = [*DMVAD, *RAW, "--events", "-o", "a.rttm", "--state", "state", "-q"]
    with subprocess.Popen(command, stdin=PIPE, stdout=PIPE, preexec_fn=heed_hang_ups) as process:
        process.stdin.write(pcm)
        process.stdin.flush()
        assert b" start talker" in process.stdout.readline()
        process.send_signal(number)
        assert process.wait(120) == 0
    assert sorted(os.listdir()) == ["a.rttm", "state"]
    assert read_rttm("a.rttm")


def test_a_terminal_that_closes_loses_nothing(pcm):
    ours, theirs = pty.openpty()
    command = [*DMVAD, *RAW, "--events", "-o", "a.rttm", "--state", "state"]
    streams = {"stdin": PIPE, "stdout": theirs, "stderr": theirs}
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, **streams, env=environment, preexec_fn=heed_hang_ups) as process:
        os.close(theirs)
        process.stdin.write(pcm[: len(pcm) // 3])
        os.read(ours, 1)
        os.close(ours)
        process.stdin.write(pcm[len(pcm) // 3 :])
        process.stdin.flush()
        process.send_signal(signal.SIGHUP)
        assert process.wait(120) == 0
    assert sorted(os.listdir()) == ["a.rttm", "state"]
    assert read_rttm("a.rttm")[-1].end > 20


def test_the_segmenters_options_hold(pcm, rttm):
    def lengths(text):
        return [float(line.split()[4]) for line in text.splitlines()]

    shaped = lengths(dmvad(*RAW, "--least-speech", 1.5, "--padding", 0.1, stdin=pcm).stdout)
    assert min(lengths(rttm)) < 1.5 <= min(shaped)
    assert len(lengths(dmvad(*RAW, "--least-pause", 2, stdin=pcm).stdout)) < len(lengths(rttm))


def test_a_wireless_channel_is_waited_for():
    tracks = podcast.tracks()
    tracks[:, 1] = np.roll(tracks[:, 1], 960)
    for flag, wanted in (("--align", [0.06, 0, 0.06]), ("--no-align", [0, 0, 0])):
        dmvad(*RAW, flag, "-o", "a.json", stdin=tracks.tobytes())
        offsets = [node.offset for node in Result.load("a.json").nodes]
        assert offsets == pytest.approx(wanted, abs=0.005)


def test_a_terminal_gets_a_lamp_per_talker(pcm):
    Path("pcm").write_bytes(pcm)
    with open("pcm", "rb") as stdin:
        lines = click.unstyle(on_a_terminal([*DMVAD, *RAW], stdin=stdin)).split("\r")
    lamps = [(line.count("●"), line.count("○")) for line in lines]
    assert (1, 2) in lamps
    assert lines[-1] == ""


def test_the_lamps_fit_the_terminal():
    talking = {f"talker{k}": k == 1 for k in range(1, 4)}
    lines = [click.unstyle(lamp_line(75, talking, width)) for width in (80, 30, 20)]
    assert lines == [
        " 1:15  ● talker1  ○ talker2  ○ talker3",
        " 1:15  ● 1  ○ 2  ○ 3",
        " 1:15  ● 1  ○ 3",
    ]


def test_a_file_is_played(monkeypatch, rttm):
    monkeypatch.setattr(capture.time, "sleep", lambda _: None)
    soundfile.write("a.flac", podcast.tracks(), podcast.RATE)
    assert accuracy(dmvad("listen", "a.flac").stdout) == pytest.approx(accuracy(rttm), abs=0.1)


@pytest.mark.skipif(sys.platform != "linux", reason="needs ALSA")
def test_a_sound_card_gives_what_the_pipe_gives(pcm, rttm, tmp_path):
    Path("card.raw").write_bytes(pcm + bytes(1 << 20))
    # This replaces the whole configuration, so that no real card or sound server is opened.
    # PortAudio aborts if there is no default device.
    Path("alsa.conf").write_text(
        "pcm.default { type null }\n"
        f'pcm.room {{ type file; slave.pcm {{ type null }}; file "/dev/null"; '
        f'infile "{tmp_path}/card.raw"; format raw }}'
    )

    def listen(*options):
        environment = os.environ | {"ALSA_CONFIG_PATH": str(tmp_path / "alsa.conf")}
        command = [*DMVAD, "listen", *map(str, options)]
        return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)

    assert listen("--device", "room", "-c", 3, "--seconds", podcast.SECONDS).stdout == rttm
    assert " room (" in listen("--list-devices").stdout
    assert "say how many with --channels" in listen("--device", "room").stderr
    assert "cannot use sound card 'attic'" in listen("--device", "attic").stderr


@pytest.mark.parametrize(
    ("options", "stdin", "message"),
    [
        ("-", b"", "no sound on standard input"),
        ("-", bytes(99), "give --channels"),
        ("- -c 3", bytes(5), "no sound arrived"),
        ("- -c 3 --seconds nan", bytes(99), "--seconds"),
        ("- -c 3 -o a.wav", bytes(99), "names no format"),
        ("- -c 3 -o a.json --state a.json", bytes(99), "written twice"),
        ("- --device 1", b"", "not both"),
        ("--encoding u8", b"", "add '-'"),
        (".", b"", "try: dmvad detect --stream ."),
        ("a.pcm -c 2", b"", "dmvad listen - < a.pcm"),
        ("a.wav", b"", "a.wav: no such file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_mistake_is_explained(options, stdin, message):
    status = 2 if message.startswith(("not both", "add", "try", "dmvad", "--")) else 1
    assert message in dmvad("listen", *options.split(), stdin=stdin, status=status).stderr
    assert os.listdir() == []
