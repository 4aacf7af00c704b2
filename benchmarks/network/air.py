"""Nodes on a shared radio channel, and asleep."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from benchmarks.markdown import table
from benchmarks.network.site import Scenes, Site, means
from dmvad_embedded.network import Conditions, Design, Node, RadioSettings, Run, simulate
from dmvad_embedded.network.radios import RADIOS, RadioName
from dmvad_embedded.network.report import describe_run

FRAME_MS = 32
SLEEP = RadioSettings(stay_awake=True), RadioSettings(), RadioSettings(duty_cycle=True)


def _report(run: Run, design: Design) -> dict[str, Any]:
    return describe_run(run, [*map(str, range(len(run.nodes)))], design)


def _on_air(site: Site, design: Design, name: RadioName) -> list[float]:
    lags = [0]

    def watch(time: float, nodes: Sequence[Node | None]) -> None:
        if round(time * 1000) // FRAME_MS % 16 == 0:  # a lag is the longest of the last 32 frames
            for id, node in enumerate(nodes, 1):
                lags.extend(x.lag for x in (node.talkers() if node else ()) if x.host == id)

    design = replace(site.fit(design), radio=RADIOS[name].settings)
    run = simulate(site, site.all_links, design, Conditions(radio=name), watch=watch)
    report = _report(run, design)
    lost = report["collisions"] + report["unsent"]
    sent = sum(node.status["packets_sent"] for node in run.nodes)
    use = report["packets_per_second_mean"], report["airtime_percent"], 100 * lost / sent
    return [site.score(run).der, *use, (max(lags) + 1) * FRAME_MS]


def radio(scenes: Scenes, design: Design) -> str:
    """All nodes are in range. Up to 12 use 802.15.4, and more use ESP-NOW."""
    figures = defaultdict(list)
    for kind, folders in scenes.items():
        for site in map(Site.read, folders):
            name: RadioName = "esp-now" if site.nodes[12:] else "802.15.4"
            ideal = site.score(simulate(site, site.all_links, site.fit(design))).der
            figures[kind, name].append([ideal, *_on_air(site, design, name)])
    rows = [[*key, *means(runs)[:-1], max(x[-1] for x in runs)] for key, runs in figures.items()]
    header = ["Scene", "Radio", "DER, ideal links", "DER", "Packets/s", "Airtime %", "Lost %"]
    return table([*header, "Lag at host under, ms"], rows, labels=2)


def _asleep(site: Site, design: Design) -> list[float]:
    runs = [simulate(site, site.links, replace(site.fit(design), radio=x)) for x in SLEEP]
    report = _report(runs[-1], design)
    keys = "packets_per_second_mean", "asleep_percent", "radio_off_percent"
    return [*(site.score(run).der for run in runs), *(report[key] for key in keys)]


def sleep(scenes: Scenes, design: Design) -> str:
    """Each scene with talkers also runs with two silences of 10 s."""
    figures = defaultdict(list)
    for kind, folders in scenes.items():
        for site in map(Site.read, folders):
            figures[kind].append(_asleep(site, design))
            if site.truth:
                hushed = site.hushed(22, 32).hushed(40, 50)
                figures[f"{kind}, with silences"].append(_asleep(hushed, design))
    header = ["Scene", "DER, awake", "Sleeping", "With duty cycle", "Packets/s", "Asleep %"]
    return table([*header, "Receiver off %"], ([x, *means(runs)] for x, runs in figures.items()))
