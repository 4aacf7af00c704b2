"""A node's TOML file. docs/network.md lists the keys."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path

from dmvad_embedded.checks.limits import check_microphones, check_rate
from dmvad_embedded.checks.values import check_whole
from dmvad_embedded.errors import InputError
from dmvad_embedded.formats.settings import read_settings
from dmvad_embedded.methods.contract import Arith
from dmvad_embedded.methods.paper_options import PaperOptions
from dmvad_embedded.network.design import MAX_ID, Design, Method, RadioSettings
from dmvad_embedded.network.runtime.addresses import Address

VERSION = 1


@dataclass(frozen=True)
class AudioConfig:
    """A file, or else a sound card."""

    file: Path | None = None
    device: str | int | None = None
    channels: int | None = None
    rate: int | None = None

    def __post_init__(self) -> None:
        for name in ("device", "channels", "rate"):
            if self.file and getattr(self, name) is not None:
                raise ValueError(f"'{name}' is for a sound card, so it cannot go with 'file'")
        if self.channels is not None:
            check_microphones(self.channels, "the sound card")
        if self.rate is not None:
            check_rate(self.rate, "rate")


@dataclass(frozen=True)
class SegmenterConfig:
    least_speech: float = 0.0
    least_pause: float = 0.0
    padding: float = 0.0


@dataclass(frozen=True)
class LinkConfig:
    listen: str
    peers: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for address in (self.listen, *self.peers):
            Address.parse(address)
        if self.listen in self.peers:
            raise ValueError(f"{self.listen} is both 'listen' and one of the 'peers'")

    @property
    def beyond_loopback(self) -> str | None:
        """The first address that is, if any."""
        return next(
            (x for x in (self.listen, *self.peers) if not Address.parse(x).is_loopback), None
        )


@dataclass(frozen=True)
class ZenohConfig(LinkConfig):
    listen: str = "127.0.0.1:7447"
    network: str = "default"
    ca: Path | None = None
    certificate: Path | None = None
    private_key: Path | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not re.fullmatch(r"[\w.-]+", self.network):
            raise ValueError(f"'network' takes letters, digits and _ . -, not {self.network!r}")
        missing = [x for x in ("ca", "certificate", "private_key") if not getattr(self, x)]
        if 0 < len(missing) < 3:
            raise ValueError(f"mutual TLS also needs {' and '.join(map(repr, missing))}")


@dataclass(frozen=True)
class UdpConfig(LinkConfig):
    listen: str = "127.0.0.1:7400"
    key_file: Path | None = None


@dataclass(frozen=True)
class NodeConfig:
    id: int
    method: Method = Design.method
    arith: Arith = Design.arith
    neighbours: int = Design.neighbours
    talkers: int = Design.talkers
    speakers: int | None = None
    state: Path | None = None
    audio: AudioConfig = field(default_factory=AudioConfig)
    segmenter: SegmenterConfig | None = None
    paper: PaperOptions | None = None
    zenoh: ZenohConfig | None = None
    udp: UdpConfig | None = None
    radio: RadioSettings = field(default_factory=RadioSettings)

    def __post_init__(self) -> None:
        check_whole("id", self.id, 1, MAX_ID)
        self.design()

    def design(self) -> Design:
        given = self.segmenter
        rules = (given.least_speech, given.least_pause, given.padding) if given else None
        return Design(
            self.method,
            self.arith,
            self.neighbours,
            self.talkers,
            self.speakers,
            rules,
            self.paper,
            self.radio,
        )

    def exposures(self) -> list[str]:
        """Each link that leaves this machine unprotected, and what would protect it."""
        found = []
        if self.zenoh and not self.zenoh.ca and (address := self.zenoh.beyond_loopback):
            remedy = "'ca', 'certificate' and 'private_key' for mutual TLS"
            found.append(f"{address} is beyond loopback, so [zenoh] needs {remedy}")
        if self.udp and not self.udp.key_file and (address := self.udp.beyond_loopback):
            found.append(f"{address} is beyond loopback, so [udp] needs a 'key_file'")
        return found


def read_config(path: Path, *, insecure: bool = False) -> NodeConfig:
    config = read_settings(path, NodeConfig, version=VERSION)
    _check_state(config, path)
    if not insecure and (exposures := config.exposures()):
        raise InputError(f"{path}: {'; '.join(exposures)}. To run unprotected, pass --insecure")
    return config


def _check_state(config: NodeConfig, path: Path) -> None:
    """The node would take any other file for a damaged state, and set it aside."""
    files = [path, config.audio.file, config.udp.key_file if config.udp else None]
    if config.zenoh:
        files += [config.zenoh.ca, config.zenoh.certificate, config.zenoh.private_key]
    if config.state and config.state.resolve() in [file.resolve() for file in files if file]:
        raise InputError(f"{path}: 'state' needs a file of its own, but {config.state} is in use")
