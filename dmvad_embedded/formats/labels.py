"""A result for spreadsheets, Audacity and Praat."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dmvad_embedded.formats.findings import Findings, Talker

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def format_csv(result: Findings) -> str:
    """RFC 4180. A name that a spreadsheet would run as a formula gets a leading apostrophe."""
    best = {talker.name: talker.nodes[0] for talker in result.talkers}
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["talker", "start", "end", "duration", "node"])
    for talker, start, end in result.segments:
        times = (f"{time:.3f}" for time in (start, end, round(end, 3) - round(start, 3)))
        writer.writerow([_no_formula(talker), *times, _no_formula(best[talker])])
    # Without the byte-order mark, Excel would read these names in a legacy code page.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()


def format_audacity(result: Findings) -> str:
    return "".join(
        f"{start:.6f}\t{end:.6f}\t{_one_line(talker)}\n" for talker, start, end in result.segments
    )


def format_textgrid(result: Findings) -> str:
    """Praat's long text form, with an interval tier per talker."""
    span = ["xmin = 0", f"xmax = {_time(result.duration)}"]
    # Praat cannot open a TextGrid without a tier.
    tiers = [(talker.name, list(_intervals(talker, result.duration))) for talker in result.talkers]
    tiers = tiers or [("speech", [(0.0, result.duration, "")])]
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", *span]
    lines += ["tiers? <exists>", f"size = {len(tiers)}", "item []:"]
    for number, (name, intervals) in enumerate(tiers, 1):
        tier = ['class = "IntervalTier"', f"name = {_quoted(name)}", *span]
        tier.append(f"intervals: size = {len(intervals)}")
        for index, (start, end, text) in enumerate(intervals, 1):
            fields = [f"xmin = {_time(start)}", f"xmax = {_time(end)}", f"text = {_quoted(text)}"]
            tier += [f"intervals [{index}]:", *_indented(fields)]
        lines += _indented([f"item [{number}]:", *_indented(tier)])
    return "\n".join(lines) + "\n"


def _intervals(talker: Talker, duration: float) -> Iterator[tuple[float, float, str]]:
    """A tier has no holes, so the pauses are intervals too."""
    reached = 0.0
    for start, end in talker.segments:
        if start > reached:
            yield reached, start, ""
        yield start, end, talker.name
        reached = end
    if duration > reached:
        yield reached, duration, ""


def _time(seconds: float) -> str:
    """Exact for whole samples, and never with an exponent."""
    return f"{seconds:.7f}".rstrip("0").rstrip(".")


def _indented(lines: list[str]) -> list[str]:
    return ["    " + line for line in lines]


def _quoted(text: str) -> str:
    return '"' + _one_line(text).replace('"', '""') + '"'


def _one_line(text: str) -> str:
    return re.sub(r"[\t\r\n]", " ", text)


def _no_formula(name: str) -> str:
    return "'" + name if _FORMULA.match(name) else name
