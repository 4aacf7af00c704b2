"""A result for people to read in a terminal."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from dmvad_embedded.formats.columns import format_columns

if TYPE_CHECKING:
    from dmvad_embedded.formats.findings import Findings, Talker

_MAX_NODES_LISTED = 4


def format_summary(result: Findings) -> str:
    blocks = [headline(result)]
    if result.talkers:
        rows = [
            (
                talker.name,
                format_duration(talker.talk_time),
                f"{talker.talk_time / result.duration:.0%}",
                str(len(talker.segments)),
                ", ".join(talker.nodes[:_MAX_NODES_LISTED]) + format_azimuth(talker),
            )
            for talker in result.talkers
        ]
        blocks.append(
            _table([("talker", "talk time", "share", "segments", "heard best by"), *rows])
        )
    if any(node.offset or node.drift_ppm for node in result.nodes):
        clocks = [
            (x.name, f"{x.offset:+.3f} s", f"{x.drift_ppm:+.0f} ppm" if x.drift_ppm else "")
            for x in result.nodes
        ]
        drifts = any(node.drift_ppm for node in result.nodes)
        blocks.append(_table([("node", "starts at", "drift" if drifts else ""), *clocks]))
    if jumps := [
        (node.name, f"{time:.1f} s", f"{abs(size):.3f} s", "missing" if size > 0 else "extra")
        for node in result.nodes
        for time, size in node.jumps
    ]:
        blocks.append(_table([("node", "jumps at", "by", ""), *jumps]))
    if joined := [
        f"{node.name} is joined from {len(node.parts)} files, {node.parts[0]} to {node.parts[-1]}"
        for node in result.nodes
        if node.parts
    ]:
        blocks.append("\n".join(joined))
    return "\n\n".join(blocks)


def headline(result: Findings) -> str:
    talkers = _counted(len(result.talkers), "talker") if result.talkers else "No speech"
    nodes = _counted(len(result.nodes), "node")
    if len(result.nodes) == 1 and result.nodes[0].microphones > 1:
        nodes += f" of {result.nodes[0].microphones} microphones"
    return f"{talkers} in {format_duration(result.duration)}, from {nodes}"


def format_azimuth(talker: Talker) -> str:
    return "" if talker.azimuth is None else f" at {round(talker.azimuth) % 360}°"


def format_duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    return (
        f"{minutes} min {rest:02} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60:02} min"
    )


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _table(rows: Sequence[Sequence[str]]) -> str:
    """The first and last columns hold text."""
    return format_columns(rows, left=(0, len(rows[0]) - 1))
