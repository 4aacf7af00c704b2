"""How much audio waits in the driver, which MicroPython's I2S does not tell."""

import time

from dmvad import SAMPLE_RATE

_HALF_MICROSECONDS_PER_SAMPLE = 2_000_000 // SAMPLE_RATE


class Backlog:
    """Infers it from how late each block is read, as after a garbage collection."""

    def __init__(self) -> None:
        self._read_at: int | None = None
        self._late = self._min_late = self._samples = 0

    def after_reading(self, samples: int) -> int:
        now = time.ticks_us()
        if self._read_at is not None:
            waited = 2 * time.ticks_diff(now, self._read_at)
            self._late = max(self._late + waited - samples * _HALF_MICROSECONDS_PER_SAMPLE, 0)
        self._read_at = now

        # Lateness that lasts a second is not a queue, but a slow audio clock or lost audio.
        self._min_late = min(self._min_late, self._late)
        self._samples += samples
        if self._samples >= SAMPLE_RATE:
            self._late -= self._min_late
            self._min_late, self._samples = self._late, 0
        return self._late // _HALF_MICROSECONDS_PER_SAMPLE
