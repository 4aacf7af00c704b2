"""Each output format, through a reader that is not ours where there is one."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from praatio import textgrid
from pyannote.database.util import load_rttm

from dmvad_embedded import InputError, Result, read_rttm

SAMPLE = Path(__file__).parent / "samples" / "result-v1.json"
RESULT = Result.load(SAMPLE)
AWKWARD = RESULT.renamed({"talker1": '"Dr" Zoë, MD', "talker2": "=1+1"})
NOBODY = replace(RESULT, talkers=())


def saved(result, path):
    result.save(path)
    return path


def test_version_1_still_opens():
    assert RESULT.segments == [
        ("talker1", 0, 0.064),
        ("talker2", 0.032, 0.096),
        ("talker1", 0.128, 0.15),
    ]
    assert RESULT.talkers[1].nodes == ("@guest", "host mic")
    assert RESULT.talkers[0].probability == pytest.approx([1, 0.9, 0.1, 0, 0.75])
    guest = RESULT.nodes[1]
    assert (guest.offset, guest.drift_ppm, guest.fault) == (-1.5, 98.5, "clipping")
    assert (guest.jumps, guest.parts) == ((), ())


def test_json_holds_everything(tmp_path):
    latest = SAMPLE.with_name("result-v2.json")
    result = Result.load(latest)
    assert (result.nodes[1].jumps, result.nodes[0].parts) == (((0.05, 0.02),), ("a1.wav", "a2.wav"))
    written = saved(result, tmp_path / "a.JSON")
    assert json.loads(written.read_text()) == json.loads(latest.read_text())
    assert Result.load(saved(AWKWARD, tmp_path / "a.json")).segments == AWKWARD.segments


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"version": 3}', "has version 3"),
        ('{"version": 1}', "has no"),
        ("[", "not a dmvad result"),
    ],
)
def test_other_json_is_refused(tmp_path, text, message):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(InputError, match=f"a.json.*{message}"):
        Result.load(tmp_path / "a.json")


def test_pyannote_reads_the_rttm(tmp_path):
    ((name, annotation),) = load_rttm(saved(AWKWARD, tmp_path / "a.rttm")).items()
    tracks = list(annotation.itertracks(yield_label=True))
    assert name == "my_show"
    assert [label for _, _, label in tracks] == ["'Dr'_Zoë,_MD", "=1+1", "'Dr'_Zoë,_MD"]
    assert np.allclose([tuple(span) for span, _, _ in tracks], [x[1:] for x in RESULT.segments])


def test_rttm_keeps_talkers_apart_that_differ_by_a_space(tmp_path):
    result = RESULT.renamed({"talker1": "a b", "talker2": "a_b"})
    names = [segment.talker for segment in read_rttm(saved(result, tmp_path / "a.rttm"))]
    assert names == ["a_b_", "a_b", "a_b_"]


def test_praatio_reads_the_textgrid(tmp_path):
    grid = textgrid.openTextgrid(saved(AWKWARD, tmp_path / "a.TextGrid"), True, "error")
    assert grid.validate("error")
    assert list(grid.tierNames) == [talker.name for talker in AWKWARD.talkers]
    for tier, talker in zip(grid.tiers, AWKWARD.talkers, strict=True):
        spoken = [tuple(entry) for entry in tier.entries if entry.label]
        assert spoken == [(*span, talker.name) for span in talker.segments]
        assert sum(entry.end - entry.start for entry in tier.entries) == pytest.approx(0.15)


def test_a_spreadsheet_gets_names_as_text(tmp_path):
    with saved(AWKWARD, tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    assert rows[:3] == [
        ["talker", "start", "end", "duration", "node"],
        ['"Dr" Zoë, MD', "0.000", "0.064", "0.064", "host mic"],
        ["'=1+1", "0.032", "0.096", "0.064", "'@guest"],
    ]


def test_audacity_labels_have_three_fields(tmp_path):
    path = saved(RESULT.renamed({"talker1": "a\tb\nc"}), tmp_path / "a.txt")
    assert path.read_text().splitlines()[:2] == [
        "0.000000\t0.064000\ta b c",
        "0.032000\t0.096000\ttalker2",
    ]


def test_no_speech_is_a_valid_file_in_each_format(tmp_path):
    assert saved(NOBODY, tmp_path / "a.rttm").read_text() == ""
    assert saved(NOBODY, tmp_path / "a.txt").read_text() == ""
    assert saved(NOBODY, tmp_path / "a.csv").read_text() == "talker,start,end,duration,node\n"
    assert Result.load(saved(NOBODY, tmp_path / "a.json")).talkers == ()
    (tier,) = textgrid.openTextgrid(saved(NOBODY, tmp_path / "a.textgrid"), False).tiers
    assert not tier.entries


def test_an_unknown_suffix_gets_a_hint(tmp_path):
    with pytest.raises(InputError, match=r"did you mean '\.rttm'"):
        RESULT.save(tmp_path / "a.rtm")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"duration": 0}, "its duration is 0"),
        ({"duration": 10**400}, "too large"),
        ({"nodes": []}, "does not list its nodes"),
        ({"nodes": [{"name": "other", "microphones": 1}]}, "does not list its nodes"),
    ],
)
def test_a_result_that_could_not_be_shown_is_refused(tmp_path, changes, message):
    path = saved(RESULT, tmp_path / "a.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))
    with pytest.raises(InputError, match=rf"a\.json is not a dmvad result.*{message}"):
        Result.load(path)
