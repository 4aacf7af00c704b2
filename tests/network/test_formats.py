"""Every version of the packets and the saved state stays readable, as docs/packets.md says."""

import struct
import zlib
from pathlib import Path

import numpy as np
import pytest

from dmvad_embedded.errors import InputError
from dmvad_embedded.network import Design, Node, NodeTalker, RadioSettings

LABEL, MERGED_INTO = 0x0007_0123, 0x0002_0005
AGE_MAX = 2**30
SAMPLES = Path(__file__).with_name("samples")
SILENCE = np.zeros((512, 1), np.int16)


def checked(content):
    return content + struct.pack("<I", zlib.crc32(content))


def packet(version, frame, records=b"", beacon=b""):
    """From node 7."""
    share = bytes(range(60, 77 if version == 1 else 78))
    header = struct.pack("<BBHIB", version, 0x10, 7, frame, len(share) | 0x80 * bool(beacon))
    return checked(header + b"\1" * (version - 1) + share + beacon + records)


def keyed(kind, label, host, term):
    golden = 0x9E3779B1
    mixed = label * golden % 2**32
    key = ((mixed ^ mixed >> 16) + (host << 8 | term)) * golden % 2**32 >> 11
    return (key << 3 | kind).to_bytes(3, "little")


@pytest.mark.parametrize("version", [1, 2])
def test_a_node_understands_packets_written_from_the_specification(version):
    node = Node(9)
    for _ in range(10):
        node.push(SILENCE)
    talker = struct.pack("<BIHBBBIII", 3, LABEL, 7, 2, 150, 160, 998, 0, 900)
    born = struct.pack("<I", 291) if version == 2 else b""
    beacon = struct.pack("<I7HBB", 10, 3, 999, 5, 0, 0, 0, 0, 2, 0)
    assert node.receive(packet(version, 1000, talker + born, beacon)) == 0
    assert node.talkers() == [NodeTalker(LABEL, 7, 0.0, 2, False)]

    node.push(SILENCE)
    status = node.status()
    assert (status["frame"], status["root"], status["parent"]) == (1002, 3, 7)
    (sent,) = node.transmit()
    assert sent == checked(sent[:-4])
    assert sent[:10] == struct.pack("<BBHIBB", 2, 0x10, 9, 1001, 0x80 | 18, 1)
    assert struct.unpack_from("<I3H", sent, 28) == (10, 3, 999, 7)
    assert sent[48:74] == talker + (born or struct.pack("<i", 1002 - AGE_MAX))

    assert (
        node.receive(packet(version, 1001, keyed(1, LABEL, 7, 2) + struct.pack("<BH", 2, 1))) == 0
    )
    assert node.talkers()[0].speaking
    assert [(x.kind, x.talker, x.frame) for x in node.events()] == [("start", LABEL, 999)]
    assert node.receive(packet(version, 1002, struct.pack("<BII", 5, LABEL, MERGED_INTO))) == 0
    assert [(x.kind, x.heir) for x in node.events()] == [("end", 0), ("merge", MERGED_INTO)]


def test_short_records_written_from_the_specification():
    node = Node(9)
    for _ in range(10):
        node.push(SILENCE)
    talker = struct.pack("<BIBBBBH", 0, LABEL, 2, 100, 150, 160, 0)
    assert node.receive(packet(1, 1000, talker)) < 0
    assert node.receive(packet(2, 1000, talker)) == 0
    node.push(SILENCE)
    assert struct.pack("<BIBBBBH", 0, LABEL, 3, 101, 150, 160, 0) in node.transmit()[0]
    assert node.receive(packet(2, 1001, keyed(7, LABEL, 7, 0) + bytes([0x80 | 2]))) == 0
    assert [(x.kind, x.talker, x.frame) for x in node.events()] == [("start", LABEL, 999)]


def test_the_network_id_is_in_the_checksum():
    sender, receiver = (Node(k, 1, Design(radio=RadioSettings(network=0x1234))) for k in (7, 9))
    sender.push(SILENCE)
    (sent,) = sender.transmit()
    assert sent[-4:] == struct.pack("<I", zlib.crc32(sent[:-4]) ^ 0x1234_1234)
    assert receiver.receive(packet(1, 0)) < 0 and receiver.receive(sent) == 0
    stranger = Node(9)
    assert stranger.receive(sent) < 0
    assert receiver.status()["other_network"] == stranger.status()["other_network"] == 1


def paper_state(version, age):
    """Of node 9, with one neighbour and one talker, and room for two of each."""
    talker = struct.pack("<IIHBBI", LABEL, 40, 7, 2, 160, age)[: 12 if version == 1 else 16]
    header = b"DMVN" + struct.pack("<BBHBBHH", version, 2, 9, 2, 2, 7, 0)
    return checked(header + talker + bytes(len(talker)))


@pytest.mark.parametrize(
    ("version", "age", "kept_age"), [(1, 0, AGE_MAX), (2, 500, 500), (2, 2**32 - 1, AGE_MAX)]
)
def test_a_state_written_from_the_specification(version, age, kept_age):
    state = paper_state(version, age)
    node = Node(9, 1, Design("paper", neighbours=2, talkers=2))
    node.load(state)
    assert [(x.label, x.host) for x in node.talkers()] == [(LABEL, 7)]
    assert node.save() == paper_state(2, kept_age)
    with pytest.raises(InputError, match=r"a\.state: it is from a node with another id"):
        Node(8, 1, Design("paper", neighbours=2, talkers=2)).load(state, "a.state")
    with pytest.raises(InputError, match="newer format"):
        node.load(checked(state[:4] + b"\3" + state[5:-4]))


NO_CUES = bytes(8 * 4)  # for each track, the weights of an unknown voice and direction


def learned(state):
    """The default method's part of a state, without the two fields that it reads and ignores."""
    version, _, _, neighbours, talkers = struct.unpack_from("<BBHBB", state, 4)
    rest = state[10 + 2 * neighbours + (12 if version == 1 else 16) * talkers + 2 : -4]

    def after_profile(at):
        return at + (34 if any(rest[at : at + 2]) else 2)

    end = 0
    for _ in range(8):  # each neighbour's id and leak
        end = after_profile(end + 2)
    start = end
    for _ in range(9):  # the ignored signature
        start = after_profile(start)
    return rest[:end] + rest[start:]


@pytest.mark.parametrize("version", [1, 2])
def test_a_state_of_the_default_method(version):
    """From the first of three nodes, after 25 s of three talkers."""
    state = (SAMPLES / f"bands-version-{version}.state").read_bytes()
    node = Node(1, 1, Design(neighbours=2, talkers=4))
    node.load(state)
    assert {talker.host for talker in node.talkers()} == {1, 2, 3}
    if version == 1:
        talkers = [state[at : at + 12] for at in range(14, 62, 12)]
        aged = b"".join(x + struct.pack("<I", AGE_MAX if any(x) else 0) for x in talkers)
        state = checked(b"DMVN\2" + state[5:14] + aged + state[62:-4])
    saved = node.save()
    assert saved[:78] == state[:78] and learned(saved) == learned(state) + NO_CUES
    for talker in node.talkers():
        assert struct.pack("<I", talker.label) in learned(saved)


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(("neighbours", "talkers"), [(0, 1), (1, 3), (32, 255)])
def test_a_state_loads_and_runs_with_other_room(version, neighbours, talkers):
    state = (SAMPLES / f"bands-version-{version}.state").read_bytes()
    node = Node(1, 1, Design(neighbours=neighbours, talkers=talkers))
    node.load(state)
    assert {talker.host for talker in node.talkers()} == ({1} if talkers == 1 else {1, 2, 3})
    assert learned(node.save()) == learned(state) + NO_CUES
    assert node.save()[10 : 10 + 2 * neighbours] == (state[10:14] + bytes(60))[: 2 * neighbours]
    for _ in range(20):
        node.push(SILENCE)
    assert node.talkers()


@pytest.mark.parametrize(("room", "kept"), [(1, {5}), (2, {5, 4}), (3, {5, 4, 1})])
def test_a_smaller_roster_keeps_its_own_talkers_and_then_the_last_to_speak(room, kept):
    saved = [(1, 70, 7), (0, 0, 0), (3, 800, 7), (4, 10, 8), (5, 9000, 9)]  # label, silence, host
    talkers = b"".join(struct.pack("<IIHBBI", *talker, 0, 100, 9999) for talker in saved)
    node = Node(9, 1, Design("paper", talkers=room))
    node.load(checked(b"DMVN" + struct.pack("<BBHBB", 2, 2, 9, 0, len(saved)) + talkers))
    assert {talker.label for talker in node.talkers()} == kept
