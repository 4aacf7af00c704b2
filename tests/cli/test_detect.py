"""`dmvad detect`, from files to files."""

import errno
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr

from dmvad_embedded import Result, read_rttm
from dmvad_embedded.audio import loading
from tests import podcast
from tests.audio.signals import RATE, noise
from tests.cli.running import dmvad, on_a_terminal


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    return podcast.write_nodes(tmp_path_factory.mktemp("detect") / "my room")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_result_goes_to_standard_output_and_the_summary_to_standard_error(room):
    run = dmvad("detect", room)
    Path("found.rttm").write_text(run.stdout)
    assert run.stdout.startswith("SPEAKER my_room 1 ")
    assert podcast.correct_decisions(read_rttm("found.rttm")) > 95
    assert run.stderr.startswith("3 talkers in 30.0 s, from 3 nodes\n")
    assert "Warning" not in run.stderr
    quiet = dmvad("detect", room, "-q", "-o", "-", "-o", os.devnull)
    assert (quiet.stdout, quiet.stderr) == (run.stdout, "")


def test_the_suffix_picks_the_format(room):
    starts = {
        "a.rttm": b"SPEAKER",
        "a.json": b"{",
        "a.CSV": b"talker,start",
        "a.txt": b"0.",
        "a.TextGrid": b"File type",
    }
    outputs = [word for name in starts for word in ("-o", name)]
    run = dmvad("detect", room, *outputs, "--plot", "a.png", "--name-by-node")
    assert run.stdout == ""
    assert sorted(os.listdir()) == sorted([*starts, "a.png"])
    assert all(Path(name).read_bytes().startswith(start) for name, start in starts.items())
    assert {x.name for x in Result.load("a.json").talkers} == {"node01", "node02", "node03"}


def test_mixed_formats_and_starts_score_like_the_clean_files(room):
    forms = [
        ("a.WAV", 44100, "PCM_24", 0),
        ("b 2.wav", 48000, "FLOAT", 20),
        ("é.mp3", 44100, None, 7.3),
    ]
    for pcm, (name, rate, subtype, early) in zip(podcast.scene().audio, forms, strict=True):
        floor = np.percentile(pcm.reshape(-1, 400).std(axis=1), 3)
        before = floor * np.random.default_rng(0).standard_normal(round(early * RATE))
        sound = soxr.resample(np.r_[before, pcm[:, 0]] / 32768, RATE, rate)
        soundfile.write(name, sound, rate, subtype)
    run = dmvad("detect", ".", "-o", "mixed.json")
    dmvad("detect", room, "-o", "clean.json")
    mixed, clean = Result.load("mixed.json"), Result.load("clean.json")
    assert [node.offset for node in mixed.nodes] == pytest.approx([0, -20, -7.3], abs=0.01)
    assert "starts at" in run.stderr
    assert podcast.correct_decisions(mixed.segments) > podcast.correct_decisions(clean.segments) - 1


def test_offsets_can_be_given_or_left_alone():
    first, second, third = podcast.scene().audio
    folder = podcast.write_nodes(Path("late"), [first, second[3 * RATE :], third])

    def offsets(*options):
        result = json.loads(dmvad("detect", folder, "--format", "json", *options).stdout)
        return [node["offset"] for node in result["nodes"]]

    assert offsets() == pytest.approx([0, 3, 0], abs=0.01)
    assert offsets("--no-align") == [0, 0, 0]
    assert offsets("--offset", "node02=2.5") == [0, 2.5, 0]


@pytest.mark.parametrize("method", ["bands", "paper"])
@pytest.mark.parametrize("amplitude", [1, 300])
def test_no_speech_is_an_empty_result(method, amplitude):
    soundfile.write("hiss.wav", noise((10 * RATE, 3), amplitude), RATE)
    run = dmvad("detect", "hiss.wav", "-o", "found.rttm", "--method", method)
    assert Path("found.rttm").read_bytes() == b""
    assert run.stderr.startswith("No speech in 10.0 s")


def test_a_faulty_node_is_named_even_when_quiet():
    soundfile.write("three.wav", podcast.tracks() * np.int16([1, 0, 1]), RATE)
    assert "Warning: ch2 is dead" in dmvad("detect", "three.wav", "-q").stderr


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("missing.wav", "no such file"),
        ("text.wav", "it is not WAV"),
        ("short.wav", "is too short"),
        ("nan.wav", "holds NaN at sample 16000"),
    ],
)
def test_a_bad_file_is_one_line_and_leaves_the_old_output(room, name, cause):
    Path("text.wav").write_text("words " * 99)
    soundfile.write("short.wav", noise(9), RATE)
    soundfile.write("nan.wav", np.r_[np.zeros(RATE), np.nan], RATE, "FLOAT")
    Path("old.rttm").write_text("old")
    run = dmvad("detect", room, name, "-o", "old.rttm", status=1)
    (line,) = run.stderr.splitlines()
    assert line.startswith("Error: ") and name in line and cause in line
    assert (run.stdout, Path("old.rttm").read_text()) == ("", "old")


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("-o nowhere/a.rttm", 1, "there is no folder nowhere"),
        ("-o .", 1, "it is a folder"),
        ("-o a.rtm", 1, "did you mean '.rttm'"),
        ("-o a.rttm --plot a.gif", 1, "must be one of .png"),
        ("-o a.png --format csv --plot a.png", 1, "a.png would be written twice"),
        ("--plot nowhere/a.png", 1, "there is no folder"),
        ("--plot a.png --truth missing.rttm", 1, "missing.rttm: no such file"),
        ("--format csv -o {room}/node01.wav", 1, "would be overwritten"),
        ("a.rttm", 2, "put -o before it"),
        ("-", 2, "use: dmvad listen -"),
        ("--truth a.rttm", 2, "drawn by --plot"),
        ("--speakers 0", 2, "1<=x<="),
        ("--padding nan", 1, "padding must be from 0"),
        ("--offset 12.5", 2, "NODE=SECONDS"),
        ("--clustering kmeans", 2, "needs --method paper"),
        ("--method paper --window 3", 1, "window must be a whole number of frames"),
    ],
)
def test_a_mistake_fails_before_the_work(room, monkeypatch, options, status, message):
    monkeypatch.delattr(loading, "load")
    words = [word.format(room=room) for word in options.split()]
    assert message in dmvad("detect", room, *words, status=status).stderr
    assert os.listdir() == []


def test_a_full_disk_is_explained(room, monkeypatch):
    def refuse(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", refuse)
    assert "cannot write a.csv: no space" in dmvad("detect", room, "-o", "a.csv", status=1).stderr
    assert os.listdir() == []


def patched(patch, *arguments):
    script = f"{patch}\nfrom dmvad_embedded.cli import main\nmain()"
    return [sys.executable, "-c", script, *map(str, arguments)]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_in_the_middle_of_writing_leaves_no_half_file(room, number):
    Path("a.rttm").write_text("old")
    patch = (
        "import os, signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
        f"os.fsync = lambda _: signal.raise_signal({number.value})"
    )
    run = subprocess.run(patched(patch, "detect", room, "-o", "a.rttm"), capture_output=True)
    assert run.returncode == 128 + number
    assert b"Traceback" not in run.stderr
    assert (os.listdir(), Path("a.rttm").read_text()) == (["a.rttm"], "old")


def test_running_out_of_memory_is_explained(room, monkeypatch):
    def refuse(*_, **__):
        raise MemoryError

    monkeypatch.setattr("dmvad_embedded.audio.loading.load", refuse)
    assert "not enough memory" in dmvad("detect", room, status=1).stderr


@pytest.mark.parametrize("module", ["click", "numpy"])
def test_ctrl_c_during_start_up_gives_no_traceback(room, module):
    patch = f"""
import signal, sys
class Interrupter:
    def find_spec(name, *_):
        if name == {module!r}:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt as error:
                raise ImportError("as an extension module does") from error
sys.meta_path.insert(0, Interrupter)"""
    run = subprocess.run(patched(patch, "detect", room), capture_output=True)
    assert (run.returncode, run.stderr) == (130, b"")


def test_jumps_and_parts_are_in_the_summary_and_the_json():
    first, second, third = podcast.scene().audio
    os.mkdir("in")
    files = {"a": first, "b-0001": second[:256_000], "b-0002": second[256_000:]}
    for name, pcm in (files | {"c": np.delete(third, slice(240_000, 248_000), 0)}).items():
        soundfile.write(f"in/{name}.wav", pcm, podcast.RATE)
    summary = dmvad("detect", "in", "-o", "a.json").stderr
    assert "b is joined from 2 files, b-0001.wav to b-0002.wav" in summary
    assert "0.500 s  missing" in summary
    _, joined, cut = Result.load("a.json").nodes
    assert joined.parts == ("b-0001.wav", "b-0002.wav")
    assert cut.jumps == (pytest.approx((15, 0.5), rel=0.05),)
    assert "from 4 nodes" in dmvad("detect", "in", "--no-join", "--no-align").stderr


def test_a_lone_file_may_be_one_node():
    soundfile.write("a.wav", podcast.tracks()[:80_000], podcast.RATE)
    assert "from 1 node of 3 " in dmvad("detect", "a.wav", "--no-split-channels").stderr


def test_a_terminal_gets_progress_bars(room):
    patch = "from dmvad_embedded.audio import progress; progress._DELAY = 0"
    shown = on_a_terminal(patched(patch, "detect", room))
    assert "Aligning" in shown and "Detecting" in shown
