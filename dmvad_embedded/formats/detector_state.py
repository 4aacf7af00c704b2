"""The file in which a `Detector` keeps what it has learned: JSON around the core's bytes."""

from __future__ import annotations

import base64
import json
import os
import zlib
from dataclasses import dataclass
from typing import Any

from dmvad_embedded.formats.atomic import write_text
from dmvad_embedded.formats.documents import read_document

FORMAT = "dmvad detector"
VERSION = 2  # 1 had no voices or directions after the rest of what was learned


@dataclass(frozen=True)
class DetectorState:
    microphones: tuple[int, ...]
    names: dict[int, str]
    """Of the talkers, by the core's label."""
    named: int
    """How many names were ever given out."""
    learned: bytes


def write_state(path: str | os.PathLike[str], state: DetectorState) -> None:
    document = {
        "format": FORMAT,
        "version": VERSION,
        "microphones": state.microphones,
        "names": state.names,
        "named": state.named,
        "learned": base64.b64encode(zlib.compress(state.learned)).decode(),
    }
    write_text(path, json.dumps(document, indent=1) + "\n")


def read_state(path: str | os.PathLike[str]) -> DetectorState:
    return read_document(path, "a saved detector", VERSION, _state)


def _state(document: dict[str, Any]) -> DetectorState:
    if document["format"] != FORMAT:
        raise ValueError(f"its format is {document['format']!r}")
    try:
        learned = zlib.decompress(base64.b64decode(document["learned"], validate=True))
    except zlib.error as error:
        raise ValueError(error) from error
    names = {int(label): str(name) for label, name in document["names"].items()}
    microphones = tuple(map(int, document["microphones"]))
    return DetectorState(microphones, names, int(document["named"]), learned)
