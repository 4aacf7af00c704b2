"""Versioned JSON files."""

from __future__ import annotations

import json
import os
from collections.abc import Callable
from typing import Any, TypeVar

from dmvad_embedded.errors import InputError
from dmvad_embedded.formats.text import read_text

T = TypeVar("T")

_MALFORMED = (ValueError, TypeError, AttributeError, OverflowError, RecursionError)


def read_document(
    path: str | os.PathLike[str], kind: str, version: int, parse: Callable[[dict[str, Any]], T]
) -> T:
    """Parse a file of this or an earlier `version`. `kind` names it in the errors."""
    text = read_text(path)
    try:
        document = json.loads(text)
        if (found := document["version"]) in range(1, version + 1):
            return parse(document)
    except KeyError as error:
        raise InputError(f"{path} is not {kind}: it has no {error}") from error
    except _MALFORMED as error:
        raise InputError(f"{path} is not {kind} in JSON, or is damaged: {error}") from error
    raise InputError(f"{path} has version {found!r}; this release reads 1 to {version}")
