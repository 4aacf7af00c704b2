"""What a WAV header says that libsndfile cannot be asked."""

from __future__ import annotations

import os
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from io import BufferedIOBase
from pathlib import Path
from typing import BinaryIO

from dmvad_embedded.errors import InputError

FORMAT_BYTES = 26  # of a "fmt " chunk, up to an extensible one's own tag

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_ENCODINGS = {
    (_PCM, 1): "u8",
    (_PCM, 2): "s16le",
    (_PCM, 3): "s24_3le",
    (_PCM, 4): "s32le",
    (_FLOAT, 4): "f32le",
}
_MAX_CHUNK_BYTES = 1 << 24
_MAX_CHUNKS = 1000
_TIME_REFERENCE = slice(338, 346)  # of a "bext" chunk, by EBU Tech 3285


@dataclass(frozen=True)
class PcmFormat:
    channels: int
    rate: int
    encoding: str
    padded: bool = False
    """24 bits are stored in 32, and writers differ on the end at which they go."""


def parse_format(chunk: bytes) -> PcmFormat | None:
    if len(chunk) < 16:
        return None
    tag, channels, rate, _, frame_bytes, bits = struct.unpack_from("<HHIIHH", chunk)
    if tag == _EXTENSIBLE and len(chunk) >= FORMAT_BYTES:
        bits, _, tag = struct.unpack_from("<HIH", chunk, 18)
    width = frame_bytes // channels if channels else 0
    if (tag, width) not in _ENCODINGS or bits > 8 * width:
        return None
    return PcmFormat(channels, rate, _ENCODINGS[tag, width], (tag, width, bits) == (_PCM, 4, 24))


def wav_chunks(file: BinaryIO) -> Iterator[tuple[bytes, int]]:
    """Each chunk's name and size, with the file at the start of its content. None unless WAV."""
    head, data_size = file.read(12), None
    if head[:4] not in (b"RIFF", b"RF64", b"BW64") or head[8:] != b"WAVE":
        return
    for _ in range(_MAX_CHUNKS):
        header = file.read(8)
        if len(header) < 8:
            return
        name, size = struct.unpack("<4sI", header)
        start = file.tell()
        if name == b"ds64":
            data_size = int.from_bytes(file.read(16)[8:], "little")
        else:
            size = data_size if name == b"data" and data_size is not None else size
            yield name, size
        file.seek(min(start + size + size % 2, os.fstat(file.fileno()).st_size))


def read_time_reference(path: Path) -> int | None:
    """A Broadcast WAV's time stamp, in samples since midnight."""
    with path.open("rb") as file:
        for name, size in wav_chunks(file):
            if name == b"bext" and size >= _TIME_REFERENCE.stop:
                return int.from_bytes(file.read(_TIME_REFERENCE.stop)[_TIME_REFERENCE], "little")
    return None


def holds_another_wav(path: Path) -> bool:
    """As after `cat a.wav b.wav`."""
    with path.open("rb") as file:
        return any(name == b"RIFF" for name, _ in wav_chunks(file))


def is_placeholder(size: int) -> bool:
    """Whether this is what a writer declares when it streams and cannot know the length."""
    return 0x7FFF0000 <= size <= 0x80000000 or 0xFFFF0000 <= size <= 0xFFFFFFFF


def read_stream_header(stream: BufferedIOBase) -> tuple[PcmFormat, int | None]:
    """Read from after "RIFF" to the first sample. Gives the size of the samples too, if known."""
    stream.read(8)
    form = b""
    while len(header := stream.read(8)) == 8:
        name, size = struct.unpack("<4sI", header)
        if name == b"data":
            layout = parse_format(form)
            if layout is None:
                raise InputError("the WAV stream is not PCM of up to 32 bits, nor 32-bit floats")
            # arecord's S24_LE has no extensible header, and fills the low end.
            if layout.padded and len(form) < FORMAT_BYTES:
                layout = PcmFormat(layout.channels, layout.rate, "s24_4le")
            return layout, None if not size or is_placeholder(size) else size
        if size > _MAX_CHUNK_BYTES:
            break
        chunk = stream.read(size + size % 2)
        form = chunk if name == b"fmt " else form
    raise InputError("the WAV stream's header is damaged or cut short")
