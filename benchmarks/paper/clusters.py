"""Experiment 3: the nodes around each talker in the hall, where A sounds from two loudspeakers."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.paper.bench import HALL, Bench, Hall, Rows, comparison

TITLE = "Clusters in the hall"
NEAR = HALL.reach[1] + 0.1  # metres: the nodes that were placed around a source
METHODS = ("projector", "magnitudes")
MEASURES = (
    "% of talkers whose best node is near",
    "% of clustered nodes near their talker",
    "% of halls with a node of A at both loudspeakers",
)

Groups = list[Sequence[int]]


def run(bench: Bench) -> Rows:
    found = [[_by_talker(hall, x) for x in _groups(bench, hall)] for hall in bench.halls]
    _plot(bench, bench.halls[0], found[0])

    shares = np.mean(
        [[_measures(hall, x) for x in each] for hall, each in zip(bench.halls, found, strict=True)],
        0,
    )
    for measure, row in zip(MEASURES, shares.T, strict=True):
        yield comparison(measure, METHODS, (f"{100 * x:.0f}" for x in row))


def _groups(bench: Bench, hall: Hall) -> list[Groups]:
    return [
        list(bench.locate(hall.audio, len(hall.truth), affinity=kind).nodes)
        for kind in ("projector", "magnitude")
    ]


def _by_talker(hall: Hall, groups: Groups) -> Groups:
    """Paired for the least distance from each talker to their group's best node."""
    talkers, picks = linear_sum_assignment(hall.distances[:, [group[0] for group in groups]])
    pairs = dict(zip(talkers, picks, strict=True))
    return [groups[pairs[talker]] if talker in pairs else [] for talker in range(len(hall.truth))]


def _measures(hall: Hall, groups: Groups) -> list[float]:
    near = [row[list(group)] < NEAR for row, group in zip(hall.distances, groups, strict=True)]
    loudspeakers = hall.sources[np.equal(hall.source_talkers, 0)]
    gaps = np.linalg.norm(loudspeakers[:, None] - hall.nodes[list(groups[0])], axis=2)
    return [
        float(np.mean([x[:1].any() for x in near])),
        float(np.concatenate(near).mean()),
        float((gaps < NEAR).any(axis=1).all()),
    ]


def _plot(bench: Bench, hall: Hall, methods: list[Groups]) -> None:
    with bench.figure("clusters", 9, 2.7) as figure:
        for panel, name, groups in zip(figure.subplots(1, 2), METHODS, methods, strict=True):
            panel.scatter(*hall.nodes[:, :2].T, color="lightgrey")
            for number, (x, y, _) in enumerate(hall.nodes, 1):
                panel.annotate(number, (x, y), (4, 3), textcoords="offset points", size=7)
            for talker, (letter, group) in enumerate(zip(hall.truth, groups, strict=True)):
                spots = hall.sources[np.equal(hall.source_talkers, talker), :2]
                panel.scatter(*spots.T, 110, f"C{talker}", marker=f"$\\mathrm{{{letter}}}$")
                panel.scatter(*hall.nodes[list(group), :2].T, color=f"C{talker}")
            panel.set(title=name, aspect=1, xlim=(0, HALL.room[0]), ylim=(0, HALL.room[1]))
