"""Raw little-endian samples, as in a WAV file's data or on a pipe."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from numpy.typing import NDArray


@dataclass(frozen=True)
class Encoding:
    width: int
    """Bytes per sample."""
    dtype: str
    """Of the decoded samples."""
    low_24: bool = False
    """The value is in the first three bytes."""

    def decode(self, data: bytes) -> NDArray[Any]:
        import numpy as np  # the command line lists ENCODINGS, and its help must be quick

        cells = np.frombuffer(data, np.uint8).reshape(-1, self.width)
        if self.low_24:
            cells = np.pad(cells[:, :3], ((0, 0), (1, 0)))
        if self.width == 1:
            cells = np.pad(cells ^ 0x80, ((0, 0), (1, 0)))
        return cells.view(self.dtype).ravel()


# Tools disagree on how wide a plain "s24le" is, so these say it.
ENCODINGS = {
    "u8": Encoding(1, "<i2"),
    "s16le": Encoding(2, "<i2"),
    "s24_3le": Encoding(3, "<i4", low_24=True),
    "s24_4le": Encoding(4, "<i4", low_24=True),
    "s32le": Encoding(4, "<i4"),
    "f32le": Encoding(4, "<f4"),
}
