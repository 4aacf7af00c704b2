"""An audio file as a source."""

from __future__ import annotations

import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import soundfile

from dmvad_embedded.audio.reading import ffmpeg, mp3
from dmvad_embedded.audio.reading.folders import needs_ffmpeg
from dmvad_embedded.audio.reading.irregular_wav import irregular_wav
from dmvad_embedded.audio.reading.source import Chunks, Source
from dmvad_embedded.audio.reading.wav_header import (
    holds_another_wav,
    is_placeholder,
    read_time_reference,
)
from dmvad_embedded.errors import InputError

_INT16_SUBTYPES = {"PCM_16", "PCM_S8", "PCM_U8", "ULAW", "ALAW"}
_UNKNOWN_LENGTH = 2**62
# libsndfile trims a length to what the file holds, and says so only in its log.
_TRIMMED = re.compile(
    r"^ *(?:data|SSND|Data Size|[Rr]iff size|riff) *: (\d+) \(should be (\d+)\)", re.M
)
_UNCLOSED_OGG = re.compile(r"lacks an end-of-stream bit|Junk after the last page")


class _Sequential(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        # Otherwise soundfile seeks after each read, which restarts an MP3 decoder with a glitch.
        return False


def open_file(path: Path) -> Source:
    """Through libsndfile if it reads the format, or else through FFmpeg."""
    _check_readable(path)
    # libsndfile finds MPEG audio inside a video, and reads the pictures between as damage.
    if needs_ffmpeg(path) and ffmpeg.is_installed():
        return ffmpeg.FfmpegSource(path)
    try:
        return _SoundFileSource(path)
    except soundfile.LibsndfileError as error:
        if holds_another_wav(path):  # FFmpeg would read the first, and say nothing
            raise InputError(f"cannot read {path}: it is several WAV files end to end") from error
        if ffmpeg.is_installed():
            return ffmpeg.FfmpegSource(path)
        raise InputError(f"cannot read {path}: {_cause(error)}") from error


class _SoundFileSource:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.label = str(path)
        self._mp3_start: int | None = None
        with self._open() as file:
            self.rate: int = file.samplerate
            self.channels: int = file.channels
            self.samples: int | None = file.frames if file.frames < _UNKNOWN_LENGTH else None
            self._is_int16 = file.subtype in _INT16_SUBTYPES
            self.is_exact = self._is_int16 and file.format != "FLAC"
            self.is_float = file.subtype in ("FLOAT", "DOUBLE")
            truncated = _is_truncated(file.extra_info)
            is_mp3 = file.format == "MP3"
        self._raw = irregular_wav(path)
        if self._raw:
            self.samples = self._raw.samples
        self.seconds = (self.samples or 0) / self.rate
        if is_mp3 and (start := mp3.unindexed_start(path)) is not None:
            self._mp3_start, self.samples = start, None
            # libsndfile takes any file named .mp3 for one. From a pipe it judges by the content.
            with self._open():
                pass
        reference = read_time_reference(path)
        self.stamp = None if reference is None else reference / self.rate
        self.parts: tuple[str, ...] = ()
        self.damage: str | None = None
        if truncated:
            self.damage = f"{path} is truncated, and was read as far as it goes"
        elif self._raw and self._raw.unfinished:
            self.damage = f"{path} holds more than its header says, and was read to its end"

    def chunks(self, size: int) -> Chunks:
        if self._raw:
            yield from self._raw.chunks(size)
            return
        try:
            with self._open() as file:
                yield from self._read(file, size)
        except soundfile.LibsndfileError as error:
            raise InputError(f"cannot read {self._path}: {_cause(error)}") from error

    @contextmanager
    def _open(self) -> Iterator[_Sequential]:
        if self._mp3_start is None:
            with _Sequential(self._path if os.name == "nt" else os.fsencode(self._path)) as file:
                yield file
            return
        # libsndfile closes a descriptor that it fails to open, so it gets its own.
        with mp3.piped(self._path, self._mp3_start) as pipe, _Sequential(os.dup(pipe)) as file:
            yield file

    def _read(self, file: _Sequential, size: int) -> Chunks:
        position = 0
        while True:
            chunk = np.empty((size, self.channels), np.int16 if self._is_int16 else np.float32)
            if self._mp3_start is not None:
                chunk[:] = np.nan  # a pipe cannot tell how far a failed read came
            try:
                count = len(file.read(out=chunk))
            except soundfile.LibsndfileError:
                if self.samples is None:
                    self.damage = (
                        f"{self._path} is truncated or damaged, and was read as far as it goes"
                    )
                if self._mp3_start is None:
                    yield chunk[: max(_position(file) - position, 0)]
                else:
                    yield chunk[~np.isnan(chunk[:, -1])]
                return
            if not count:
                return
            position += count
            yield chunk[:count]


def _check_readable(path: Path) -> None:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"cannot read {path}: it is not a regular file")
        if not status.st_size:
            raise InputError(f"cannot read {path}: the file is empty")
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"cannot read {path}: {(error.strerror or '').lower()}") from error
    if path.suffix.lower() in (".raw", ".pcm"):
        raise InputError(f"cannot read {path}: raw PCM has no header; pipe it to `dmvad listen -`")


def _cause(error: soundfile.LibsndfileError) -> str:
    # The MP3 reader, which is tried last, reports data that it cannot decode as a missing file.
    cause: str = error.error_string.rstrip(".")
    if "not recognised" in cause or "does not exist" in cause:
        return f"it is not WAV, FLAC, Ogg, MP3 or AIFF. For other formats, {ffmpeg.INSTALL}"
    return cause


def _position(file: _Sequential) -> int:
    try:
        return int(file.tell())
    except soundfile.LibsndfileError:
        return 0


def _is_truncated(log: str) -> bool:
    return bool(_UNCLOSED_OGG.search(log)) or any(
        int(declared) > int(present) + 1 and not is_placeholder(int(declared))
        for declared, present in _TRIMMED.findall(log)
    )
