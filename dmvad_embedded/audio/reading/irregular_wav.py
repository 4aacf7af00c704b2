"""The two kinds of WAV file that libsndfile opens without complaint and reads wrongly.

A recorder that loses power leaves a header that says there are no samples, or only those up to its
last update. `arecord -f S24_LE` puts 24 bits in the low end of 32. Both are read as raw samples.
"""

from __future__ import annotations

import os
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from dmvad_embedded.audio.reading.encodings import ENCODINGS, Encoding
from dmvad_embedded.audio.reading.source import Chunks
from dmvad_embedded.audio.reading.wav_header import FORMAT_BYTES, parse_format, wav_chunks

_PROBE_BYTES = 1 << 16
_MAX_TAG_BYTES = 4096  # taggers append a little without a chunk header


@dataclass(frozen=True)
class RawWav:
    path: Path
    start: int
    samples: int
    channels: int
    encoding: Encoding
    unfinished: bool

    def chunks(self, size: int) -> Chunks:
        with self.path.open("rb") as file:
            file.seek(self.start)
            for first in range(0, self.samples, size):
                count = min(size, self.samples - first) * self.channels
                data = file.read(count * self.encoding.width)
                yield self.encoding.decode(data).reshape(-1, self.channels)


def irregular_wav(path: Path) -> RawWav | None:
    """How to read the file, if it is one of those. Call this only on what libsndfile opened."""
    with path.open("rb") as file:
        form = b""
        for name, declared in wav_chunks(file):
            if name == b"fmt ":
                form = file.read(min(declared, FORMAT_BYTES))
            elif name == b"data":
                return _inspect(path, file, form, declared)
    return None


def _inspect(path: Path, file: BinaryIO, form: bytes, declared: int) -> RawWav | None:
    layout = parse_format(form)
    if layout is None:
        return None
    start = file.tell()
    present = os.fstat(file.fileno()).st_size - start
    low_aligned = layout.padded and _is_low_aligned(file, start, min(declared or present, present))
    unfinished = present - declared > _MAX_TAG_BYTES and not _chunk_follows(file, start + declared)
    if not (layout.padded or unfinished):
        return None
    encoding = ENCODINGS["s24_4le" if low_aligned else layout.encoding]
    size = present if unfinished else min(declared, present)
    samples = size // (encoding.width * layout.channels)
    return RawWav(path, start, samples, layout.channels, encoding, unfinished)


def _is_low_aligned(file: BinaryIO, start: int, size: int) -> bool:
    """Judged from the samples, since the padding byte may hold anything at either end."""
    probes = []
    for offset in range(0, size, max(_PROBE_BYTES, size // 64 * 4)):
        file.seek(start + offset)
        data = file.read(min(_PROBE_BYTES, size - offset))
        probes.append(np.frombuffer(data, "<i4", len(data) // 4))
    words = np.concatenate([np.zeros(0, "<i4"), *probes])
    words = words[words != 0]
    if len(words) < 2:
        return False
    low = words << 8
    # The top byte is a sign or zero. So is a very quiet standard file's, but its low byte is zero.
    if ((low >> 8 == words) | (words >> 24 == 0)).mean() > 0.99:
        return bool((words & 0xFF != 0).mean() > 0.5)
    # Read at the wrong end, the samples wrap round, which is far rougher than any sound.
    return bool(np.abs(np.diff(low.astype(float))).mean() < np.abs(np.diff(words / 2)).mean())


def _chunk_follows(file: BinaryIO, position: int) -> bool:
    """Whether metadata, and not more sound, comes next. Writers differ on the padding byte."""
    for start in {position, position + position % 2}:
        file.seek(start)
        name, size = struct.unpack("<4sI", file.read(8))
        fits = start + size <= os.fstat(file.fileno()).st_size
        if name.startswith(b"ID3") or (fits and all(32 <= byte < 127 for byte in name)):
            return True
    return False
