"""Live sound, as chunks of (samples, channels) int16 at 16 kHz. Close a generator to let go."""

from __future__ import annotations

import sys
import time
from collections.abc import Generator
from dataclasses import replace
from io import BufferedIOBase
from pathlib import Path
from types import ModuleType

from dmvad_embedded.audio.live.resampler import Resampler
from dmvad_embedded.audio.loading import load
from dmvad_embedded.audio.pcm import Pcm, to_int16
from dmvad_embedded.audio.reading.encodings import ENCODINGS
from dmvad_embedded.audio.reading.files import open_file
from dmvad_embedded.audio.reading.wav_header import PcmFormat, read_stream_header
from dmvad_embedded.checks.extras import require
from dmvad_embedded.errors import InputError, MissingExtraError, warn
from dmvad_embedded.methods.contract import HOP, SAMPLE_RATE

Stream = Generator[Pcm, None, None]

_CHUNK_SECONDS = 0.016
_PIPE_BYTES = 1 << 18  # at most: a read takes what has come, and does not wait for more
_CONTAINERS = {b"fLaC": "FLAC", b"OggS": "Ogg", b"FORM": "AIFF", b"ID3\3": "MP3", b"ID3\4": "MP3"}


def from_card(device: str | int | None, channels: int, sample_rate: int | None = None) -> Stream:
    """A sound card's first `channels` inputs, at 16 kHz if it can, or else at its own rate."""
    portaudio = _portaudio()
    device = _device_key(device)
    try:
        _card(portaudio, device)
        rate = sample_rate or _best_rate(portaudio, device, channels)
        resampler = Resampler(rate, channels)
        size = round(rate * _CHUNK_SECONDS)
        with portaudio.InputStream(rate, device=device, channels=channels, dtype="int16") as card:
            while True:
                chunk, overflowed = card.read(size)
                if overflowed:
                    warn("the sound card lost samples, because they were not read in time")
                yield resampler.push(chunk)
    except portaudio.PortAudioError as error:
        raise InputError(
            f"cannot record {channels} channels from {_describe(device)}: {error.args[0]}"
        ) from error


def card_channels(device: str | int | None) -> int:
    return int(_card(_portaudio(), _device_key(device))["max_input_channels"])


def list_cards() -> list[str]:
    return [
        f"{card['index']:3}  {card['name']} ({card['max_input_channels']} channels, "
        f"{card['default_samplerate']:.0f} Hz)"
        for card in _portaudio().query_devices()
        if card["max_input_channels"]
    ]


def from_file(path: str | Path, *, realtime: bool = True, start: float = 0.0) -> Stream:
    """A file from second `start`, a hop at a time, and no faster than it was recorded."""
    recording = load([path], offsets=[-start], split=False)
    recording = replace(recording, tracks=(replace(recording.tracks[0], channels=slice(None)),))
    for message in recording.warnings:
        warn(message)
    began, played = time.monotonic(), 0
    for (block,) in recording.blocks():
        for first in range(0, len(block), HOP):
            played += HOP
            if realtime:
                time.sleep(max(began + played / SAMPLE_RATE - time.monotonic(), 0))
            yield block[first : first + HOP]


def file_channels(path: str | Path) -> int:
    return open_file(Path(path)).channels


def from_pipe(
    stream: BufferedIOBase, channels: int | None, sample_rate: int | None, encoding: str | None
) -> tuple[PcmFormat, Stream]:
    """Interleaved PCM until the stream ends. A WAV header, as arecord writes, gives the layout."""
    head = stream.read(4)
    if not head:
        raise InputError("there is no sound on standard input")
    if head in _CONTAINERS:
        raise InputError(f"standard input holds {_CONTAINERS[head]}; pipe raw PCM or WAV")
    if head != b"RIFF":
        if channels is None:
            raise InputError("raw PCM does not tell its layout: give --channels, and --rate")
        layout = PcmFormat(channels, sample_rate or SAMPLE_RATE, encoding or "s16le")
        return layout, _decode(stream, layout, head, None)
    layout, size = read_stream_header(stream)
    for name, given, found in (
        ("channels", channels, layout.channels),
        ("rate", sample_rate, layout.rate),
        ("encoding", encoding, layout.encoding),
    ):
        if given not in (None, found):
            raise InputError(f"--{name} is {given}, but the WAV header says {found}")
    return layout, _decode(stream, layout, b"", size)


def _decode(stream: BufferedIOBase, layout: PcmFormat, held: bytes, size: int | None) -> Stream:
    resampler = Resampler(layout.rate, layout.channels)
    encoding = ENCODINGS[layout.encoding]
    frame_bytes = layout.channels * encoding.width
    left = sys.maxsize if size is None else size
    while data := stream.read1(min(_PIPE_BYTES, left)):
        left -= len(data)
        held += data
        whole = len(held) - len(held) % frame_bytes
        samples, held = encoding.decode(held[:whole]), held[whole:]
        yield resampler.push(to_int16(samples.reshape(-1, layout.channels), "standard input"))
    yield resampler.flush()


def _portaudio() -> ModuleType:
    require("listen", "sounddevice")
    try:
        import sounddevice
    except OSError as error:
        raise MissingExtraError(
            "a sound card needs the PortAudio library: on Debian, apt install libportaudio2"
        ) from error
    module: ModuleType = sounddevice
    return module


def _device_key(device: str | int | None) -> str | int | None:
    return int(device) if isinstance(device, str) and device.isdecimal() else device


def _describe(device: str | int | None) -> str:
    return "the default sound card" if device is None else f"sound card {device!r}"


def _card(portaudio: ModuleType, device: str | int | None) -> dict[str, float]:
    try:
        return dict(portaudio.query_devices(device, "input"))
    except (ValueError, portaudio.PortAudioError) as error:
        cause = "there is none" if device is None else error.args[0]
        raise InputError(
            f"cannot use {_describe(device)}: {cause}; see `dmvad listen --list-devices`"
        ) from error


def _best_rate(portaudio: ModuleType, device: str | int | None, channels: int) -> int:
    own_rate = round(_card(portaudio, device)["default_samplerate"])
    try:
        portaudio.check_input_settings(device, channels, "int16", samplerate=SAMPLE_RATE)
    except portaudio.PortAudioError:
        return own_rate
    return SAMPLE_RATE
