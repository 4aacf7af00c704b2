"""A node's configuration, and the guard on links beyond loopback. Nothing here opens a socket."""

import codecs
from pathlib import Path
from unittest.mock import MagicMock

import pytest
from click.testing import CliRunner

from dmvad_embedded.cli import group
from dmvad_embedded.errors import InputError
from dmvad_embedded.methods.paper_options import PaperOptions
from dmvad_embedded.network import Design
from dmvad_embedded.network.runtime.config import ZenohConfig, read_config
from dmvad_embedded.network.runtime.zenoh_link import settings

SAMPLE = Path(__file__).with_name("samples") / "node-version-1.toml"
EXAMPLES = Path(__file__).parents[2] / "examples" / "systemd"
PROTECTION = {"udp": 'key_file = "k"', "zenoh": 'ca = "a"\ncertificate = "b"\nprivate_key = "c"'}


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "node.toml").write_text(text)
        return tmp_path / "node.toml"

    return write


@pytest.fixture
def station(monkeypatch):
    monkeypatch.setattr("dmvad_embedded.network.runtime.station.Station", mock := MagicMock())
    monkeypatch.setattr("signal.signal", MagicMock())
    return mock


def test_version_1():
    config = read_config(SAMPLE)
    paper = PaperOptions(correction=False, enumerator="edc", affinity="magnitude", window=400)
    assert config.design() == Design("paper", "float32", 6, 5, 3, (0.1, 0.25, 0.05), paper)
    assert (config.id, config.audio.channels, config.zenoh.network) == (513, 2, "room-1")
    assert config.udp.key_file == SAMPLE.with_name("network.key")


def test_as_windows_writes_it(tmp_path):
    text = SAMPLE.read_text().replace("\n", "\t# a remark\r\n")
    (tmp_path / "node.toml").write_bytes(codecs.BOM_UTF16_LE + text.encode("utf-16-le"))
    assert read_config(tmp_path / "node.toml").design() == read_config(SAMPLE).design()


def test_the_systemd_example_is_protected_and_may_write_its_state():
    config = read_config(EXAMPLES / "node.toml")
    unit = (EXAMPLES / "dmvad-node.service").read_text()
    assert f"StateDirectory={config.state.parent.relative_to('/var/lib')}\n" in unit
    assert "\nWatchdogSec=" in unit


def test_links_listen_on_loopback_by_default(written):
    config = read_config(written("id = 1\n[zenoh]\n[udp]"))
    assert config.zenoh.listen.startswith("127.0.0.1:")
    assert config.udp.listen.startswith("127.0.0.1:")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "'id' is missing"),
        ("id = 0", "id must be a whole number from 1 to 65535"),
        ("id = 1\nversion = 2", "this release reads up to 1"),
        ("id = 1\nneighbors = 4", "neighbours"),
        ("id = 1\nneighbours = 33", "from 0 to 32"),
        ("id = 1\nspeakers = 9", "speakers must be a whole number from 1 to 8"),
        ("id = 1\n[paper]\nwindow = 100", "do not apply to the bands method"),
        ("id = 1\n[segmenter]\npadding = -1", "padding must be from 0 to 3600 seconds"),
        ('id = 1\n[audio]\nfile = "a.wav"\nrate = 8000', "'rate' is for a sound card"),
        ('id = 1\n[udp]\nlisten = "127.0.0.1"', 'is not "host:port"'),
        ('id = 1\n[udp]\npeers = ["a..local:1"]', "part that is empty or too long"),
        ('id = 1\n[udp]\npeers = ["127.0.0.1:7400"]', "both 'listen' and one of the 'peers'"),
        ('id = 1\n[zenoh]\nlisten = "127.0.0.1:1#enable_mtls=false"', 'is not "host:port"'),
        ('id = 1\n[zenoh]\nnetwork = "**"', "'network' takes letters"),
        ('id = 1\n[zenoh]\nca = "ca.pem"', "also needs 'certificate' and 'private_key'"),
    ],
)
def test_mistakes_name_the_file_and_the_cause(written, text, message):
    with pytest.raises(InputError, match=f"node.toml.*{message}"):
        read_config(written(text))


@pytest.mark.parametrize("link", PROTECTION)
@pytest.mark.parametrize(
    "line",
    [
        'listen = "0.0.0.0:1"',
        'listen = "[::]:1"',
        'peers = ["127.0.0.1:1", "192.0.2.1:1"]',
        'peers = ["127.0.0.1.invalid:1"]',
    ],
)
def test_beyond_loopback_needs_protection_or_the_flag(written, station, link, line):
    path = str(written(f"id = 1\n[{link}]\n{line}"))
    refused = CliRunner().invoke(group, ["node", path])
    assert refused.exit_code == 1
    assert "beyond loopback" in refused.stderr and "--insecure" in refused.stderr
    station.assert_not_called()

    allowed = CliRunner().invoke(group, ["node", path, "--insecure"])
    assert allowed.exit_code == 0 and "anyone on the network" in allowed.stderr
    written(f"id = 1\n[{link}]\n{line}\n{PROTECTION[link]}")
    protected = CliRunner().invoke(group, ["node", path])
    assert (protected.exit_code, protected.stderr, station.call_count) == (0, "", 2)


def test_zenoh_gets_only_the_named_endpoints():
    given = settings(ZenohConfig("127.0.0.1:1", ("127.0.0.1:2",)))
    assert given["mode"] == "peer"
    assert given["scouting"] == {"multicast": {"enabled": False}, "gossip": {"enabled": False}}
    assert given["listen"]["endpoints"] == ["tcp/127.0.0.1:1"]
    assert given["connect"]["endpoints"] == ["tcp/127.0.0.1:2"]


def test_a_file_that_is_no_certificate_is_named():
    with pytest.raises(InputError, match=r"version-1\.toml holds no certificate"):
        settings(ZenohConfig("127.0.0.1:1", ca=SAMPLE, certificate=SAMPLE, private_key=SAMPLE))
