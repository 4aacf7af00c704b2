"""Which files are the nodes, in which order and by which names."""

from __future__ import annotations

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from dmvad_embedded.errors import InputError

_SOUND = re.compile(
    r"\.(wave?|bwf|rf64|w64|flac|og[ga]|opus|mp[23]|aif[fc]?|au|snd|caf|sph|nist|voc)", re.I
)
_OTHER_MEDIA = re.compile(
    r"\.(m4[abrv]|aac|mp4|mov|qta?|wm[av]|asf|amr|awb|3g[ap2]p?|web[ma]|mk[av]|wv|ape|tta|e?ac3"
    r"|dts|m2?ts|m2t|ts|mpe?g|vob|mod|tod|avi|mxf|dv|flv|ogv|spx|gsm|ds[s2f]|ra|rm|insv|360)",
    re.I,
)
_NO_NODES = {
    ".raw": "raw PCM has no header",
    ".pcm": "raw PCM has no header",
    ".lrv": "it is a camera's preview of another file",
    ".lrf": "it is a camera's preview of another file",
}
# The first bytes of media, whatever the name. ISO files with these brands are pictures.
_MAGIC = re.compile(
    rb"(RIFF|RF64)....(WAVE|AVI )|....ftyp(?!hei|mif1|avif|crx)|\x1aE\xdf\xa3|OggS|fLaC|ID3[\2-\4]"
    rb"|FORM....AIF|caff|#!AMR|0&\xb2u|\0\0\1\xba",
    re.S,
)


def find_files(paths: Sequence[Path]) -> tuple[list[Path], list[str]]:
    """The files as given, with each folder's audio in natural order; and warnings.

    A file that is named beside its folder keeps the place where it is named.
    """
    named = set(map(os.path.abspath, paths))
    files: list[Path] = []
    warnings = []
    for path in paths:
        if not path.is_dir():
            files.append(path)
            continue
        entries = _entries(path)
        left_out = [x for x in entries if x.suffix.lower() in _NO_NODES and not x.is_dir()]
        found = _audio(entries)
        if not found:
            raise InputError(f"{path} holds no audio files{_hint(entries)}")
        files += [file for file in found if os.path.abspath(file) not in named]
        warnings += [f"{x} was left out: {_NO_NODES[x.suffix.lower()]}" for x in left_out]
    for file, count in Counter(map(os.path.abspath, files)).items():
        if count > 1:
            raise InputError(f"{file} is given {count} times")
    return files, warnings


def is_audio(path: Path) -> bool:
    """Whether it is a sound or video file, by its suffix or else by its first bytes."""
    if path.is_dir() or path.suffix.lower() in _NO_NODES:
        return False
    if is_sound_file(path) or needs_ffmpeg(path):
        return True
    if not (path.is_file() and os.access(path, os.R_OK)):
        return False
    with path.open("rb") as file:
        return bool(_MAGIC.match(file.read(16)))


def is_sound_file(path: Path) -> bool:
    """Whether its suffix is that of a format that libsndfile reads."""
    return bool(_SOUND.fullmatch(path.suffix))


def needs_ffmpeg(path: Path) -> bool:
    return bool(_OTHER_MEDIA.fullmatch(path.suffix))


def node_names(files: Sequence[Path], stems: Sequence[str]) -> list[str]:
    """Stems. Where recorders chose the same one, the folder or the suffix tells them apart."""
    wholes = [Path(os.path.abspath(file)) for file in files]
    forms = [
        [printable(x) for x in (stem, f"{file.parent.name}/{stem}", file.name, str(file))]
        for file, stem in zip(wholes, stems, strict=True)
    ]
    uses = Counter(form for choices in forms for form in set(choices))
    return [next((x for x in choices if uses[x] == 1), choices[-1]) for choices in forms]


def printable(name: str) -> str:
    """Composed, as people type it (macOS stores names decomposed), and fit for one line."""
    composed = unicodedata.normalize("NFC", name)
    return "".join("_" if unicodedata.category(c) in ("Cc", "Cs") else c for c in composed)


def _entries(folder: Path) -> list[Path]:
    try:
        visible = [entry for entry in folder.iterdir() if not entry.name.startswith(".")]
    except OSError as error:
        raise InputError(f"cannot read {folder}: {(error.strerror or '').lower()}") from error
    return sorted(visible, key=_natural_order)


def _audio(entries: list[Path]) -> list[Path]:
    return [entry for entry in entries if is_audio(entry)]


def _natural_order(path: Path) -> tuple[list[str | int], str]:
    parts = re.split(r"(\d+)", printable(path.stem).casefold())
    return [int(part) if k % 2 else part for k, part in enumerate(parts)], path.name


def _hint(entries: list[Path]) -> str:
    folders = [entry for entry in entries if entry.is_dir() and os.access(entry, os.R_OK)]
    filled = [folder for folder in folders if _audio(_entries(folder))]
    return f"; did you mean {filled[0]}?" if filled else ""
