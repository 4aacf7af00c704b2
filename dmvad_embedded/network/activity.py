"""Who spoke when, as the nodes of a run report it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.methods.accumulator import Accumulator
from dmvad_embedded.methods.contract import HOP, Activity
from dmvad_embedded.network.design import Method
from dmvad_embedded.network.outcome import Run
from dmvad_embedded.network.topology import hops_from, neighbours_of

_CONGESTED = 0.1  # of the packets collided or never left


def witnesses(run: Run) -> list[int]:
    """The longest-running node of each part that stays connected throughout.

    Every node knows every talker, so a network that never falls apart has one witness.
    """
    count, conditions = len(run.nodes), run.conditions
    stopped = {node for node, _ in conditions.stops}
    steady = [
        (a, b) for a, b in run.links if stopped.isdisjoint((a, b)) and not conditions.parts(a, b)
    ]
    neighbours = neighbours_of(count, steady)
    chosen: list[int] = []
    covered = set(stopped)
    for node in sorted(range(count), key=lambda node: -round(run.nodes[node].seconds)):
        if node not in covered:
            chosen.append(node)
            covered.update(hops_from(node, neighbours))
    return chosen or list(range(count))


def _accumulated(run: Run, nodes: Iterable[int]) -> tuple[list[int], Activity]:
    """The labels, and what any of these nodes reports of them."""
    found = Accumulator(len(run.nodes))
    for index in nodes:
        starts: dict[int, int] = {}
        for event in run.nodes[index].events:
            frame = round(event.sample / HOP)
            if event.kind == "start":
                starts[event.talker] = frame
            elif event.kind == "end":
                first = starts.pop(event.talker)
                certain = np.full(max(frame - first, 0), 255, np.uint8)
                found.enter(event.talker, first, certain > 0, certain)
    merges = (x for node in run.nodes for x in node.events if x.kind == "merge")
    for merge in sorted(merges, key=lambda merge: merge.sample):
        found.merge(merge.talker, merge.heir)
    labels = list(found.records)
    return labels, found.activity(labels, -(-run.samples // HOP))


def speech_by_label(run: Run, nodes: Iterable[int]) -> dict[int, NDArray[np.bool_]]:
    """The frames in which any of these nodes reports each talker, with merges applied."""
    labels, activity = _accumulated(run, nodes)
    return dict(zip(labels, activity.speech, strict=True))


def activity_of(run: Run, method: Method = "bands") -> Activity:
    """What the witnesses report. Only decisions travel, and a talker's best node is their host."""
    nodes = witnesses(run)
    labels, activity = _accumulated(run, nodes)
    hosts = {x.label: x.host for index in nodes for x in run.nodes[index].talkers if x.host}
    for hearing, label in zip(activity.hearing, labels, strict=True):
        hearing[hosts.get(label, label >> 16) - 1] = 1  # a label starts with its finder's id
    return replace(activity, warnings=_warnings(run, method))


def _warnings(run: Run, method: Method) -> list[str]:
    warnings = []
    if len(hops_from(0, neighbours_of(len(run.nodes), run.links))) < len(run.nodes):
        warnings.append("the links do not connect all nodes, so a talker may be found twice")
    if any(node.status.get("no_room") for node in run.nodes):
        warnings.append("some nodes had no room for another talker; raise --talkers")
    if run.channel and (run.channel.unsent + run.channel.collisions) > _CONGESTED * sum(
        node.status.get("packets_sent", 0) for node in run.nodes
    ):
        warnings.append(
            "the channel is congested: over a tenth of the packets collided or never left"
        )
    # The default method chooses its neighbours.
    if method == "paper" and any(node.status.get("no_slot") for node in run.nodes):
        warnings.append(
            "some nodes have more nodes in range than room for neighbours, and use the first that "
            "they hear; name the near ones with --links"
        )
    return warnings
