"""The hint that follows a name which is not known."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches

_MAX_LISTED = 12


def suggest(word: str, known: Iterable[str]) -> str:
    """Ask about the nearest known name, or list them if none is near."""
    names = list(known)
    folded = {name.casefold(): name for name in names}
    if nearest := get_close_matches(word.casefold(), folded, n=1):
        return f"did you mean '{folded[nearest[0]]}'?"
    if not names:
        return "there are none"
    more = ", ..." if len(names) > _MAX_LISTED else ""
    return f"choose from {', '.join(names[:_MAX_LISTED])}{more}"
