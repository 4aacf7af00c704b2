"""The picture of a result: a lane per talker on a timeline, beside who hears whom."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dmvad_embedded.formats.findings import Findings, Talker
from dmvad_embedded.formats.segment import Segment, by_talker
from dmvad_embedded.formats.summary import format_azimuth, headline
from dmvad_embedded.plots.files import ALERT, INK
from dmvad_embedded.scoring import score

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Told apart with the common kinds of colour blindness. Lanes are named too, so they may repeat.
_COLOURS = ("#2f7fc1", "#e8912d", "#1f9e7a", "#c765a0", "#6b5fc7", "#4fb3d9", "#a8891f")
_FAINT, _LANE = "#6e7781", "#f3f5f7"
_MAX_POINTS = 3000
_MAX_NODE_LABELS = 40


@dataclass(frozen=True)
class _Lane:
    label: str
    found: Talker | None
    truth: Sequence[tuple[float, float]] = ()


def draw_result(result: Findings, truth: Iterable[Segment] | None) -> Figure:
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    lanes, title = _lanes(result, truth)
    hearing_width = min(max(0.3 * len(result.nodes), 1.6), 5.0)
    size = (10 + hearing_width, 1.9 + 0.68 * max(len(lanes), 1))
    figure = Figure(size, layout=ConstrainedLayoutEngine(h_pad=0.12, w_pad=0.12))
    timeline, hearing = figure.subplots(1, 2, sharey=True, width_ratios=[9, hearing_width])
    figure.suptitle(title, x=0.012, ha="left", fontsize=13, fontweight="bold")
    for axes, heading in ((timeline, "Who talks when"), (hearing, "Who hears whom")):
        axes.set_title(heading, loc="left", fontsize=10, color=_FAINT)
        axes.spines[:].set_visible(False)
        axes.tick_params(length=0, labelcolor=_FAINT, pad=6)
        for row in range(len(lanes)):
            axes.axhspan(row - 0.45, row + 0.45, color=_LANE, lw=0, zorder=0)
    timeline.set_ylim(max(len(lanes), 1) - 0.5, -0.5)
    labels = [x.label + (format_azimuth(x.found) if x.found else "") for x in lanes]
    timeline.set_yticks(range(len(lanes)), labels, color=INK)
    _draw_timeline(timeline, result, lanes)
    _draw_legend(timeline, truth is not None)
    _draw_hearing(hearing, result, lanes)
    return figure


def _lanes(result: Findings, truth: Iterable[Segment] | None) -> tuple[list[_Lane], str]:
    if truth is None:
        return [_Lane(talker.name, talker) for talker in result.talkers], headline(result)
    said = by_talker(truth)
    found = {talker.name: talker for talker in result.talkers}
    rates = score(said, {name: x.segments for name, x in found.items()}, duration=result.duration)
    lanes = [
        _Lane(f"{x.name}\n{x.match or 'not found'}", found.get(x.match or ""), said[x.name])
        for x in rates.talkers
    ]
    lanes += [_Lane(f"nobody\n{name}", found[name]) for name in rates.extra]
    verdict = f": {rates.cd:.1f}% of decisions correct" if said else ""
    return lanes, headline(result) + verdict


def _draw_timeline(axes: Axes, result: Findings, lanes: list[_Lane]) -> None:
    unit, name = (1, "seconds") if result.duration <= 300 else (60, "minutes")
    axes.set_xlim(0, result.duration / unit)
    axes.set_xlabel(name, color=_FAINT, loc="right")
    axes.set_axisbelow(True)
    axes.grid(axis="x", color="white", lw=1.2)

    def bars(spans: Iterable[tuple[float, float]], top: float, height: float, colour: str) -> None:
        scaled = [(start / unit, (end - start) / unit) for start, end in spans]
        axes.broken_barh(scaled, (top, height), facecolor=colour, lw=0)

    for row, lane in enumerate(lanes):
        bars(lane.truth, row + 0.29, 0.09, INK)
        if lane.found is None:
            continue
        colour = _colour(row)
        bars(lane.found.segments, row + 0.05, 0.2, colour)
        step = -(-len(lane.found.probability) // _MAX_POINTS)
        starts = np.arange(0, len(lane.found.probability), step)
        counts = np.diff(starts, append=len(lane.found.probability))
        heights = np.add.reduceat(lane.found.probability, starts) / counts
        times = (starts + counts / 2) * result.hop / unit
        axes.fill_between(times, row, row - 0.38 * heights, color=colour, alpha=0.3, lw=0)


def _draw_legend(axes: Axes, with_truth: bool) -> None:
    from matplotlib.lines import Line2D

    keys = [
        Line2D([], [], color=_COLOURS[0], lw=9, alpha=0.3, label="probability"),
        Line2D([], [], color=_COLOURS[0], lw=7, label="detected"),
        Line2D([], [], color=INK, lw=3.5, label="truth"),
    ]
    for key in keys:
        key.set_solid_capstyle("butt")
    axes.legend(
        handles=keys if with_truth else keys[:2],
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=3,
        frameon=False,
        borderaxespad=0,
        labelcolor=_FAINT,
    )


def _draw_hearing(axes: Axes, result: Findings, lanes: list[_Lane]) -> None:
    """A disc's area is how well that node hears that talker."""
    count = len(result.nodes)
    axes.set_xlim(-0.7, count - 0.3)
    step = -(-count // _MAX_NODE_LABELS)
    shown = [(k, node) for k, node in enumerate(result.nodes) if k % step == 0 or node.fault]
    labels = [node.name + (f" ({node.fault})" if node.fault else "") for _, node in shown]
    axes.set_xticks([k for k, _ in shown], labels, rotation=45, ha="right", fontsize=8)
    for label, (_, node) in zip(axes.get_xticklabels(), shown, strict=True):
        label.set(rotation_mode="anchor", color=ALERT if node.fault else _FAINT)
    largest = min(19.0, max(330 / count, 3.0)) ** 2
    for row, lane in enumerate(lanes):
        if lane.found is not None:
            values = np.array([lane.found.hearing[node.name] for node in result.nodes])
            strong = [1.0 if node.name in lane.found.nodes else 0.4 for node in result.nodes]
            discs = axes.scatter(range(count), [row] * count, largest * values, _colour(row), lw=0)
            discs.set_alpha(strong)


def _colour(row: int) -> str:
    return _COLOURS[row % len(_COLOURS)]
