"""Picture files, for results and for firmware reports."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from dmvad_embedded.checks.extras import require
from dmvad_embedded.errors import InputError
from dmvad_embedded.formats.atomic import check_writable, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INK, ALERT = "#22272e", "#cf222e"

_SUFFIXES = (".png", ".svg", ".pdf")


def check_picture(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"cannot draw {path}: the suffix must be one of {', '.join(_SUFFIXES)}")
    check_writable(path)
    require("plot", "matplotlib")


def save_picture(path: str | os.PathLike[str], draw: Callable[[], Figure]) -> None:
    """`draw` runs without the user's matplotlib settings, and a $ in a name starts no formula."""
    check_picture(path)
    import matplotlib

    with matplotlib.rc_context(), warnings.catch_warnings(), replacing(path) as draft:
        matplotlib.rcdefaults()
        matplotlib.rc("text", color=INK, parse_math=False)
        warnings.filterwarnings("ignore", "Glyph .* missing")
        draw().savefig(draft, dpi=150)
