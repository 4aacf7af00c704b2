"""The comparison as Markdown."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from benchmarks.markdown import table
from benchmarks.peers.accuracy import OURS, Accuracy

Figures = Mapping[str, Mapping[str, float]]  # by kind of scene, then by detector


def report(accuracy: Mapping[str, Accuracy], speed: Figures) -> str:
    """A row per kind of scene with its lowest DER in bold, and a list of where dmvad loses."""
    der = {kind: one.ders() for kind, one in accuracy.items()}
    detectors, timed = [*next(iter(der.values()))], [*next(iter(speed.values()))][1:]
    header = "Scene", *detectors, "Counted right", *(f"Time over {peer}" for peer in timed)
    rows = (
        (
            kind,
            *(f"**{x:.1f}**" if x == min(row.values()) else f"{x:.1f}" for x in row.values()),
            f"{accuracy[kind].counted} of {len(accuracy[kind].scores['dmvad'])}",
            *(f"{speed[kind]['dmvad'] / speed[kind][peer]:.2f}" for peer in timed),
        )
        for kind, row in der.items()
    )
    return f"{table(header, rows)}\n{''.join(_losses(der))}"


def _losses(der: Figures) -> Iterator[str]:
    for ours in OURS:
        behind = []
        for kind, row in der.items():
            lead, peer = max((row[ours] - row[n], n) for n in row if n not in OURS)
            if round(lead, 1) > 0:
                behind.append(f"{kind} ({lead:.1f} points to {peer})")
        if behind:
            yield f"- DER of {ours} is behind in: {'; '.join(behind)}.\n"
