"""The formats in which a result can be written."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from dmvad_embedded.checks.spelling import suggest
from dmvad_embedded.errors import InputError
from dmvad_embedded.formats.labels import format_audacity, format_csv, format_textgrid
from dmvad_embedded.formats.rttm import format_rttm

if TYPE_CHECKING:
    from dmvad_embedded.formats.findings import Findings

SUFFIXES = {
    "rttm": ".rttm",
    "json": ".json",
    "csv": ".csv",
    "audacity": ".txt",
    "textgrid": ".TextGrid",
}


def format_for(path: str | os.PathLike[str]) -> str:
    for name, suffix in SUFFIXES.items():
        if Path(path).suffix.lower() == suffix.lower():
            return name
    if Path(path).is_char_device() or Path(path).is_fifo():
        return "rttm"
    raise InputError(
        f"the suffix of {path} names no format; {suggest(Path(path).suffix, SUFFIXES.values())}"
    )


def format_result(result: Findings, name: str) -> str:
    match name:
        case "rttm":
            return format_rttm(result.segments, result.name)
        case "json":
            from dmvad_embedded.formats.result_json import format_json

            return format_json(result)
        case "csv":
            return format_csv(result)
        case "audacity":
            return format_audacity(result)
        case "textgrid":
            return format_textgrid(result)
    raise InputError(f"there is no format '{name}'; {suggest(name, SUFFIXES)}")
