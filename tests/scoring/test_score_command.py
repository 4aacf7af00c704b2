import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from dmvad_embedded import Result, Segment, Talker
from dmvad_embedded.cli import group
from dmvad_embedded.formats.rttm import format_rttm
from dmvad_embedded.result import Node


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("truth.rttm").write_text(format_rttm([Segment("B", 4, 6), Segment("A", 0, 4)]))
    Path("empty.rttm").write_text("")
    centres = (np.arange(313) + 0.5) * Result.hop
    talker = Talker("x", ((1.0, 5.0),), np.float32(centres < 4), {"node1": 1.0})
    result = Result("room", 10.0, (talker,), (Node("node1", 1),))
    result.save("found.json")
    result.save("found.rttm")


def score(line):
    return CliRunner().invoke(group, ["score", *line.split()])


def test_json_brings_the_duration_and_the_frame_scores():
    assert score("truth.rttm found.json").output.splitlines() == [
        "talker  found as  CD %  MD %  FA %    EER  min Cllr",
        "A       x         80.0  10.0  10.0  0.000     0.000",
        "B       -         80.0  20.0   0.0  0.500     1.000",
        "mean              80.0  15.0   5.0  0.250     0.500",
        "DER 50.0%",
    ]


@pytest.mark.parametrize(
    ("options", "cd"), [("", 66.6667), ("--duration 20", 90), ("--duration 11 --skip 1", 85)]
)
def test_the_scored_time(options, cd):
    assert json.loads(score(f"truth.rttm found.rttm --json {options}").output)["cd"] == cd


def test_json_output_is_still_version_1():
    sample = Path(__file__).with_name("score-v1.json").read_text()
    assert json.loads(score("truth.rttm found.json --json").output) == json.loads(sample)


def test_no_speech_is_a_result():
    done = score("empty.rttm empty.rttm --json")
    rates = json.loads(done.output)
    assert (done.exit_code, rates["cd"], rates["der"]) == (0, None, 0)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("truth.rttm lost.rttm", "cannot read lost.rttm: no such file"),
        ("truth.rttm found.rttm --skip 7", "nothing to score from 7 s to 6 s"),
        ("truth.rttm found.rttm --duration nan", "nothing to score from 0 s to nan s"),
    ],
)
def test_mistakes_are_named(line, message):
    done = score(line)
    assert done.exit_code == 1 and message in done.output


def test_wide_and_combining_characters_keep_the_columns():
    Path("names.rttm").write_text(format_rttm([Segment("花子", 0, 4), Segment("q\u0307", 4, 6)]))
    rows = score("names.rttm found.rttm").output.splitlines()
    assert [row[: row.index(" x") + 1] for row in rows if "花子" in row] == ["花子    "]
    assert rows[1].startswith("q\u0307       -")
