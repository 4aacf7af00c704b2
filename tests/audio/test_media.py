"""What phones, cameras and field recorders write."""

import os
import shutil
import struct
import subprocess

import numpy as np
import pytest
import soundfile

from dmvad_embedded import InputError
from dmvad_embedded.audio.loading import load
from tests.audio.signals import RATE, chatter, late, nodes_of, noise, snr_db, table, tone

needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs FFmpeg")
PICTURES = ("-f", "lavfi", "-i", "color=s=16x16:d=3:r=25")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.mkdir("in")


def ffmpeg(sound, *arguments):
    soundfile.write("source.wav", sound, RATE)
    subprocess.run(["ffmpeg", "-v", "error", "-y", "-i", "source.wav", *arguments], check=True)


def write(name, sound, stamp=None):
    """`stamp` is a Broadcast WAV's, in seconds since midnight."""
    soundfile.write(f"in/{name}", sound, RATE)
    if stamp is not None:
        with open(f"in/{name}", "r+b") as file:
            body = file.read()[12:]
            bext = (bytes(338) + struct.pack("<Q", round(stamp * RATE))).ljust(602, b"\0")
            body = b"WAVEbext" + struct.pack("<I", len(bext)) + bext + body
            file.seek(0)
            file.write(b"RIFF" + struct.pack("<I", len(body)) + body)


def offsets(recording):
    return [track.offset for track in recording.tracks]


@needs_ffmpeg
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("-a:b.m4a", ()),
        ("a.aac", ()),
        ("a.MOV", (*PICTURES, "-c:v", "mpeg4")),
        ("a.mkv", ("-c:a", "flac")),
        ("a.webm", ()),
        ("a.MTS", (*PICTURES, "-ar", "48000", "-c:a", "ac3", "-f", "mpegts")),
        ("misnamed.mp3", ("-f", "adts")),
        ("no suffix", ("-f", "mp4")),
    ],
)
def test_other_formats_are_read_through_ffmpeg(name, options):
    sound = late(tone(3), 1)
    ffmpeg(sound, *options, f"file:in/{name}")
    recording = load("in")
    found = nodes_of(recording)[0][:, 0] / 32768
    assert not recording.warnings
    assert len(found) / RATE == pytest.approx(3, abs=0.15)
    assert (abs(found) > 0.25).argmax() / RATE == pytest.approx(1, abs=0.07)
    assert found[20_000:44_000].std() == pytest.approx(tone().std(), rel=0.05)


@needs_ffmpeg
def test_media_that_cannot_be_used_whole_are_named():
    ffmpeg(tone(3), *PICTURES, "-an", "-c:v", "mpeg4", "in/silent.mp4")
    ffmpeg(tone(3), "-map", "0", "-map", "0", "-c:a", "flac", "in/two.mka")
    ffmpeg(noise(9 * RATE), "-c:a", "flac", "in/cut.mkv")
    os.truncate("in/cut.mkv", os.path.getsize("in/cut.mkv") // 2)
    soundfile.write("in/take.raw", tone(), RATE, "PCM_16")
    recording = load("in", align=False)
    assert recording.names == ["cut", "two"]
    told = "\n".join(recording.warnings)
    for words in ("take.raw was left out", "silent.mp4 was left out: it has no sound track"):
        assert words in told
    assert "two.mka has 2 sound tracks" in told and "cut.mkv is damaged" in told
    with pytest.raises(InputError, match=r"silent\.mp4: it has no sound track"):
        load("in/silent.mp4")


def test_without_ffmpeg_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with open("in/phone.m4a", "wb") as file:
        file.write(b"\0\0\0\x18ftypM4A " + bytes(99))
    for path in ("in", "in/phone.m4a"):
        with pytest.raises(InputError, match=r"phone\.m4a.*install FFmpeg"):
            load(path)
    write("a.wav", tone())
    assert "install FFmpeg" in load("in").warnings[0]


@needs_ffmpeg
def test_an_mp3_is_read_to_its_end_whatever_its_header_says(monkeypatch):
    sound = np.r_[noise(RATE, 9000) / 32768, tone(9, amplitude=0.01)]
    ffmpeg(sound, "-ar", "44100", "-q:a", "5", "-write_xing", "0", "bare.mp3")
    ffmpeg(sound, "-id3v2_version", "0", "one.mp3")
    with open("one.mp3", "rb") as one, open("twice.mp3", "wb") as twice:
        twice.write(one.read() * 2)
    monkeypatch.setenv("PATH", "")
    for name, seconds in (("bare.mp3", 10), ("twice.mp3", 20)):
        recording = load(name)
        assert recording.samples / RATE == pytest.approx(seconds, rel=0.02)
        assert not recording.warnings
    next(recording.blocks())  # a reader that leaves early does not hang
    os.truncate("bare.mp3", os.path.getsize("bare.mp3") - 1000)
    assert 9 < load("bare.mp3").samples / RATE < 10


@pytest.mark.parametrize("padding", ["one low bit", "any low byte", "zero top", "any top byte"])
def test_24_bits_in_32_with_anything_in_the_padding(padding):
    values = np.rint(tone() * 2**23).astype("<i4")
    junk = np.random.default_rng(0).integers(0, 256, len(values), "<i4")
    words = {
        "one low bit": values << 8 | (np.arange(len(values), dtype="<i4") == 5),
        "any low byte": values << 8 | junk,
        "zero top": values & 0xFFFFFF,
        "any top byte": values & 0xFFFFFF | junk << 24,
    }[padding].tobytes()
    form = struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 1, RATE, 4 * RATE, 4, 24)
    body = b"WAVE" + form + b"data" + struct.pack("<I", len(words)) + words
    with open("a.wav", "wb") as file:
        file.write(b"RIFF" + struct.pack("<I", len(body)) + body)
    assert snr_db(nodes_of(load("a.wav"))[0] / 32768, tone()) > 80


@pytest.mark.parametrize(
    ("names", "node"),
    [
        (["Tr1-0001.wav", "Tr1-0002.wav", "Tr1-0003.wav"], "Tr1"),
        (["ZOOM7_Tr1.WAV", "ZOOM7_Tr1-0001.WAV", "ZOOM7_Tr1-0002.WAV"], "ZOOM7_Tr1"),
        (["Guest part 9.flac", "Guest part 10.flac", "Guest part 11.flac"], "Guest"),
        (["GH010042.wav", "GH020042.wav", "GH030042.wav"], "GH010042"),
        (["00008.wav", "00009.wav", "00010.wav"], "00008"),
    ],
)
def test_the_parts_of_a_recording_are_one_node(names, node):
    whole, cut = ((x * 32767).astype(np.int16) for x in table(18, 2))
    write("0 whole.wav", whole)
    for name, part in zip(names, np.split(cut, [7 * RATE, 14 * RATE]), strict=True):
        write(name, part)
    recording = load("in")
    assert (recording.names, recording.warnings) == (["0 whole", node], ())
    assert recording.tracks[1].source.parts == tuple(names)
    assert np.array_equal(nodes_of(recording)[1][:, 0], cut)
    assert len(load("in", join=False, align=False).names) == 4


def test_time_stamps_join_parts_that_names_would_not():
    for track, sound in enumerate(table(18, 2), 1):
        write(f"take7_{track}.wav", sound[: 5 * RATE], 86_398)
        write(f"take8_{track}.wav", sound[5 * RATE :], 3)
    parts = [track.source.parts for track in load("in").tracks]
    assert parts == [("take7_1.wav", "take8_1.wav"), ("take7_2.wav", "take8_2.wav")]


@pytest.mark.parametrize("kind", ["room", "two rooms", "call"])
def test_numbered_nodes_are_not_parts(kind):
    sounds = [chatter(18, k) for k in range(2)] if kind == "call" else table(18, 2)
    stems = ["left", "right"] if kind == "two rooms" else ["mic"]
    for stem in stems:
        for k, sound in enumerate(sounds):
            write(f"{stem}-000{k + 1}.wav", sound)
    assert len(load("in", align=False).names) == 2 * len(stems)


def test_a_time_stamp_chooses_between_two_places_that_match():
    loop = chatter(20, 1)
    write("a.wav", np.r_[loop, chatter(10, 2), loop], 86_390)
    for start in (0, 30):
        write("b.wav", loop[2 * RATE :], (86_390 + start + 2.03) % 86_400)
        assert offsets(load("in")) == pytest.approx([0, start + 2], abs=0.001)


def test_a_wrong_time_stamp_yields_to_the_sound():
    first, second = table(18, 2)
    write("a.wav", first, 1000)
    write("b.wav", second[2 * RATE :], 1009)
    assert offsets(load("in")) == pytest.approx([0, 2], abs=0.002)


def test_an_isolated_track_is_placed_by_its_time_stamp():
    write("a.wav", chatter(20, 1), 1000)
    write("b.wav", chatter(12, 2), 1008)
    recording = load("in")
    assert offsets(recording) == [0, 8]
    assert "placed by its time stamp, at +8.000 s" in recording.warnings[0]


def test_a_receiver_beside_another_file_has_a_node_per_channel():
    left, right, third = table(30)
    write("a.wav", third)
    write("receiver.wav", np.c_[left, right / 4][2 * RATE :])
    recording = load("in")
    assert recording.names == ["a", "receiver-ch1", "receiver-ch2"]
    assert offsets(recording) == pytest.approx([0, 2, 2], abs=0.002)
    assert load("in", split=False).microphones == [1, 2]
    assert load("in/receiver.wav", split=False).microphones == [2]
    by_file = load("in", names=["x", "y"], offsets={"y": 1.5})
    assert (by_file.names, offsets(by_file)) == (["x", "y-ch1", "y-ch2"], [0, 1.5, 1.5])


def test_a_stereo_recorder_is_one_node_unless_it_is_split():
    left, right, third = table(30)
    write("pair.wav", np.c_[left + right / 2, left / 2 + right])
    write("one side.wav", np.c_[third, noise(len(third), 30) / 32768])
    assert load("in", align=False).microphones == [2, 2]
    assert load("in", align=False, split=True).microphones == [1] * 4


def test_an_offset_beyond_the_other_sound_is_warned_of_or_refused():
    nodes = list(table(18, 2))
    assert "node2, 30 s, puts" in load(nodes, RATE, offsets={"node2": 30}).warnings[0]
    assert "node2, -30 s, puts" in load(nodes, RATE, offsets={"node2": -30}).warnings[0]
    assert not load(nodes, RATE, offsets={"node2": 17}).warnings
    with pytest.raises(InputError, match=r"offset of node2, 12500 s.*in seconds"):
        load(nodes, RATE, offsets={"node2": 12500})
