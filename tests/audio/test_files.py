"""Files as recorders and editors leave them."""

import os
import struct
import tracemalloc

import numpy as np
import pytest
import soundfile

from dmvad_embedded import InputError
from dmvad_embedded.audio.loading import load
from tests.audio.signals import RATE, nodes_of, noise, snr_db, tone


def write(path, sound=None, rate=RATE, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, noise(RATE) if sound is None else sound, rate, **options)
    return path


def wav(data, bits, width, declared=None, after=b""):
    form = struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 1, RATE, RATE * width, width, bits)
    size = len(data) if declared is None else declared
    head = b"RIFF" + struct.pack("<I", min(36 + size + len(after), 2**32 - 1)) + b"WAVE"
    return head + form + b"data" + struct.pack("<I", size) + data + after


@pytest.mark.parametrize(
    ("name", "rate", "options", "min_snr"),
    [
        ("a.wav", 8000, {"subtype": "PCM_U8"}, 35),
        ("a.wav", 8000, {"subtype": "ULAW"}, 30),
        ("a.WAV", 44100, {"subtype": "PCM_24"}, 70),
        ("a.wav", 48000, {"subtype": "FLOAT"}, 70),
        ("a.wav", 96000, {"subtype": "DOUBLE", "format": "WAVEX"}, 70),
        ("a.wav", 192000, {"subtype": "PCM_32", "format": "RF64"}, 70),
        ("a.wav", 22050, {"endian": "BIG"}, 70),
        ("a.w64", 32000, {}, 70),
        ("a.aiff", 44100, {}, 70),
        ("a.caf", 44100, {}, 70),
        ("a.flac", 48000, {"subtype": "PCM_24"}, 70),
        ("a.ogg", 44100, {}, 25),
        ("a.mp3", 44100, {}, 25),
    ],
)
def test_every_format_reads_on_time_and_to_scale(tmp_path, name, rate, options, min_snr):
    recording = load(write(tmp_path / name, tone(2, rate), rate, **options))
    assert (recording.samples, recording.warnings) == (2 * RATE, ())
    assert snr_db(nodes_of(recording)[0] / 32768, tone(2)) > min_snr


def test_an_mp3_has_no_glitch_between_blocks(tmp_path):
    path = write(tmp_path / "a.mp3", noise(20 * RATE))
    found = nodes_of(load(path))[0][:, 0]
    assert np.abs(found - soundfile.read(path)[0] * 32768).max() <= 1


def test_a_folder_is_a_node_per_file_in_natural_order(tmp_path):
    for name in ["node10.wav", "Node2.WAV", "node1.flac", "Zoe\u0308 の声.aiff"]:
        write(tmp_path / "día 1" / name, noise((RATE, 2 if "10" in name else 1)))
    for litter in ["._node1.wav", ".DS_Store", "notes.txt", "found.rttm", "phone.m4a"]:
        (tmp_path / "día 1" / litter).write_bytes(b"\0\5\x16\7")
    (tmp_path / "día 1" / "old.wav").mkdir()
    recording = load(tmp_path / "día 1", align=False)
    assert recording.name == "día 1"
    assert recording.names == ["node1", "Node2", "node10", "Zoë の声"]
    assert recording.microphones == [1, 1, 2, 1]
    (warning,) = recording.warnings
    assert "phone.m4a was left out" in warning


def test_a_lone_file_is_a_node_per_channel(tmp_path):
    pcm = noise((RATE, 3))
    recording = load(str(write(tmp_path / "mix.wav", pcm)))
    assert (recording.name, recording.names) == ("mix", ["ch1", "ch2", "ch3"])
    assert np.array_equal(np.hstack(nodes_of(recording)), pcm)
    in_folder = load(tmp_path)
    assert in_folder.microphones == [3]
    assert "name the file itself" in in_folder.warnings[0]


def test_a_file_that_is_named_before_its_folder_comes_first(tmp_path):
    paths = [write(tmp_path / f"{name}.wav") for name in "abc"]
    assert load([paths[1], tmp_path], align=False).names == ["b", "a", "c"]


def test_equal_stems_are_told_apart(tmp_path):
    names = ["left/ZOOM1.wav", "right/ZOOM1.wav", "b.wav", "b.flac", "c.wav"]
    recording = load([write(tmp_path / name) for name in names], align=False)
    assert recording.names == ["left/ZOOM1", "right/ZOOM1", "b.wav", "b.flac", "c"]


@pytest.mark.skipif(os.uname().sysname != "Linux", reason="other systems refuse such a name")
def test_a_name_that_is_not_utf_8(tmp_path):
    write(tmp_path / "a.wav").rename(tmp_path / os.fsdecode(b"caf\xe9.wav"))
    assert load(tmp_path).names == ["caf_"]


@pytest.mark.parametrize(
    "name", ["a.wav", "a.rf64", "a.w64", "a.aiff", "a.au", "a.flac", "a.ogg", "a.mp3"]
)
def test_a_truncated_file_is_read_as_far_as_it_goes(tmp_path, name):
    path = write(tmp_path / name, noise(10 * RATE))
    whole = nodes_of(load(path))[0]
    os.truncate(path, path.stat().st_size * 6 // 10 + 1)
    recording = load(path)
    (warning,) = recording.warnings
    assert f"{name} is truncated" in warning
    assert 5 < recording.samples / RATE < 6.1
    assert np.array_equal(nodes_of(recording)[0], whole[: recording.samples])


@pytest.mark.parametrize("declared", [0, RATE])
def test_a_recorder_that_lost_power_left_its_header_behind(tmp_path, declared):
    pcm = noise(2 * RATE)
    (tmp_path / "a.wav").write_bytes(wav(pcm.tobytes(), 16, 2, declared))
    recording = load(tmp_path / "a.wav")
    assert np.array_equal(nodes_of(recording)[0][:, 0], pcm)
    assert "holds more than its header says" in recording.warnings[0]


def test_files_that_were_joined_with_cat_are_refused(tmp_path):
    path = write(tmp_path / "a.wav", noise(RATE))
    path.write_bytes(2 * path.read_bytes())
    with pytest.raises(InputError, match=r"a\.wav: it is several WAV files end to end"):
        load(path)


def test_an_rf64_file_whose_recorder_lost_power(tmp_path):
    data = bytearray(write(tmp_path / "a.wav", format="RF64").read_bytes())
    data[20:44] = bytes(24)
    (tmp_path / "a.wav").write_bytes(data)
    recording = load(tmp_path / "a.wav")
    assert np.array_equal(nodes_of(recording)[0][:, 0], noise(RATE))
    assert "holds more than its header says" in recording.warnings[0]


@pytest.mark.parametrize("gain", [1, -1, 0.3])
def test_mono_that_was_saved_as_stereo_is_one_microphone(tmp_path, gain):
    sound = np.r_[np.zeros(RATE, np.int16), noise(2 * RATE)]
    pcm = np.c_[sound, sound * gain].astype(np.int16)
    path = write(tmp_path / "a.wav", pcm)
    for given in (path, tmp_path):
        recording = load(given)
        assert (recording.names, recording.warnings) == (["a"], ())
        assert np.array_equal(nodes_of(recording)[0], sound[:, None])
    assert load(path, split=True).names == ["ch1", "ch2"]
    pcm[-RATE // 2 :, 1] = 0
    assert load(write(path, pcm)).names == ["ch1", "ch2"]


@pytest.mark.parametrize(
    "options",
    [
        {"declared": 0xFFFFFFFF},
        {"declared": 0x80000000},
        {"after": b"iXML" + struct.pack("<I", 9000) + bytes(9000)},
    ],
)
def test_a_piped_header_or_trailing_metadata_is_no_damage(tmp_path, options):
    (tmp_path / "a.wav").write_bytes(wav(noise(RATE).tobytes(), 16, 2, **options))
    recording = load(tmp_path / "a.wav")
    assert (recording.samples, recording.warnings) == (RATE, ())


@pytest.mark.parametrize("shift", [0, 8])
def test_24_bits_at_either_end_of_32(tmp_path, shift):
    values = np.rint(tone() * 2**23).astype("<i4") << shift
    (tmp_path / "a.wav").write_bytes(wav(values.tobytes(), 24, 4))
    assert snr_db(nodes_of(load(tmp_path / "a.wav"))[0] / 32768, tone()) > 80


@pytest.mark.parametrize(("subtype", "amplitude"), [("PCM_24", 1e-5), ("FLOAT", 5.0)])
def test_wide_files_are_fitted_into_16_bits(tmp_path, subtype, amplitude):
    recording = load(write(tmp_path / "a.wav", tone(amplitude=amplitude), subtype=subtype))
    found = nodes_of(recording)[0] / 32768 / recording.tracks[0].gain
    assert snr_db(found, tone(amplitude=amplitude)) > 25
    assert not recording.warnings


def test_memory_does_not_grow_with_the_length(tmp_path):
    def peak(minutes):
        path = write(tmp_path / "a.wav", noise((minutes * 60 * 8000, 2)), 8000, subtype="PCM_24")
        tracemalloc.start()
        for _ in load(path).blocks():
            pass
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    assert peak(8) < 1.2 * peak(2)


def test_unusable_files_are_named_with_the_cause(tmp_path):
    good = write(tmp_path / "room" / "audio" / "good.wav")
    (tmp_path / "empty.wav").touch()
    for name in ("text.wav", "text.mp3", "take.raw"):
        (tmp_path / name).write_text("not audio at all, " * 20)
    os.mkfifo(tmp_path / "pipe.wav")
    write(tmp_path / "short.wav", noise(4))
    write(tmp_path / "slow.wav", rate=1234)
    write(tmp_path / "nan.wav", np.r_[tone(), np.nan], subtype="FLOAT")
    causes = {
        "missing.wav": "no such file",
        "empty.wav": "the file is empty",
        "text.wav": "it is not WAV, FLAC",
        "text.mp3": "it is not WAV, FLAC",
        "take.raw": "raw PCM has no header",
        "pipe.wav": "not a regular file",
        "short.wav": "too short: 4 samples",
        "slow.wav": "not 1234",
        "nan.wav": "NaN at sample 16000",
        "room": "holds no audio files; did you mean .*audio",
        "room/audio/good.wav": "given 2 times",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=f"{name}.*{cause}"):
            load([good, tmp_path / name])
    with pytest.raises(InputError, match="leave sample_rate out"):
        load(good, RATE)
