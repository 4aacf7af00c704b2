"""Where sources and nodes stand, and which nodes are in radio range."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.scenes.setup import Setup

Points = NDArray[np.float64]

SOUND_SPEED = 343.0
MOUTH_HEIGHT = 1.3
WALL_CLEARANCE = 0.25
MICROPHONE_SPACING = 0.015
NEAREST_LINKS = 3


def _heading(angle: Points) -> Points:
    return np.stack([np.cos(angle), np.sin(angle)], axis=-1)


def distances(a: Points, b: Points) -> Points:
    return np.asarray(np.linalg.norm(a[:, None] - b[None], axis=-1))


def _farthest(candidates: Points, others: Points) -> Points:
    """The candidate farthest from all others. Unlike drawing until one fits, this always ends."""
    gaps = distances(candidates, others).min(axis=1, initial=np.inf)
    return np.asarray(candidates[gaps.argmax()])


def _at_height(plan: Points, height: float, rng: np.random.Generator) -> Points:
    return np.column_stack([plan, height + rng.uniform(-0.04, 0.04, len(plan))])


def table_centres(setup: Setup, sources: int) -> Points:
    """(sources, 2): the middle of each source's table. They are dealt out in turn."""
    along = (np.arange(sources) % setup.tables + 0.5) / setup.tables
    return np.column_stack([along * setup.room[0], np.full(sources, setup.room[1] / 2)])


def place_sources(setup: Setup, rng: np.random.Generator) -> Points:
    floor, count = np.array(setup.room[:2]), len(setup.source_talkers)
    if setup.table:
        seats = np.arange(count) // setup.tables + rng.normal(0, 0.06, count)
        angles = 2 * np.pi * (seats / max(-(-count // setup.tables), 1) + rng.random())
        plan = table_centres(setup, count) + setup.table * _heading(angles)
        return _at_height(plan, MOUTH_HEIGHT, rng)
    margin = np.minimum(1.2, floor / 4)
    plan = np.empty((0, 2))
    for _ in range(count):
        plan = np.vstack([plan, _farthest(rng.uniform(margin, floor - margin, (20, 2)), plan)])
    return _at_height(plan, MOUTH_HEIGHT, rng)


def path(setup: Setup, sources: Points, source: int, strides: Points) -> Points:
    """The places that lie these many metres on from a source: round the table, or else in a line.

    A walker stands, and keeps behind the seats.
    """
    centre, walks = table_centres(setup, len(sources))[source], source < setup.walkers
    east, north = sources[source, :2] - centre
    bearing = np.arctan2(north, east)
    if setup.table:
        radius = setup.table + 0.55 * walks
        plan = centre + radius * _heading(bearing + strides / radius)
    else:
        plan = sources[source, :2] + strides[:, None] * _heading(bearing + np.pi / 2)
    plan = np.clip(plan, WALL_CLEARANCE, np.array(setup.room[:2]) - WALL_CLEARANCE)
    return np.column_stack([plan, np.full(len(plan), sources[source, 2] + 0.35 * walks)])


def place_nodes(setup: Setup, sources: Points, rng: np.random.Generator) -> Points:
    """Each source gets a node, then a second one while there are enough. The rest fill gaps.

    In a lifelike scene the spare ones lie anywhere, and often fairly near somebody.
    """
    floor, spots = np.array(setup.room[:2]), sources[:, :2]
    rounds = 1 if setup.lifelike else min(2, max(1, setup.nodes // max(len(spots), 1)))
    plan, centres = np.empty((0, 2)), table_centres(setup, len(spots))
    for spot, centre in [*zip(spots, centres, strict=True)] * rounds:
        if len(plan) == setup.nodes:
            break
        if setup.table:
            east, north = centre - spot
            angles = np.arctan2(north, east) + rng.uniform(-0.5, 0.5, 3)
        else:
            angles = rng.uniform(0, 2 * np.pi, 3)
        around = spot + rng.uniform(*setup.reach) * _heading(angles)
        inside = np.clip(around, WALL_CLEARANCE, floor - WALL_CLEARANCE)
        plan = np.vstack([plan, _farthest(inside, plan)])
    while len(plan) < setup.nodes:
        anywhere = rng.uniform(WALL_CLEARANCE, floor - WALL_CLEARANCE, (8, 2))
        if setup.lifelike and len(spots) and rng.random() < 0.6:
            away = rng.uniform(setup.reach[0], 2 * setup.reach[1]) + 0.2 * setup.remote
            around = rng.choice(spots) + away * _heading(rng.uniform(0, 2 * np.pi, 1))
            anywhere = np.clip(around, WALL_CLEARANCE, floor - WALL_CLEARANCE)
        plan = np.vstack([plan, _farthest(anywhere, np.vstack([plan, spots]))])
    return _at_height(plan[rng.permutation(len(plan))], setup.node_height, rng)


def place_microphones(setup: Setup, nodes: Points, rng: np.random.Generator) -> Points:
    """(nodes, microphones, 3): a level row or ring on each node, turned any way."""
    turned, index = rng.uniform(0, np.pi, (len(nodes), 1)), np.arange(setup.microphones)
    if setup.aperture:
        plan = setup.aperture / 2 * _heading(2 * turned + 2 * np.pi * index / len(index))
    else:
        plan = MICROPHONE_SPACING * (index - index.mean())[:, None] * _heading(turned)
    return np.asarray(nodes[:, None] + np.pad(plan, ((0, 0), (0, 0), (0, 1))))


def radio_links(nodes: Points) -> list[tuple[int, int]]:
    """Link each node to its nearest few, and any two with no third nearer to both.

    The second rule gives the relative neighbourhood graph, which is always connected.
    """
    distance = distances(nodes, nodes)
    linked = np.array([np.maximum(row, distance).min(axis=1) >= row for row in distance])
    np.put_along_axis(linked, distance.argsort(axis=1)[:, : NEAREST_LINKS + 1], True, axis=1)
    return [(int(a), int(b)) for a, b in np.argwhere(np.triu(linked | linked.T, 1))]
