"""RTTM, the format of speaker diarisation: one SPEAKER line of ten fields per segment."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable

from dmvad_embedded.errors import InputError
from dmvad_embedded.formats.segment import Segment
from dmvad_embedded.formats.text import read_lines

_OTHER_TYPES = re.compile(
    r"SPKR-INFO|SEGMENT|NOSCORE|NO_RT_METADATA|LEXEME|NON-LEX|NON-SPEECH|FILLER|EDIT|IP|CB|A/P|SU"
)
_SECONDS = re.compile(r"\+?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?")


def read_rttm(path: str | os.PathLike[str]) -> list[Segment]:
    """The segments of one recording, in order of their starts."""
    segments = []
    recording = None
    for number, line in read_lines(path):
        where = f"{path}, line {number}"
        fields = _fields(line)
        if _OTHER_TYPES.fullmatch(fields[0].upper()):
            continue
        if fields[0].upper() != "SPEAKER" or len(fields) < 8:
            raise InputError(
                f"{where}: expected 'SPEAKER recording 1 start duration <NA> <NA> name', "
                f"not '{line[:80]}'"
            )
        if len(fields) > 10:
            raise InputError(f"{where}: {len(fields)} fields, not 10; does a name hold a space?")
        if recording not in (None, fields[1]):
            raise InputError(
                f"{where}: '{fields[1]}' follows '{recording}'; give one recording per file"
            )
        recording = fields[1]
        start = _seconds(fields[3], f"{where}: the start")
        duration = _seconds(fields[4], f"{where}: the duration")
        segments.append(Segment(fields[7], start, round(start + duration, 9)))
    return sorted(segments, key=lambda segment: segment.start)


def format_rttm(segments: Iterable[Segment], recording: str = "recording") -> str:
    """Times are in whole milliseconds. RTTM has no quoting, so spaces become underscores."""
    ordered = sorted(segments, key=lambda segment: segment.start)
    words = _distinct_words(dict.fromkeys(segment.talker for segment in ordered))
    lines = []
    for talker, start, end in ordered:
        duration = round(end, 3) - round(start, 3)
        lines.append(
            f"SPEAKER {_word(recording)} 1 {start:.3f} {duration:.3f} "
            f"<NA> <NA> {words[talker]} <NA> <NA>\n"
        )
    return "".join(lines)


def _fields(line: str) -> list[str]:
    """Up to a comment, which can only follow the name: a name may itself start with '#'."""
    fields = line.split()
    comments = (k for k, field in enumerate(fields) if k > 7 and field.startswith(("#", ";", "//")))
    return fields[: next(comments, None)]


def _seconds(field: str, what: str) -> float:
    if not _SECONDS.fullmatch(field):
        raise InputError(f"{what} is '{field}'; expected seconds from 0 up, written like 1.25")
    return float(field)


def _word(name: str) -> str:
    # Readers that are built on a CSV parser would take a double quote as the start of a field.
    return re.sub(r"\s", "_", name).replace('"', "'") or "_"


def _distinct_words(names: Iterable[str]) -> dict[str, str]:
    words: dict[str, str] = {}
    for name in sorted(names, key=lambda name: name != _word(name)):
        word = _word(name)
        while word in words.values():
            word += "_"
        words[name] = word
    return words
