"""Recordings of speech, cut into the phrases that a scene's talkers say."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray

from dmvad_embedded.errors import InputError
from dmvad_embedded.methods.contract import SAMPLE_RATE

Signal = NDArray[np.float32]

SHIPPED = Path(__file__).parent / "voices"
SUFFIXES = {".wav", ".flac", ".ogg", ".opus", ".mp3", ".aif", ".aiff"}
STEP = SAMPLE_RATE // 100
MIN_PAUSE, MIN_PHRASE = 20, 30  # steps
MAX_SAMPLES = 180 * SAMPLE_RATE  # of one voice; a corpus may hold hours


def recordings(place: Path) -> list[Path]:
    """The file itself, or the audio files anywhere under a folder."""
    found = sorted(place.rglob("*")) if place.is_dir() else [place]
    return [p for p in found if p.suffix.lower() in SUFFIXES and not p.name.startswith(".")]


def find_voices(folder: Path) -> list[Path]:
    """Each audio file in the folder is a voice, and so is each subfolder that holds some."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder of speech")
    return [entry for entry in sorted(folder.iterdir()) if recordings(entry)]


def read_mono(path: Path) -> Signal:
    try:
        channels, rate = soundfile.read(path, dtype="float32", always_2d=True)
    except soundfile.LibsndfileError as error:
        cause = error.error_string if path.exists() else "no such file"
        raise InputError(f"{path}: cannot be read as audio: {cause}") from None
    if not np.isfinite(channels).all():
        raise InputError(f"{path}: holds NaN or infinite samples")
    signal: Signal = soxr.resample(channels.mean(axis=1), rate, SAMPLE_RATE)
    return signal


def cut_phrases(signal: Signal) -> list[Signal]:
    """The stretches between pauses, scaled together to unit power."""
    steps = signal[: len(signal) - len(signal) % STEP].reshape(-1, STEP)
    if not steps.any():
        return []
    power = steps.var(axis=1)
    hiss, vowels = np.quantile(power, [0.05, 0.95])
    sounding = np.flatnonzero(power > max(6 * hiss, vowels / 700))
    if not len(sounding):
        return []
    breaks = np.diff(sounding) > MIN_PAUSE
    spans = zip(sounding[np.r_[True, breaks]], sounding[np.r_[breaks, True]] + 1, strict=True)
    scale = np.sqrt(power[sounding].mean())
    return [steps[a:b].ravel() / scale for a, b in spans if b - a >= MIN_PHRASE]


@lru_cache(maxsize=32)
def load_voice(place: Path) -> tuple[Signal, ...]:
    phrases: list[Signal] = []
    for path in recordings(place):
        phrases += cut_phrases(read_mono(path))
        if sum(map(len, phrases)) > MAX_SAMPLES:
            break
    if not phrases:
        raise InputError(f"{place}: no speech found; it needs phrases of 0.3 s between pauses")
    return tuple(phrases)
