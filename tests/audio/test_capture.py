"""Pipes and played files. The sound card is tested through `dmvad listen`."""

import io

import numpy as np
import pytest
import soundfile

from dmvad_embedded import InputError
from dmvad_embedded.audio.live import capture
from tests.audio.signals import RATE, noise

PCM = noise((RATE, 3), 120) * 256
WIDE = PCM.astype("<i4")
RAW = {
    "u8": (PCM // 256 + 128).astype(np.uint8),
    "s16le": PCM.astype("<i2"),
    "s24_3le": (WIDE << 8).view(np.uint8).reshape(-1, 4)[:, :3],
    "s24_4le": WIDE << 8,
    "s32le": WIDE << 16,
    "f32le": (PCM / 32768).astype("<f4"),
}


def piped(data, *layout):
    found, chunks = capture.from_pipe(io.BytesIO(data), *(layout or (None, None, None)))
    return found, np.concatenate(list(chunks))


def wav(subtype="PCM_16", rate=RATE):
    file = io.BytesIO()
    soundfile.write(file, PCM / 32768, rate, subtype, format="WAV")
    return file.getvalue()


@pytest.mark.parametrize("encoding", RAW)
def test_raw_pcm_with_a_broken_last_frame(encoding):
    assert np.array_equal(piped(RAW[encoding].tobytes() + b"\1", 3, None, encoding)[1], PCM)


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT"])
def test_a_wav_header_gives_the_layout_and_the_end(subtype):
    assert np.array_equal(piped(wav(subtype) + b"LIST" + bytes(100))[1], PCM)


def test_a_pipe_is_resampled():
    layout, pcm = piped(wav(rate=8000))
    assert (layout.rate, pcm.shape) == (8000, (2 * RATE, 3))


@pytest.mark.parametrize(
    ("data", "layout", "message"),
    [
        (b"", (), "no sound"),
        (bytes(100), (), "give --channels"),
        (b"fLaC....", (2, None, None), "holds FLAC"),
        (wav()[:30], (), "damaged or cut short"),
        (wav("ULAW"), (), "not PCM"),
        (wav(), (2, None, None), "--channels is 2, but the WAV header says 3"),
        (np.full(9, np.nan, "<f4").tobytes(), (1, None, "f32le"), "NaN"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_pipe_is_explained(data, layout, message):
    with pytest.raises(InputError, match=message):
        piped(data, *layout)


def test_a_file_plays_from_a_start_at_its_own_pace(tmp_path, monkeypatch):
    (tmp_path / "a.wav").write_bytes(wav())
    waits = []
    monkeypatch.setattr(capture.time, "monotonic", lambda: sum(waits))
    monkeypatch.setattr(capture.time, "sleep", waits.append)
    pcm = np.concatenate(list(capture.from_file(tmp_path / "a.wav", start=0.2)))
    assert np.array_equal(pcm, PCM[3200:])
    assert sum(waits) == pytest.approx(0.8)
    assert capture.file_channels(tmp_path / "a.wav") == 3
