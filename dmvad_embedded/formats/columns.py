"""Tables for a terminal."""

from __future__ import annotations

import unicodedata
from collections.abc import Container, Sequence


def format_columns(rows: Sequence[Sequence[str]], left: Container[int] = (0,)) -> str:
    """The columns in `left` hold text, and the others are aligned to the right."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]

    def padded(column: int, cell: str) -> str:
        gap = " " * (widths[column] - _width(cell))
        return cell + gap if column in left else gap + cell

    return "\n".join("  ".join(map(padded, range(len(row)), row)).rstrip() for row in rows)


def _width(text: str) -> int:
    """East Asian characters take two cells, and combining accents none."""
    shown = (c for c in text if not unicodedata.combining(c))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in shown)
