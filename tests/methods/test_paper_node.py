"""Networks of the paper's C node, through loss, failures and sizes at its limits."""

import struct
import zlib
from itertools import pairwise

import numpy as np
import pytest

from dmvad_embedded import PaperOptions
from dmvad_embedded.kernels.frontend import energies
from dmvad_embedded.kernels.locate import Snapshots
from dmvad_embedded.network import Conditions, Design, Node, Split, simulate
from dmvad_embedded.network.activity import speech_by_label
from dmvad_embedded.network.calls import Push
from tests.methods.free_field import HOP, RATE, free_field

PAPER = Design("paper")
RING = list(pairwise([*range(7), 0]))
SETTLED = 16  # seconds


@pytest.fixture(scope="module")
def room():
    """Nodes 0 and 1 are at one talker, 2 and 3 at the next, and 4 and 5 at the last."""
    return free_field([0, 8, 16], [0.3, -0.5, 8.3, 7.5, 16.3, 15.5, 24], 44)


def frame_at(seconds):
    return int(seconds * RATE / HOP)


def labels(run, node, field, start=SETTLED, end=None, least=0.8):
    """Each talker's label, given that the node reports just these talkers, and rightly."""
    span = slice(frame_at(start), end and frame_at(end))
    found = {k: x[span] for k, x in speech_by_label(run, [node]).items() if x[span].any()}
    assert len(found) == len(field.speech)
    matched = []
    for truth in field.speech[:, span]:
        share, label = max(((x == truth).mean(), label) for label, x in found.items())
        assert share > least
        matched.append(label)
    return matched


@pytest.mark.parametrize("arith", ["fixed", "float32"])
def test_every_node_tells_who_speaks(room, arith):
    run = simulate(room, RING, Design("paper", arith))
    (agreed,) = {tuple(labels(run, node, room)) for node in range(7)}
    hosts = {talker.label: talker.host - 1 for talker in run.nodes[6].talkers}
    assert [hosts[label] // 2 for label in agreed] == [0, 1, 2]


@pytest.mark.parametrize(
    "options",
    [{"enumerator": "edc"}, {"affinity": "magnitude"}, {"window": 400}, {"form": "printed"}],
)
def test_the_variants_find_the_talkers_too(room, options):
    labels(simulate(room, RING, Design("paper", paper=PaperOptions(**options))), 6, room)


def test_links_may_lose_delay_repeat_and_reorder(room):
    links = Conditions(loss=0.2, jitter=0.01, reorder=0.05, duplicate=0.05)
    run = simulate(room, RING, PAPER, links)
    assert labels(run, 0, room, 20) == labels(run, 4, room, 20)


@pytest.mark.parametrize("stopped", range(7))
def test_any_node_may_stop(room, stopped):
    run, witness = simulate(room, RING, PAPER, Conditions(stops=[(stopped, 24)])), stopped - 3
    before = labels(run, witness, room, SETTLED, 24)
    assert labels(run, witness, room, 27, 32, least=0.75) == before
    assert labels(run, witness, room, 27) == before


def test_a_new_root_locates_when_the_first_stops_midway(room):
    labels(simulate(room, RING, PAPER, Conditions(stops=[(0, 8.7)])), 4, room, 24)


def test_a_restarted_node_rejoins_and_invents_no_talker(room):
    run = simulate(room, RING, PAPER, Conditions(stops=[(2, 18)], starts=[(2, 22)]))
    assert labels(run, 2, room, 25) == labels(run, 5, room, 22)


def test_nodes_may_start_seconds_apart(room):
    run = simulate(room, RING, PAPER, Conditions(starts=[(k, 0.91 * k) for k in range(7)]))
    labels(run, 6, room, 24)


def test_a_silent_talker_keeps_their_label():
    field = free_field([0, 8], [0.3, 8.3, 16], 150, silent=(16, 134))
    run = simulate(field, [(0, 1), (1, 2)], PAPER)
    assert labels(run, 2, field, 136) == labels(run, 2, field, 12, 16, least=0.5)


def test_the_halves_of_a_split_agree_again(room):
    run = simulate(room, RING, PAPER, Conditions(splits=[Split({0, 1}, 20, 25)]))
    before = labels(simulate(room, RING, PAPER), 4, room)
    assert labels(run, 0, room, 38) == labels(run, 4, room, 38) == before


def test_the_loudest_nodes_of_a_large_network_are_the_ones_clustered():
    """On a chain this long, locating also takes more than one round."""
    field = free_field([0, 8], [0.3, 8.3, *np.linspace(10, 14, 38)], 36)
    field.pcm[2:] = [node // 8 for node in field.pcm[2:]]
    run = simulate(field, list(pairwise(range(40))), PAPER)
    labels(run, 5, field, 28)


def test_more_children_than_inboxes_take_turns(room):
    labels(simulate(room, [(0, k) for k in range(1, 7)], PAPER), 6, room)


def test_a_node_forwards_each_hosts_level_as_the_docs_say():
    field = free_field([0], [0.3, 2, 9], 14)
    calls = simulate(field, [(0, 1), (1, 2)], PAPER, record=[2]).calls[2]
    packet = [x for call in calls if isinstance(call, Push) for x in call.packets][-1]
    frame, host_energies = struct.unpack_from("<I", packet, 4)[0], energies(field.pcm[0])[:, 0]
    level = 256 * np.log2(float(host_energies[frame - 2]))
    shares = (struct.pack("<BHH", 1, 1, 2 << 12 | int(level) // 4 + x) for x in (-1, 0, 1))
    assert any(share in packet for share in shares)


def test_a_saved_host_decides_at_once():
    field, saved = free_field([0], [0.3], 16), []
    simulate(field, [], PAPER, watch=lambda _, nodes: saved.append(nodes[0].save()))
    node = Node(1, 1, PAPER)
    node.load(saved[-1])
    for hop in field.pcm[0][: 200 * HOP].reshape(-1, HOP, 1):
        node.push(hop)
    assert [event.kind for event in node.events()][:2] == ["start", "end"]


def test_a_plan_of_version_1_makes_a_node_a_host():
    field, node = free_field([0], [0.3], 6), Node(5, 1, PAPER)
    header, plan = "01 21 0900 64000000 0000", "03 64000000 0900 01 12 0500 0900"
    packet = bytes.fromhex(header + plan)
    for frame, hop in enumerate(field.pcm[0].reshape(-1, HOP, 1)):
        node.push(hop)
        if frame == 100:
            assert not node.talkers()
            assert node.receive(packet + struct.pack("<I", zlib.crc32(packet))) == 0
    assert [talker.host for talker in node.talkers()] == [5]


def test_a_leaf_sends_its_snapshots_as_the_docs_say():
    field = free_field([0], [0.3, 2], 9)
    calls = simulate(field, [(0, 1)], PAPER, record=[1]).calls[1]
    packets = [x for call in calls if isinstance(call, Push) for x in call.packets]
    piece = next(x[10:-4] for x in packets if x[1] & 15 and x[10] == 2)
    assert struct.unpack("<BHHBB", piece[:7]) == (2, 8, 139, 1, 0)
    speech, channels, nodes, exponent = struct.unpack("<BBBh", piece[7:12])
    assert (speech, channels, nodes) == (1, 1, 1)
    assert struct.unpack("<H2h", piece[-6:]) == (2, 1 << 14, 0)

    snapshots = Snapshots(1, 8, 32)
    snapshots.push(field.pcm[1][: 256 * HOP])
    sent = np.ldexp(np.frombuffer(piece[12:-6], "<i2").astype(float), exponent - 14).view(complex)
    np.testing.assert_allclose(sent, snapshots.read()[0, 0], atol=2.0 ** (exponent - 13))
