"""RTTM, links and settings read the same however they were saved."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import pytest

from dmvad_embedded import InputError, Segment, read_rttm
from dmvad_embedded.formats.links import format_links, read_links
from dmvad_embedded.formats.settings import read_settings

NAMES = ["node1", "Zoë", "Bob's phone", "Mic #2"]


@dataclass(frozen=True)
class Radio:
    peers: tuple[str, ...] = ()
    loss: float = 0.0

    def __post_init__(self):
        if self.loss > 1:
            raise ValueError("loss must be at most 1")


@dataclass(frozen=True)
class Settings:
    name: str
    microphones: int = 1
    method: Literal["bands", "paper"] = "bands"
    key: Path | None = None
    device: int | str | None = None
    radio: Radio = Radio()
    cycles: dict[Literal["frontend", "decide"], int] = field(default_factory=dict)


def links(path):
    return read_links(path, NAMES)


def settings(path):
    return read_settings(path, Settings)


SAMPLES = {
    read_rttm: (
        "SPEAKER x 1 2.5 0.1 <NA> <NA> Zoë <NA> <NA>\n"
        "SPEAKER x 1 0.1 0.2 <NA> <NA> 007 <NA> <NA>\n",
        [Segment("007", 0.1, 0.3), Segment("Zoë", 2.5, 2.6)],
    ),
    links: ("Zoë node1\nnode1 Zoë\n", [(0, 1)]),
    settings: (
        'version = 1\nname = "Zoë"\n[radio]\npeers = ["a"]\nloss = 1\n',
        Settings("Zoë", radio=Radio(("a",), 1.0)),
    ),
}
WAYS = {
    "plain": str.encode,
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "blank lines": lambda text: text.replace("\n", " \n\n \t\n  ").encode(),
    "comments": lambda text: ("# a title\n" + text.replace("\n", "  # a note\n")).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("read", SAMPLES)
def test_the_way_of_saving_makes_no_difference(tmp_path, read, way):
    text, wanted = SAMPLES[read]
    (tmp_path / "file").write_bytes(WAYS[way](text))
    assert read(tmp_path / "file") == wanted


@pytest.mark.parametrize("read", SAMPLES)
def test_a_code_page_is_not_guessed(tmp_path, read):
    (tmp_path / "file").write_bytes(SAMPLES[read][0].encode("cp1252"))
    with pytest.raises(InputError, match=r"file, line \d: byte 0xeb .* save the file as UTF-8"):
        read(tmp_path / "file")
    with pytest.raises(InputError, match="missing: no such file"):
        read(tmp_path / "missing")


def test_rttm_may_hold_other_records_and_short_lines(tmp_path):
    (tmp_path / "a").write_text(
        ";; a comment\nSPKR-INFO x 1 <NA> <NA> <NA> unknown A <NA>\nSPEAKER x 1 1 1e0 <NA> <NA> #1"
    )
    assert read_rttm(tmp_path / "a") == [("#1", 1, 2)]


def test_links_take_any_name(tmp_path):
    path = tmp_path / "links.txt"
    path.write_text("Bob's phone Mic #2\nnode1, Zoe\u0308\n", "utf-8")
    assert links(path) == [(0, 1), (2, 3)]
    path.write_text(format_links([(0, 2), (1, 3)], NAMES), "utf-8")
    assert links(path) == [(0, 2), (1, 3)]
    path.write_text("a b c")
    with pytest.raises(InputError, match="splits in two ways"):
        read_links(path, ["a", "a b", "b c", "c"])


def test_settings_take_unions_maps_and_paths_beside_the_file(tmp_path):
    (tmp_path / "a").write_text('name = "a"\nkey = "k"\ndevice = "hw"\ncycles.decide = 5')
    wanted = Settings("a", key=tmp_path / "k", device="hw", cycles={"decide": 5})
    assert settings(tmp_path / "a") == wanted


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_rttm, "\nSPEAKER x 1 1,5 2 <NA> <NA> A", "line 2: the start is '1,5'"),
        (read_rttm, "SPEAKER x 1 1 -2 <NA> <NA> A", "the duration is '-2'"),
        (read_rttm, "SPEAKER x 1 nan 2 <NA> <NA> A", "the start is 'nan'"),
        (read_rttm, "SPEAKER x 1 1 2", "expected 'SPEAKER"),
        (read_rttm, "0.5\t1.5\tA", "expected 'SPEAKER"),
        (read_rttm, "SPEAKER x 1 1 2 <NA> <NA> A B <NA> <NA>", "does a name hold a space"),
        (read_rttm, "SPEAKER x 1 1 2 - - A\nSPEAKER y 1 1 2 - - A", "one recording per file"),
        (read_rttm, "RIFF\0\0\0\0WAVEfmt something binary", "not a text file"),
        (read_rttm, "RIFF\0\udc80 and then some sound", "not a text file"),
        (links, "node1 zoe", "line 1: there is no node 'zoe'; did you mean 'Zoë'"),
        (links, "node1", "expected the names of two nodes"),
        (links, "node1 node1", "linked to itself"),
        (settings, 'name = "a"\nmicrofones = 2', "'microfones'; did you mean 'microphones'"),
        (settings, 'name = "a"\nradio.pears = []', "'radio.pears'; did you mean 'peers'"),
        (settings, 'name = "a"\ncycles.fronted = 1', "did you mean 'frontend'"),
        (settings, 'name = "a"\nloss = 0.1', r"'loss' belongs under \[radio\]"),
        (settings, '[radio]\nname = "a"', "'name' belongs at the top"),
        (settings, 'name = "a"\nmethod = "band"', "did you mean 'bands'"),
        (settings, 'name = "a"\nmicrophones = true', "must be a whole number, not True"),
        (settings, 'name = "a"\nradio.loss = nan', "must be a number"),
        (settings, 'name = "a"\nradio.peers = ["a", 1]', r"'radio.peers\[1\]' must be text"),
        (settings, 'name = "a"\nradio.loss = 2', r"in \[radio\], loss must be at most 1"),
        (settings, "", "'name' is missing"),
        (settings, "name = a", "not valid TOML.*line 1"),
        (settings, 'name =\xa0"a"', r"line 1.*'name =\\xa0"),
        (settings, 'version = "1"', "'version' must be a whole number, not '1'"),
        (settings, "version = 2\nnew = 1", "version = 2; this release reads up to 1"),
    ],
)
def test_a_mistake_names_the_file_and_the_fix(tmp_path, read, text, message):
    (tmp_path / "file").write_bytes(text.encode(errors="surrogateescape"))
    with pytest.raises(InputError, match=f"file.*{message}"):
        read(tmp_path / "file")


def test_a_path_that_starts_with_a_tilde_but_names_no_user_is_kept(tmp_path):
    @dataclass
    class Files:
        state: Path

    (tmp_path / "a.toml").write_text('state = "~backup.state"')
    assert read_settings(tmp_path / "a.toml", Files).state == tmp_path / "~backup.state"
