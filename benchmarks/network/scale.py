"""Many nodes in one network: all in range of each other, or in rooms with a few links between."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean

from benchmarks.markdown import table
from benchmarks.network.site import Scenes, Site, join, means
from dmvad_embedded.network import Design, simulate

ROOMS, ROW = 10, 5
CROWDED_ROOMS = 3


def _doors(size: int) -> Iterator[tuple[int, int]]:
    """The rooms stand in rows, with two links through each wall."""
    for k in range(ROOMS):
        for other, first in [(k - 1, 0)] * bool(k % ROW) + [(k - ROW, 4)] * (k >= ROW):
            yield from ((other * size + first + n, k * size + first + n + 2) for n in range(2))


def _row(sites: Sequence[Site], design: Design, *, all_in_range: bool) -> list[object]:
    figures = []
    for site in sites:
        run = simulate(site, site.all_links if all_in_range else site.links, site.fit(design))
        figures.append((site.score(run).der, fmean(node.kbps for node in run.nodes)))
    size = site.fit(design).size(site.microphones[0]) / 1024
    reach = "all" if all_in_range else "nearest"
    return [len(site.nodes), reach, design.neighbours, *means(figures), f"{size:.1f}"]


def scale(scenes: Scenes, design: Design) -> str:
    """On the first kind. A scene that is needed again is played from another point."""
    sites = [Site.read(folder) for folder in next(iter(scenes.values()))[:ROOMS]]
    seconds, size = sites[0].seconds, len(sites[0].nodes)
    uses = math.ceil(ROOMS / len(sites))
    rooms = [
        sites[k % len(sites)].looped(seconds, k // len(sites) * seconds / uses)
        for k in range(ROOMS)
    ]
    few = rooms[:CROWDED_ROOMS]
    rows = [
        _row(few, replace(design, neighbours=size - 1), all_in_range=True),
        _row(few, design, all_in_range=True),
        _row([join(few)], design, all_in_range=True),
        _row(rooms, design, all_in_range=False),
        _row([join(rooms, _doors(size))], design, all_in_range=False),
    ]
    return table(["Nodes", "In range", "Room", "DER", "kbit/s", "Node's KB"], rows, labels=2)
