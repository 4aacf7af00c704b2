"""What alignment keeps of a node's sound.

Band levels find a match from far away, whatever the gain, response and drift. A coarse copy of the
waveform confirms it, and times it to a fraction of a millisecond. That copy is kept in a file.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property
from tempfile import gettempdir
from typing import IO

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dmvad_embedded.audio.alignment.clock import Clock
from dmvad_embedded.audio.pcm import FULL_SCALE, Pcm
from dmvad_embedded.errors import OutputError
from dmvad_embedded.kernels import frontend
from dmvad_embedded.methods.contract import HOP, SAMPLE_RATE

Floats = NDArray[np.float32]
Indices = NDArray[np.intp]

FRAME_SECONDS = HOP / SAMPLE_RATE
COARSE_RATE = 4000
FRAME_SAMPLES = HOP * COARSE_RATE // SAMPLE_RATE
PASSBAND = (200, 1800)  # Hz: above hum, and where codecs and noise suppression keep the phase

_BANDS = 16
_SPEECH_BANDS = slice(1, 11)
_ACTIVE_DB = 2.5  # over the noise floor, which varies by under 1 dB in the mean of those bands
_TAPS = 64
_GAIN = 4  # at 1 kHz, so that a quiet node keeps some bits


@dataclass(frozen=True)
class Features:
    """A row per frame. Slices and warps share the file."""

    levels: NDArray[np.uint8]
    """(frames, bands), in half decibels. Digital silence is 0."""
    positions: Indices
    """Where each frame's waveform begins in the file."""
    file: IO[bytes]

    def __len__(self) -> int:
        return len(self.levels)

    def __getitem__(self, frames: slice | Indices) -> Features:
        return Features(self.levels[frames], self.positions[frames], self.file)

    @property
    def seconds(self) -> float:
        return len(self) * FRAME_SECONDS

    @cached_property
    def loudness(self) -> Floats:
        """Per frame, in decibels."""
        return np.asarray(self.levels[:, _SPEECH_BANDS].mean(axis=1, dtype=np.float32) / 2)

    @cached_property
    def active(self) -> NDArray[np.bool_]:
        """Per frame: whether it is above the noise floor."""
        heard = self.loudness[self.loudness > 0]
        floor = np.percentile(heard, 20) if len(heard) else 0
        return np.asarray(self.loudness > floor + _ACTIVE_DB)

    def waveform(self, frames: Indices) -> Floats:
        """The samples of each row of frames. Outside the node they are 0."""
        inside = frames.ravel().clip(0, len(self) - 1)
        positions = self.positions[inside]
        breaks = np.flatnonzero(abs(np.diff(positions)) > COARSE_RATE) + 1
        codes = np.vstack([self._read(run) for run in np.split(positions, breaks)])
        codes[(inside != frames.ravel()) | (self.loudness[inside] == 0)] = 0
        samples = codes.reshape(*frames.shape[:-1], -1).astype(np.float32)
        return samples * np.abs(samples)

    def _read(self, positions: Indices) -> NDArray[np.int8]:
        first = self.file.seek(int(positions.min()))
        size = int(positions.max()) - first + FRAME_SAMPLES
        codes = np.frombuffer(self.file.read(size).ljust(size, b"\0"), np.int8)
        return np.asarray(sliding_window_view(codes, FRAME_SAMPLES)[positions - first])

    def warped(self, clock: Clock) -> Features:
        """At the time line's pace and with the jumps undone, from the first sample on.

        Each frame is moved whole, which at the largest drift errs by a third of a sample.
        """
        if clock.pace == 1 and not clock.jumps:
            return self
        count = max(int(clock.elapsed(self.seconds) / FRAME_SECONDS), 1)
        times, missing = np.arange(count) * FRAME_SECONDS, np.zeros(count, np.bool_)
        for jump in clock.placed_jumps(0):
            first = max(int(jump.at / FRAME_SECONDS), 0)
            times[first:] -= jump.size
            missing[first : first + max(round(jump.size / FRAME_SECONDS), 0)] = True
        own = (times / clock.pace / FRAME_SECONDS).clip(0, len(self) - 1)
        before = own.astype(np.intp)
        positions = self.positions[before] + np.rint((own - before) * FRAME_SAMPLES).astype(np.intp)
        levels = self.levels[np.rint(own).astype(np.intp)]
        levels[missing] = 0
        return Features(levels, positions, self.file)


class FeatureWriter:
    """Of one node, whose waveform goes into the file from frame `first` on."""

    def __init__(self, file: IO[bytes], first: int, frames: int) -> None:
        positions = (first + np.arange(frames)) * FRAME_SAMPLES
        self.features = Features(np.zeros((frames, _BANDS), np.uint8), positions, file)
        self._written = 0
        self._history = np.zeros(_TAPS, np.float32)

    def push(self, pcm: Pcm) -> None:
        """Take (samples, microphones), in whole hops. The waveform is the loudest microphone's."""
        levels = self.features.levels[self._written :][: len(pcm) // HOP]
        if not len(levels):
            return
        pcm = pcm[: len(levels) * HOP]
        levels[:] = frontend.levels(pcm)[:, :_BANDS]
        loudest = pcm[::61].astype(np.float32).std(axis=0).argmax() if pcm.shape[1] > 1 else 0
        samples = np.concatenate([self._history, pcm[:, loudest]], dtype=np.float32)
        self._history = samples[-_TAPS:].copy()
        rows, (earlier, later) = samples.reshape(-1, _TAPS), _decimator()
        coarse = (rows[:-1] @ earlier + rows[1:] @ later).clip(-1, 1)
        # Square roots in 8 bits keep about 20 dB of SNR at the levels of speech.
        codes = np.rint(np.copysign(127 * np.sqrt(np.abs(coarse)), coarse)).astype(np.int8)
        try:
            self.features.file.seek(int(self.features.positions[self._written]))
            self.features.file.write(codes.tobytes())
            self.features.file.flush()
        except OSError as error:
            raise OutputError(
                f"cannot write alignment's temporary file in {gettempdir()}: "
                f"{(error.strerror or '').lower()}; set TMPDIR to another folder"
            ) from error
        self._written += len(levels)


@cache
def _decimator() -> Floats:
    """A band-pass filter as two matrices, for a row of samples and the next.

    It rises by 6 dB an octave, so that the lowest harmonics do not take all the bits.
    """
    hertz = np.fft.rfftfreq(_TAPS, 1 / SAMPLE_RATE)
    gains = _GAIN / FULL_SCALE * hertz / 1000 * ((hertz > PASSBAND[0]) & (hertz < PASSBAND[1]))
    taps = np.fft.fftshift(np.fft.irfft(gains)) * np.hanning(_TAPS + 1)[:-1]
    taps -= taps.mean()
    starts = range(0, _TAPS, SAMPLE_RATE // COARSE_RATE)
    columns = [np.pad(taps, (start, _TAPS - start)) for start in starts]
    return np.ascontiguousarray(np.transpose(columns), np.float32).reshape(2, _TAPS, -1)
