"""MP3 files that do not tell their length, or tell too little.

libsndfile stops at the length in the Xing header, or at one estimated from the first frame. From a
pipe it reads to the end.
"""

from __future__ import annotations

import os
import shutil
import struct
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_HEAD_BYTES = 4096  # holds the first frame and the start of the second
_HAS_FRAMES, _HAS_BYTES = 1, 2
_MIN_DECLARED = 0.9  # of the file: the rest may be tags


def unindexed_start(path: Path) -> int | None:
    """The byte at which the sound begins, unless a header declares all of it."""
    with path.open("rb") as file:
        start = 0
        while (head := file.read(_HEAD_BYTES)).startswith(b"ID3") and len(head) > 10:
            size = sum(byte << 7 * k for k, byte in enumerate(reversed(head[6:10])))
            start = file.seek(start + size + (20 if head[5] & 0x10 else 10))
        present = os.fstat(file.fileno()).st_size - start
    padding = len(head) - len(head.lstrip(b"\0"))
    start, head = start + padding, head[padding:]
    if not head.startswith(b"\xff"):
        return None  # it is inside another container
    tag = max(head.find(name, 0, 48) for name in (b"Xing", b"Info"))
    if tag < 0 or len(head) < tag + 16:
        return start
    flags, _, declared = struct.unpack_from(">III", head, tag + 4)
    if flags & _HAS_FRAMES and (not flags & _HAS_BYTES or declared >= _MIN_DECLARED * present):
        return None
    # Files that were joined byte by byte keep the first one's header, which is passed over.
    second = head.find(head[:2], tag + 120)
    return start + second if second > 0 else None


@contextmanager
def piped(path: Path, start: int) -> Iterator[int]:
    """The descriptor of a pipe with the file from byte `start` on."""
    with path.open("rb") as file:
        file.seek(start)
        reading, writing = os.pipe()
        feeder = threading.Thread(target=_feed, args=(file, writing), daemon=True)
        feeder.start()
        try:
            yield reading
        finally:
            os.close(reading)
            feeder.join()


def _feed(file: BinaryIO, descriptor: int) -> None:
    with suppress(BrokenPipeError), open(descriptor, "wb") as pipe:
        shutil.copyfileobj(file, pipe)
