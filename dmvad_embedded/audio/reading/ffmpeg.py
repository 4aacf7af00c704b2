"""What phones and cameras write, decoded by the FFmpeg programs on the path."""

from __future__ import annotations

import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from dmvad_embedded.audio.reading.source import Chunks
from dmvad_embedded.errors import InputError

INSTALL = (
    "install FFmpeg, with ffmpeg and ffprobe on the path: "
    "apt install ffmpeg, brew install ffmpeg or winget install ffmpeg"
)
# A playlist may name addresses, and only local files are to be read.
_INPUT = ("-v", "error", "-protocol_whitelist", "file", "-i")
_FLOAT_BYTES = 4


def is_installed() -> bool:
    return bool(shutil.which("ffmpeg") and shutil.which("ffprobe"))


class FfmpegSource:
    """The first audio stream, on the time line that a player shows."""

    def __init__(self, path: Path) -> None:
        self.label = str(path)
        self._url = f"file:{os.path.abspath(path)}"
        wanted = "stream=sample_rate,channels:format=duration:format_tags=time_reference"
        command = ["ffprobe", *_INPUT, self._url, "-select_streams", "a", "-show_entries", wanted]
        probe = subprocess.run(
            [*command, "-of", "json"], stdin=subprocess.DEVNULL, capture_output=True, check=False
        )
        if probe.returncode:
            raise InputError(
                f"cannot read {path}: it is not WAV, FLAC or another format that libsndfile or "
                f"FFmpeg reads ({self._cause(probe.stderr)})"
            )
        found = json.loads(probe.stdout.decode(errors="replace"))
        streams = found.get("streams")
        if not streams:
            raise InputError(f"cannot read {path}: it has no sound track")
        self.rate = int(streams[0].get("sample_rate", 0))
        self.channels = int(streams[0].get("channels", 0))
        if not (self.rate and self.channels):
            raise InputError(
                f"cannot read {path}: it is not WAV, FLAC or sound that FFmpeg decodes"
            )
        # A container's duration is often the video's, or an estimate.
        self.samples: int | None = None
        self.seconds = float(found.get("format", {}).get("duration", 0))
        self.is_exact, self.is_float = False, False
        stamp = found.get("format", {}).get("tags", {}).get("time_reference", "")
        self.stamp = int(stamp) / self.rate if stamp.isdecimal() and int(stamp) else None
        self.parts: tuple[str, ...] = ()
        self.damage: str | None = None
        if len(streams) > 1:
            self.damage = f"{path} has {len(streams)} sound tracks, and only the first was read"

    def chunks(self, size: int) -> Chunks:
        layout = ["-ar", str(self.rate), "-ac", str(self.channels), "-f", "f32le"]
        # The filter puts silence where the time stamps show that sound is missing.
        stream = ["-map", "0:a:0", "-af", "aresample=async=1:first_pts=0"]
        command = ["ffmpeg", "-nostdin", *_INPUT, self._url, *stream, *layout, "-"]
        frame_bytes, decoded = _FLOAT_BYTES * self.channels, False
        with (
            tempfile.TemporaryFile() as log,
            # In its own session Ctrl-C does not reach it, so it cannot pass for the file's end.
            subprocess.Popen(
                command, stdout=subprocess.PIPE, stderr=log, start_new_session=True
            ) as process,
        ):
            assert process.stdout is not None
            try:
                while len(data := process.stdout.read(size * frame_bytes)) >= frame_bytes:
                    decoded, count = True, len(data) // frame_bytes * self.channels
                    yield np.frombuffer(data, "<f4", count).reshape(-1, self.channels)
                status = process.wait()
            finally:
                process.kill()
            log.seek(0)
            cause = self._cause(log.read(1 << 16)) or (status and f"FFmpeg ended with {status}")
        if status < 0 or (cause and not decoded):
            raise InputError(f"cannot read {self.label}: {cause}")
        if cause:
            self.damage = f"{self.label} is damaged ({cause}), and was read as far as it goes"

    def _cause(self, log: bytes) -> str:
        first = next(iter(os.fsdecode(log).splitlines()), "")
        return re.sub(r"^\[.*?\] *", "", first).removeprefix(f"{self._url}: ").rstrip(". ")
