"""Sound as it was recorded: at its own rate and scale, and readable any number of times."""

from __future__ import annotations

from collections.abc import Generator
from typing import Any, Protocol

from numpy.typing import ArrayLike, NDArray

from dmvad_embedded.audio.pcm import as_columns, is_int16
from dmvad_embedded.checks.limits import MAX_NODES
from dmvad_embedded.errors import InputError

DAY = 24 * 3600  # seconds, after which time stamps begin again

Channels = slice | list[int]
Chunks = Generator[NDArray[Any], None, None]


class Source(Protocol):
    label: str
    """What messages call it."""
    rate: int
    channels: int
    samples: int | None
    """The length that it declares, which a damaged file may not reach."""
    seconds: float
    """About how long it is, by its header."""
    is_exact: bool
    """It holds 16 bits or fewer and is as long as it declares, so it needs no survey."""
    is_float: bool
    """It holds floats, which may rightly pass full scale."""
    stamp: float | None
    """The time of its first sample in seconds since midnight, if it tells."""
    parts: tuple[str, ...]
    """The names of its files, if it was joined from several."""

    @property
    def damage(self) -> str | None:
        """A warning, if it is known to be cut short. Some sources know only once they are read."""

    def chunks(self, size: int) -> Chunks:
        """(samples, channels) arrays of at most `size` samples, of a dtype that `pcm` accepts."""


class ArraySource:
    def __init__(self, array: ArrayLike, rate: int, label: str) -> None:
        self._array = as_columns(array, label)
        rows, columns = self._array.shape
        if 0 < rows < columns and rows <= MAX_NODES:
            raise InputError(
                f"{label} has shape {self._array.shape}, which looks transposed: "
                "time runs along the first axis, so pass its .T"
            )
        self.label = label
        self.rate = rate
        self.channels: int = columns
        self.samples: int | None = rows
        self.seconds = rows / rate
        self.is_exact = is_int16(self._array)
        self.is_float = self._array.dtype.kind == "f"
        self.damage: str | None = None
        self.stamp: float | None = None
        self.parts: tuple[str, ...] = ()

    def chunks(self, size: int) -> Chunks:
        for start in range(0, len(self._array), size):
            yield self._array[start : start + size]
