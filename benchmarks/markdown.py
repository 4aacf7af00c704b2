"""Results in the form in which the docs hold them."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from dmvad_embedded.formats.atomic import write_text

PAGES = Path(__file__).parents[1] / "docs" / "measurements"


def table(header: Sequence[str], rows: Iterable[Sequence[object]], labels: int = 1) -> str:
    """The first `labels` columns are aligned to the left, and the others to the right."""
    rule = ["---" if column < labels else "--:" for column in range(len(header))]
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in (header, rule, *rows))


def publish(page: str, name: str, text: str) -> None:
    """Print `text`. With WRITE_DOCS=1 it also replaces what the page has after `<!-- name -->`."""
    print(text, end="", flush=True)
    if os.environ.get("WRITE_DOCS") == "1":
        path, marked = PAGES / f"{page}.md", rf"(?s)(?<=<!-- {name} -->\n).*?(?=<!-- end -->)"
        content, found = re.subn(marked, lambda _: text, path.read_text("utf-8"), count=1)
        if not found:
            raise LookupError(f"{path} has no <!-- {name} -->")
        write_text(path, content)
