"""Dead, muted and clipping nodes are named, and healthy ones are not."""

import numpy as np
import pytest
import soxr

from dmvad_embedded.audio.faults import FaultDetector
from dmvad_embedded.audio.loading import load
from tests.audio.signals import RATE, chatter, gated, noise, table, tone

SECONDS = 62
SOUND = chatter(SECONDS, 0)
HISS = np.random.default_rng(0).standard_normal((4, len(SOUND)), np.float32) / 1000
TIME = np.arange(len(SOUND)) / RATE


def room(change=lambda sound: sound):
    nodes = [SOUND * gain + hiss for gain, hiss in zip([1, 0.3, 0.5, 0.1], HISS, strict=True)]
    nodes[2] = change(nodes[2])
    return [np.rint(32768 * x).clip(-32768, 32767).astype(np.int16) for x in nodes]


def between(start, end):
    return (start <= TIME) & (end > TIME)


def rumble():
    return soxr.resample(HISS[2, : len(SOUND) // 16] * 10, RATE // 16, RATE)


CASES = {
    "zeros": (lambda x: 0 * x, "dead"),
    "stuck at a rail": (lambda x: 0 * x + 1, "dead"),
    "hiss alone": (lambda x: HISS[2], "dead"),
    "a step of hiss": (lambda x: HISS[2] / 40, "dead"),
    "hum alone": (lambda x: tone(SECONDS, hertz=50) + HISS[2], "dead"),
    "rumble alone": (lambda x: rumble(), "dead"),
    "dies halfway": (lambda x: np.where(between(0, 30), x, HISS[2]), "dead"),
    "muted for a while": (lambda x: x * ~between(24, 28), "muted"),
    "muted from halfway": (lambda x: x * between(0, 31), "muted"),
    "muted to an offset": (lambda x: x * between(10, 99) + 0.01, "muted"),
    "overdriven": (lambda x: x * 10, "clipping"),
    "overdriven to a square wave": (lambda x: np.sign(x), "clipping"),
    "clipped and turned down": (lambda x: x.clip(-0.06, 0.05), "clipping"),
    "healthy": (lambda x: x, None),
    "normalised": (lambda x: x / abs(x).max(), None),
    "knocked once": (lambda x: x + between(8, 8.1) * HISS[0] * 900, None),
    "far away": (lambda x: SOUND / 200 + HISS[2], None),
    "in another room": (lambda x: chatter(SECONDS, 1) + HISS[2], None),
    "turned down halfway": (lambda x: x / (1 + 9 * between(30, 99)), None),
    "humming": (lambda x: x / 5 + tone(SECONDS, hertz=50), None),
    "behind a noise gate": (lambda x: gated(x), None),
    "behind a slow gate": (lambda x: gated(x, hold=1.2), None),
    "a dropout": (lambda x: x * ~between(24, 24.3), None),
}


@pytest.mark.parametrize("case", CASES)
def test_one_node_among_healthy_ones(case):
    change, fault = CASES[case]
    assert load(room(change), RATE).diagnose().faults == ({2: fault} if fault else {})


def test_a_quiet_room_or_a_common_silence_is_no_fault():
    assert not load([noise(30 * RATE, seed=k) for k in range(3)], RATE).diagnose().faults
    assert not load([x * ~between(5, 20) for x in room()], RATE).diagnose().faults
    assert not load([tone(10)], RATE).diagnose().faults


def test_a_mute_shows_in_talk_that_never_pauses():
    first, second, third = table()
    muted = second * ~between(20, 30)[: len(second)]
    assert load([first, muted, third], RATE).diagnose().faults == {1: "muted"}


def test_isolated_tracks_are_not_muted_nor_dead_before_they_speak():
    tracks = [gated(chatter(SECONDS, k) + HISS[k]) * between(20 * k, 99) for k in range(3)]
    nodes = [(32767 * x[: len(x) // 512 * 512, None]).astype(np.int16) for x in tracks]
    detector = FaultDetector(4)
    for first in range(0, len(nodes[0]), 51200):
        block = [x[first : first + 51200] for x in nodes]
        detector.push([*block, 0 * block[0]])
        assert not detector.faults
    detector.flush()
    assert detector.faults == {3: "dead"}


def test_a_recorder_that_starts_late_or_stops_early_is_not_muted():
    first, second, third, _ = room()
    nodes = [first, second[25 * RATE :], third[: 3 * RATE]]
    assert not load(nodes, RATE, offsets=[0, 25, 0]).diagnose().faults


def test_nodes_in_one_place_are_alike():
    first, second = SOUND + HISS[0], chatter(SECONDS, 1) + HISS[1]
    assert load([first, SOUND / 2 + HISS[1] / 2], RATE).diagnose().alike
    assert not load([first + second / 2, first / 2 + second], RATE).diagnose().alike
    assert not load([first, first + second * between(45, 99)], RATE).diagnose().alike
    assert not load(list(HISS), RATE).diagnose().alike
    assert not load([first], RATE).diagnose().alike


def test_clipping_shows_through_resampling():
    nodes = [soxr.resample(x, RATE, 44100, "QQ")[: 10 * 44100] / 32768 for x in room()]
    nodes[1] = (nodes[1] * 20).clip(-1, 1)
    assert load(nodes, 44100).diagnose().faults == {1: "clipping"}


def test_the_size_of_the_blocks_makes_no_difference():
    nodes = [x[: 30 * RATE // 1536 * 1536, None] for x in room(lambda x: HISS[2])]
    detector = FaultDetector(len(nodes))
    for first in range(0, len(nodes[0]), 1536):
        detector.push([x[first : first + 1536] for x in nodes])
    assert detector.faults == {2: "dead"}
