"""The traffic, lag and counters of a run, as JSON."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from statistics import fmean
from typing import Any

from dmvad_embedded.methods.contract import HOP, SAMPLE_RATE
from dmvad_embedded.network.activity import witnesses
from dmvad_embedded.network.design import Design
from dmvad_embedded.network.outcome import NodeRun, Run
from dmvad_embedded.network.topology import hops_from, neighbours_of

VERSION = 1

_FRAME = HOP / SAMPLE_RATE


def describe_run(run: Run, names: Sequence[str], design: Design) -> dict[str, Any]:
    ran = [node for node in run.nodes if node.seconds]
    rates = [node.kbps for node in ran] or [0.0]
    lags = _lags_by_hops(run)
    return {
        "version": VERSION,
        "method": design.method,
        "arith": design.arith,
        "settings": asdict(design.radio),
        "seconds": run.samples / SAMPLE_RATE,
        "kbps_mean": round(fmean(rates), 3),
        "kbps_max": round(max(rates), 3),
        "packets_per_second_mean": round(fmean([x.packets_per_second for x in ran] or [0]), 3),
        "asleep_percent": _percent(sum(x.status["frames_asleep"] for x in ran) * _FRAME, ran),
        "radio_off_percent": _percent(sum(x.radio_off_seconds for x in ran), ran),
        **_channel(run),
        "lag_ms_max": _milliseconds(max(map(max, lags.values()), default=0)),
        "lag_ms_by_hops": {str(hops): _milliseconds(fmean(lags[hops])) for hops in sorted(lags)},
        "witnesses": [names[index] for index in witnesses(run)],
        "nodes": {
            name: {"id": id, "seconds": round(node.seconds, 3), "kbps": round(node.kbps, 3)}
            | node.status
            for id, (name, node) in enumerate(zip(names, run.nodes, strict=True), 1)
        },
    }


def summarise(figures: Mapping[str, Any]) -> str:
    text = (
        f"A node transmits {figures['kbps_mean']:.1f} kbit/s on average, "
        f"and the busiest {figures['kbps_max']:.1f}."
    )
    if "radio" in figures:
        text += (
            f" The nodes take {figures['airtime_percent']:.0f}% of the {figures['radio']} channel, "
            f"and {figures['collisions']} packets collided."
        )
    if figures["lag_ms_by_hops"]:
        text += f" Every node knows a decision within {figures['lag_ms_max']} ms."
    return text


def _percent(seconds: float, nodes: Sequence[NodeRun]) -> float:
    return round(100 * seconds / (sum(node.seconds for node in nodes) or 1), 2)


def _channel(run: Run) -> dict[str, Any]:
    if not run.channel:
        return {}
    return {
        "radio": run.conditions.radio,
        "airtime_percent": round(100 * run.channel.airtime * SAMPLE_RATE / run.samples, 2),
        "collisions": run.channel.collisions,
        "unsent": run.channel.unsent,
        "queue_overflows": run.channel.overflows,
    }


def _lags_by_hops(run: Run) -> dict[int, list[int]]:
    """What each node has measured for each talker, by its distance from the talker's host."""
    neighbours = neighbours_of(len(run.nodes), run.links)
    lags = defaultdict(list)
    for index, node in enumerate(run.nodes):
        hops = hops_from(index, neighbours)
        for talker in node.talkers:
            if talker.host - 1 in hops:
                lags[hops[talker.host - 1]].append(talker.lag)
    return lags


def _milliseconds(frames: float) -> int:
    return round(frames * _FRAME * 1000)
