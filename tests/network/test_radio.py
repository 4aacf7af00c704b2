"""The default method asleep, on a shared channel, and with gaps in its audio."""

import heapq
import itertools
from dataclasses import replace

import numpy as np
import pytest

from dmvad_embedded.network import Conditions, Design, Node, RadioSettings, simulate
from dmvad_embedded.network.activity import activity_of
from dmvad_embedded.network.channel import Channel
from dmvad_embedded.network.radios import RADIOS
from dmvad_embedded.network.report import describe_run


def noise(seconds, level, microphones=1, seed=0):
    shape = round(seconds * 16000) // 512 * 512, microphones
    return (level * np.random.default_rng(seed).standard_normal(shape)).astype(np.int16)


def frames_awake(node, pcm):
    asleep = node.status()["frames_asleep"]
    for frame in pcm.reshape(-1, 512, pcm.shape[1]):
        node.push(frame)
    return len(pcm) // 512 - (node.status()["frames_asleep"] - asleep)


def test_an_empty_room_takes_under_two_packets_a_second():
    run = simulate([noise(60, 30 * k, seed=k) for k in range(4)], sample_rate=16000)
    assert max(node.packets_per_second for node in run.nodes) < 2
    assert {node.status["neighbours"] for node in run.nodes} == {3}


@pytest.mark.parametrize("level", [0, 2, 300, 6000])
@pytest.mark.parametrize("hertz", [350, 700, 1500, 3000, 6000])
def test_a_tone_as_weak_as_the_noise_wakes_a_node_in_its_first_frame(level, hertz):
    node = Node(1, 3)
    assert frames_awake(node, noise(5, level, 3)) <= 16
    tone = max(level, 2) * 2**0.5 * np.sin(2 * np.pi * hertz / 16000 * np.arange(512))
    frame = noise(0.032, level, 3, seed=1) + tone[:, None].astype(np.int16)
    assert frames_awake(node, frame) == 1


def test_a_node_sleeps_again_under_a_fan_and_is_as_sensitive_as_before_when_it_stops():
    node = Node(1)
    frames_awake(node, noise(3, 30))
    assert frames_awake(node, noise(25, 300)) > 0
    assert frames_awake(node, noise(5, 300)) == frames_awake(node, noise(2, 30)) == 0
    assert frames_awake(node, noise(0.032, 60)) == 1


def test_noise_that_creeps_up_wakes_a_node_so_that_its_floors_follow():
    pcm = noise(60, 100)
    ramp = 10 ** np.linspace(0, 0.5, len(pcm))[:, None]
    assert 2 * 32 < frames_awake(Node(1), (pcm * ramp).astype(np.int16)) < 300


@pytest.mark.parametrize("duty_cycle", [False, True])
def test_sleep_loses_no_first_word(site, duty_cycle):
    hushed = site.hushed(14, 24).looped(28)
    awake, asleep = (
        simulate(hushed, hushed.links, Design(radio=settings))
        for settings in (RadioSettings(stay_awake=True), RadioSettings(duty_cycle=duty_cycle))
    )
    report = describe_run(asleep, "abcd", Design())
    assert report["asleep_percent"] > 25 and (report["radio_off_percent"] > 18) == duty_cycle
    first = [
        min(x.sample for x in run.nodes[0].events if x.kind == "start" and x.sample > 20 * 16000)
        for run in (awake, asleep)
    ]
    assert first[1] <= first[0] + 512


@pytest.mark.parametrize("radio", RADIOS)
def test_a_radio_costs_little_accuracy_and_lag(site, whole, radio):
    run = simulate(site, site.links, conditions=Conditions(radio=radio))
    assert site.score(run, 10).cd > site.score(whole, 10).cd - 2
    assert describe_run(run, "abcd", Design())["lag_ms_by_hops"]["0"] <= 256 - 32
    assert run.channel.collisions == run.channel.unsent == run.channel.overflows == 0


def test_nodes_that_send_every_frame_at_once_congest_the_channel():
    settings = replace(RADIOS["802.15.4"].settings, frames_per_packet=1, stagger=False)
    design = Design(radio=replace(settings, stay_awake=True))
    pcm = [noise(2, 30)] * 12
    run = simulate(pcm, None, design, Conditions(radio="802.15.4"), sample_rate=16000)
    assert run.channel.collisions > 50 and run.channel.unsent > 50
    assert "congested" in activity_of(run).warnings[0]


@pytest.mark.parametrize(
    ("neighbours", "reached"),
    [([[1, 2], [0, 2], [0, 1]], [[1, 2], [0, 1]]), ([[1], [0, 2], [1]], [[], []])],
)
def test_senders_in_range_take_turns_and_hidden_ones_collide(neighbours, reached):
    agenda, arrivals, serial = [], [], itertools.count()

    def plan(time, action, *arguments):
        heapq.heappush(agenda, (time, next(serial), action, arguments))

    channel = Channel(RADIOS["esp-now"], neighbours, 0, plan, lambda *x: arrivals.append(x))
    channel.send(0, 0, bytes(100))
    channel.send(8, 2, bytes(100))
    while agenda:
        time, _, action, arguments = heapq.heappop(agenda)
        action(time, *arguments)
    assert [list(x[3]) for x in arrivals] == reached
    assert channel.use.airtime == pytest.approx(2 * (192 + 8 * (43 + 21 + 100)) * 1e-6)


def test_reported_gaps_cost_less_than_their_length(site, whole):
    run = simulate(site, site.links, conditions=Conditions(dropout=(0.1, 5)))
    assert site.score(run, 10).cd > site.score(whole, 10).cd - 2
    for node, steady in zip(run.nodes, whole.nodes, strict=True):
        assert node.status["lost_samples"] == 8 * 1600
        assert (node.status["frame"], node.status["slipped"]) == (steady.status["frame"], 0)
