"""The default method on a simulated network, through loss and failure."""

import itertools
import struct

import numpy as np
import pytest

from benchmarks.network import failures
from benchmarks.network.site import Site
from dmvad_embedded.errors import InputError
from dmvad_embedded.network import Conditions, Design, Split, simulate
from dmvad_embedded.network.activity import activity_of, witnesses
from dmvad_embedded.network.report import describe_run
from tests.faults import known_fault

ROUGH = {"loss": 0.1, "delay": 0.01, "jitter": 0.02, "reorder": 0.05, "duplicate": 0.05}
CHAIN = [(0, 1), (1, 2), (2, 3)]


def labels(marks):
    return [talker.match for talker in marks.talkers]


def test_every_node_knows_who_speaks(site, whole):
    marks = [site.score(whole, 10, nodes=[node]) for node in range(4)]
    assert min(x.worst_cd for x in marks) > 92 and not marks[0].extra
    assert all(labels(x) == labels(marks[0]) for x in marks)
    assert max(node.kbps for node in whole.nodes) < 16


def test_the_arithmetics_agree(site, whole):
    floating = simulate(site, site.links, Design(arith="float32"))
    assert site.score(floating, 10).cd == pytest.approx(site.score(whole, 10).cd, abs=1)


def test_rough_links_cost_little_and_repeat_with_the_seed(site, whole):
    first, again, other = (
        simulate(site, site.links, None, Conditions(**ROUGH, seed=seed)) for seed in (1, 1, 2)
    )
    assert first.nodes == again.nodes != other.nodes
    assert site.score(first, 10).cd > site.score(whole, 10).cd - 2
    status, received = first.nodes[0].status, whole.nodes[0].status["packets_received"]
    assert status["packets_received"] / received == pytest.approx(0.9, abs=0.02)
    assert status["replayed"] / received == pytest.approx(0.9 * 0.05, abs=0.015)


def test_each_hop_adds_one_frame_of_lag(site):
    lags = describe_run(simulate(site, CHAIN), "abcd", Design())["lag_ms_by_hops"]
    assert lags["0"] <= 128 - 32
    assert set(np.diff(list(lags.values()))) == {32}


@pytest.mark.parametrize("victim", range(4))
def test_any_node_may_stop_and_come_back(site, whole, victim):
    conditions = Conditions(stops=[(victim, 18)], starts=[(victim, 28)])
    run, moments = failures.watched(site, Design(), conditions, 18, 13)
    known = set(moments[0][1][victim].hosts)
    for time in (3, 12):
        views = next(views for at, views in moments if at >= time)
        assert (victim in views) == (time == 12)
        assert failures.all_agree(views)
        for view in views.values():
            assert set(view.hosts) == known
            assert {view.root, *view.hosts.values()} <= {node + 1 for node in views}
    before = labels(site.score(whole, 10, 18))
    for marks in (site.score(run, 21), site.score(run, 29, nodes=[victim])):
        assert labels(marks) == before and not marks.extra and marks.worst_cd > 88


@pytest.fixture(scope="module", params=[0, 14])
def split(request, scene, site):
    """From this second until the 24th, each talker's two nodes are a network of their own."""
    distance = np.linalg.norm(scene.node_positions - scene.source_positions[0], axis=1)
    near, far = distance.argsort().reshape(2, 2).tolist()
    conditions = Conditions(splits=[Split(near, request.param, 24)])
    run, moments = failures.watched(site, Design(), conditions, 27, 0.1)
    halves = [site.of(x).score(run, 10, 24, y[:1]) for x, y in zip("AB", (near, far), strict=True)]
    return request.param, run, moments, halves


def test_a_split_network_works_in_both_halves_and_heals(site, split):
    start, run, moments, halves = split
    assert len(witnesses(run)) == 2
    assert all(marks.md < 5 for marks in halves)
    assert failures.all_agree(moments[-1][1])
    healed = site.score(run, 33, nodes=[0])
    assert all(labels(healed)) and healed.worst_cd > 88
    if start:
        assert labels(healed) == labels(site.score(run, 8, start))
    assert not healed.extra


@known_fault("with no node near the other talker, a half gives their speech to its own")
def test_a_half_keeps_its_talker_apart_from_the_other_half(split):
    assert all(marks.fa < 12 for marks in split[-1])


def test_late_starts_and_drift_cost_little(site, whole):
    starts = [(0, 3.3), (1, 1.01), (3, 4.777)]
    run = simulate(site, site.links, None, Conditions(starts=starts, drift={1: 2000, 2: -2000}))
    assert site.score(run, 15).cd > site.score(whole, 15).cd - 1
    assert {node.status["root"] for node in run.nodes} == {3}
    assert np.ptp([node.status["frame"] for node in run.nodes]) <= 1


@pytest.mark.parametrize("room", [3, 8])
def test_a_node_in_a_crowd_compares_itself_with_those_that_hear_the_same(scene, site, room):
    """The eight nodes that it hears first stand in another room."""
    hiss = np.random.default_rng(1).integers(-30, 30, (8, 3 * 16000, 1), np.int16)
    links = list(itertools.combinations(range(12), 2))
    crowd = Site([*hiss, *scene.audio], [0] * 12, links, site.truth, 20 * 16000)
    marks = crowd.score(simulate(crowd, links, Design(neighbours=room)), 12)
    assert marks.worst_cd > 92


def test_a_node_finds_its_neighbours_among_more_nodes_than_it_keeps_counts_for(scene, site):
    """Seventy nodes of another room are heard first."""
    hiss = np.random.default_rng(1).integers(-30, 30, (70, 16000, 1), np.int16)
    near = list(itertools.combinations(range(70, 74), 2))
    crowd = Site([*hiss, *scene.audio], [0] * 74, [], site.truth, 12 * 16000)
    links = [*((k, 70) for k in range(70)), *near]
    views = []

    def watch(time, nodes):
        if time > 11.95:
            views.append(view_of(nodes[70]))

    simulate(crowd, links, watch=watch)
    assert {72, 73, 74} <= views[0]


def view_of(node):
    """The ids that the default method compares itself with, from its saved state."""
    state, ids = node.save(), set()
    at = 12 + 2 * state[8] + 16 * state[9]
    for _ in range(8):
        id, cells = struct.unpack_from("<HH", state, at)
        ids.add(id)
        at += 36 if cells else 4
    return ids


def test_a_network_that_is_too_small_or_in_pieces_says_so(site):
    run = simulate(site.looped(15), [(0, 1), (0, 2)], Design(neighbours=1))
    assert "do not connect" in " ".join(activity_of(run).warnings)
    for method in ("bands", "paper"):  # only the paper's cannot choose its neighbours
        warnings = " ".join(activity_of(run, method).warnings)
        assert ("room for neighbours" in warnings) == (method == "paper")


@pytest.mark.parametrize(
    "wrong",
    [
        {"loss": 1.5},
        {"delay": float("nan")},
        {"drift": {0: 1e6}},
        {"stops": [(0, -1)]},
        {"stops": [(4, 1)]},
        {"splits": [Split({0}, 5, 2)]},
        {"splits": [Split({4}, 1, 2)]},
        {"radio": "lora"},
        {"dropout": (5, 5)},
    ],
)
def test_impossible_conditions_are_refused(site, wrong):
    with pytest.raises(InputError):
        simulate(site, site.links, None, Conditions(**wrong))
