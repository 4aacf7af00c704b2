"""Nodes that stop and come back, and networks that split and heal."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks.markdown import table
from benchmarks.network.site import Site
from dmvad_embedded.network import Conditions, Design, Node, Run, Split, simulate
from dmvad_embedded.network.outcome import hops_from, neighbours_of
from dmvad_embedded.network.transcript import witnesses
from dmvad_embedded.scoring import Score

FAILURE, RECOVERY = 30.0, 3.0  # seconds: when, and the time allowed
RETURN = 40.0
WATCHED = 10.0
LATER = 60.0  # seconds after a healing, by which everybody has spoken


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


def _listed(before: Score, run: Run) -> Iterator[bool]:
    """Each talker's label still has a host when the run ends."""
    hosted = {str(x.label) for k in witnesses(run) for x in run.nodes[k].talkers if x.host}
    return (talker.match in hosted for talker in before.talkers if talker.match)


def _share(flags: Collection[bool]) -> str:
    return f"{sum(flags)} of {len(flags)}"


def _longest(times: Collection[float]) -> str:
    never = sum(map(math.isinf, times))
    longest = max((time for time in times if not math.isinf(time)), default=0)
    return f"{longest:.2f}" + (f" ({never} not in {WATCHED:.0f})" if never else "")


def stops(scenes: Mapping[str, Sequence[Path]], design: Design) -> str:
    """Each node in turn stops for good."""
    rows = []
    for kind, folders in scenes.items():
        kept: list[bool] = []
        listed: list[bool] = []
        elections, takeovers, steady, stopped = [], [], [], []
        for site in map(Site.read, folders):
            whole = simulate(site, site.links, design)
            before = site.score(whole, 10, FAILURE)
            for victim in range(len(site.nodes)):
                run, moments = watched(site, design, Conditions(stops=[(victim, FAILURE)]), FAILURE)
                parts, hosts = _parts(site, victim), moments[0][1][victim].hosts
                elections.append(_first(moments, _all_have_roots, parts))
                orphans = [label for label, host in hosts.items() if host == victim + 1]
                takeovers += [_first(moments, _is_hosted, parts, label) for label in orphans]
                after = site.score(run, FAILURE + RECOVERY)
                kept += _kept(before, after, site, FAILURE + RECOVERY)
                listed += _listed(before, run)
                stopped.append(after.cd)
            steady.append(site.score(whole, FAILURE + RECOVERY).cd)
        in_time = _share([time <= RECOVERY for time in takeovers])
        scores = (f"{fmean(x):.1f}" for x in (steady, stopped, [min(stopped)]))
        times = _longest(elections), in_time, _longest(takeovers)
        rows.append([kind, len(stopped), *times, _share(listed), _share(kept), *scores])
    header = ["Scene", "Stops", "New root, s", "Taken over in 3 s", "Slowest, s", "Labels kept"]
    return table([*header, "Speech under them", "CD unharmed", "CD after", "Worst stop"], rows)


def restarts(scenes: Mapping[str, Sequence[Path]], design: Design) -> str:
    """The root and each host in turn stop, and come back with nothing remembered."""
    rows = []
    for kind, folders in scenes.items():
        kept: list[bool] = []
        rejoins, steady, rejoined = [], [], []
        for site in map(Site.read, folders):
            whole, moments = watched(site, design, Conditions(), FAILURE, 0)
            before, view = site.score(whole, 10, FAILURE), moments[0][1][0]
            for victim in sorted({id - 1 for id in (view.root, *view.hosts.values()) if id}):
                conditions = Conditions(stops=[(victim, FAILURE)], starts=[(victim, RETURN)])
                run, moments = watched(site, design, conditions, RETURN)
                rejoins.append(_first(moments, all_agree))
                after = site.score(run, RETURN + RECOVERY, nodes=[victim])
                kept += _kept(before, after, site, RETURN + RECOVERY)
                rejoined.append(after.cd)
                steady.append(site.score(whole, RETURN + RECOVERY).cd)
        scores = (f"{fmean(x):.1f}" for x in (steady, rejoined))
        rows.append([kind, len(rejoins), _longest(rejoins), _share(kept), *scores])
    header = ["Scene", "Restarts", "All agree, s", "Speech under old label"]
    return table([*header, "CD unharmed", "CD at that node"], rows)


def _half(site: Site) -> set[int]:
    """The half of the nodes that is nearest to one at the rim."""
    neighbours = neighbours_of(len(site.nodes), site.links)
    rim = list(hops_from(0, neighbours))[-1]
    return set(list(hops_from(rim, neighbours))[: len(site.nodes) // 2])


def splits(scenes: Mapping[str, Sequence[Path]], design: Design) -> str:
    """The network is in two halves until second 40: from second 20, or from its start."""
    rows = []
    for kind, folders in scenes.items():
        for start in (20.0, 0.0):
            kept: list[bool] = []
            heals, scores = [], []
            for site in map(Site.read, folders):
                whole = simulate(site, site.links, design)
                conditions = Conditions(splits=[Split(_half(site), start, RETURN)])
                run, moments = watched(site, design, conditions, RETURN)
                heals.append(_first(moments, all_agree))
                after = site.score(run, RETURN + RECOVERY, nodes=[0])
                if start:
                    kept += _kept(site.score(run, 10, 20), after, site, RETURN + RECOVERY)
                apart = _best_of_halves(site, run, _half(site), 20 + RECOVERY)
                unharmed = site.score(whole, 20 + RECOVERY).cd
                longer = simulate(site.looped(RETURN + LATER), site.links, design, conditions)
                rosters = moments[-1][1][0].hosts, longer.nodes[0].talkers
                surplus = (max(len(roster) - len(site.truth), 0) for roster in rosters)
                scores.append((unharmed, apart, after.cd, *surplus))
            *means, doubles, lasting = zip(*scores, strict=True)
            cells = [_longest(heals), _share(kept) if kept else "", sum(doubles), sum(lasting)]
            rows.append([kind, f"{start:.0f} s", *(f"{fmean(x):.1f}" for x in means), *cells])
    header = ["Scene", "Split from", "CD unharmed", "CD apart", "CD healed", "All agree, s"]
    header += ["Speech under old label", "Surplus labels after 10 s", "after 60 s"]
    return table(header, rows, labels=2)


def _best_of_halves(site: Site, run: Run, half: set[int], start: float) -> float:
    """Each talker counts in the half that follows them better, since one may not hear them."""
    halves = half, set(range(len(site.nodes))) - half
    return fmean(
        max(site.of(talker).score(run, start, RETURN, nodes).cd for nodes in halves)
        for talker in site.truth
    )
