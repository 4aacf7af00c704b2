"""Nodes that stop and come back, and networks that split and heal."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from benchmarks.markdown import table
from benchmarks.network.site import Scenes, Site
from dmvad_embedded.network import Conditions, Design, Node, Run, Split, simulate
from dmvad_embedded.network.topology import hops_from, neighbours_of
from dmvad_embedded.scoring import Score

FAILURE, RECOVERY = 30.0, 3.0  # seconds: when, and the time allowed
RETURN = 40.0
WATCHED = 10.0
SILENCE = 24.0, 46.0


class View(NamedTuple):
    """What a node believes at one moment."""

    root: int
    frame: int
    hosts: dict[int, int]
    """By label."""


Moments = list[tuple[float, dict[int, View]]]


def watched(
    site: Site, design: Design, conditions: Conditions, since: float, seconds: float = WATCHED
) -> tuple[Run, Moments]:
    """The run, and the running nodes' views from the last frame before `since`."""
    moments: Moments = []

    def watch(time: float, nodes: Sequence[Node | None]) -> None:
        if since - 0.032 <= time < since + seconds:
            moments.append((time - since, {k: _view(x) for k, x in enumerate(nodes) if x}))

    return simulate(site, site.links, design, conditions, watch=watch), moments


def _view(node: Node) -> View:
    status = node.status()
    return View(status["root"], status["frame"], {x.label: x.host for x in node.talkers()})


def _first(moments: Moments, holds: Callable[..., bool], *arguments: object) -> float:
    return next((t for t, views in moments if t >= 0 and holds(views, *arguments)), math.inf)


def _parts(site: Site, absent: int) -> list[set[int]]:
    neighbours = neighbours_of(len(site.nodes), [x for x in site.links if absent not in x])
    parts = {frozenset(hops_from(k, neighbours)) for k in range(len(site.nodes)) if k != absent}
    return [set(part) for part in parts]


def _all_have_roots(views: dict[int, View], parts: list[set[int]]) -> bool:
    roots = [{views[k].root - 1 for k in part} for part in parts]
    return all(len(root) == 1 and root <= part for root, part in zip(roots, parts, strict=True))


def _is_hosted(views: dict[int, View], parts: list[set[int]], label: int) -> bool:
    """A living node decides for this label, and all that are connected to it know so."""
    hosts = [{views[k].hosts.get(label, 0) - 1 for k in part} for part in parts]
    return any(len(host) == 1 and host <= part for host, part in zip(hosts, parts, strict=True))


def all_agree(views: dict[int, View]) -> bool:
    first, *others = views.values()
    return all(first.hosts.values()) and all(
        (x.root, x.hosts) == (first.root, first.hosts) and abs(x.frame - first.frame) <= 1
        for x in others
    )


def _kept(before: Score, after: Score, site: Site, since: float) -> Iterator[bool]:
    """Somebody who says nothing more shows no label."""
    for old, new in zip(before.talkers, after.talkers, strict=True):
        if old.match and any(end > since for _, end in site.truth[old.name]):
            yield old.match == new.match


def _share(flags: Collection[bool]) -> str:
    return f"{sum(flags)} of {len(flags)}"


def _longest(times: Collection[float]) -> str:
    never = sum(map(math.isinf, times))
    longest = max((time for time in times if not math.isinf(time)), default=0)
    return f"{longest:.2f}" + (f" ({never} not in {WATCHED:.0f})" if never else "")


@dataclass
class _Times:
    """In seconds, and whether each talker's speech went on under their label."""

    elections: list[float] = field(default_factory=list)
    takeovers: list[float] = field(default_factory=list)
    rejoins: list[float] = field(default_factory=list)
    heals: list[float] = field(default_factory=list)
    kept: list[bool] = field(default_factory=list)

    def fail(self, site: Site, design: Design, conditions: Conditions) -> tuple[Moments, Moments]:
        """Returns the moments from the failure, and those from its end."""
        run, moments = watched(site, design, conditions, FAILURE, RETURN - FAILURE + WATCHED)
        since = max(RETURN + RECOVERY, SILENCE[1])
        before, after = site.score(run, 10, SILENCE[0], [0]), site.score(run, since, nodes=[0])
        self.kept += _kept(before, after, site, since)
        away = RETURN - FAILURE
        return [x for x in moments if x[0] < away], [(t - away, x) for t, x in moments]

    def measure(self, site: Site, design: Design) -> None:
        view = watched(site, design, Conditions(), FAILURE, 0)[1][0][1][0]
        for victim in sorted({id - 1 for id in (view.root, *view.hosts.values()) if id}):
            conditions = Conditions(stops=[(victim, FAILURE)], starts=[(victim, RETURN)])
            away, back = self.fail(site, design, conditions)
            parts = _parts(site, victim)
            self.elections.append(_first(away, _all_have_roots, parts))
            orphans = [label for label, host in view.hosts.items() if host == victim + 1]
            self.takeovers += [_first(away, _is_hosted, parts, label) for label in orphans]
            self.rejoins.append(_first(back, all_agree))
        _, back = self.fail(site, design, Conditions(splits=[Split(_half(site), FAILURE, RETURN)]))
        self.heals.append(_first(back, all_agree))


def _half(site: Site) -> set[int]:
    """The half of the nodes that is nearest to one at the rim."""
    neighbours = neighbours_of(len(site.nodes), site.links)
    rim = list(hops_from(0, neighbours))[-1]
    return set(list(hops_from(rim, neighbours))[: len(site.nodes) // 2])


def recovery(scenes: Scenes, design: Design) -> str:
    """The root and each host in turn stop and come back, and the network splits and heals."""
    rows = []
    for kind, folders in scenes.items():
        awake, asleep = _Times(), _Times()
        for site in map(Site.read, folders):
            awake.measure(site, site.fit(design))
            asleep.measure(site.hushed(*SILENCE), site.fit(design))
        for name, x in (("in speech", awake), ("in silence", asleep)):
            times = map(_longest, (x.elections, x.takeovers, x.rejoins, x.heals))
            rows.append([kind, name, *times, _share(x.kept)])
    header = ["Scene", "Failure", "New root", "New host", "Rejoined", "Healed", "Labels kept"]
    return table(header, rows, labels=2)
