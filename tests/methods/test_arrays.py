"""Talkers who share a node with several microphones. The voices are synthetic, so the bounds guard
behaviour; the accuracy on real speech is in docs/measurements/bands.md."""

import json
from functools import cache

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner
from scipy import fft

from benchmarks.bands.cases import Case, miscount
from benchmarks.bands.stagings import as_case
from dmvad_embedded import Detector, InputError, Result, detect
from dmvad_embedded.audio.nodes.compact_array import find_array
from dmvad_embedded.cli.commands import group
from dmvad_embedded.formats.segment import by_talker
from dmvad_embedded.scenes import render
from tests import podcast

RATE = 16000
RIGHT = (0, 0)  # no talker lost, none invented
SQUARE = 0.04 * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])


@cache
def table(**changes):
    return as_case(render("array", seed=1, seconds=40, **{"talkers": 3} | changes))


def plane_waves(sounds, azimuths, places=SQUARE):
    """(samples, microphones), with a little hiss."""
    turns = np.radians(azimuths)
    leads = np.column_stack([np.cos(turns), np.sin(turns)]) @ places.T / 343
    hertz = fft.rfftfreq(sounds.shape[1], 1 / RATE)
    spectra = fft.rfft(sounds)[:, None] * np.exp(2j * np.pi * leads[..., None] * hertz)
    mix = 1000 * fft.irfft(spectra.sum(axis=0), sounds.shape[1]).T
    return np.rint(mix + np.random.default_rng(0).normal(0, 20, mix.shape)).astype(np.int16)


@pytest.mark.parametrize(
    "options", [{}, {"stream": True}, {"arith": "float32"}], ids=["batch", "live", "float32"]
)
def test_people_round_one_array(options):
    marks = table().detect(**options)
    assert miscount(marks) == RIGHT
    assert marks.der < 18


@pytest.mark.parametrize(("microphones", "aperture"), [(3, 0.02), (8, 0.25)])
def test_any_size_of_array_needs_no_setting(microphones, aperture):
    marks = table(microphones=microphones, aperture=aperture).detect()
    assert miscount(marks) == RIGHT
    assert marks.der < 25


def test_one_node_hosts_six_talkers():
    scene = render("array", seed=2, seconds=60, talkers=6, lifelike=False, t60=0.25)
    marks = as_case(scene).detect()
    assert miscount(marks) == RIGHT
    assert marks.der < 15


def test_two_who_talk_at_once_nearly_all_the_time():
    dry = podcast.scene().dry[:2]
    talk = np.array([np.resize(x[x != 0], 20 * RATE) for x in dry])
    marks = Case([plane_waves(talk, [20, 130])], {"A": [(0, 20)], "B": [(0, 20)]}).detect()
    assert miscount(marks) == RIGHT
    assert marks.der < 20


def test_a_strong_reflection_is_no_talker():
    direct = podcast.scene().dry[0]
    sound = plane_waves(np.array([direct, 0.7 * np.roll(direct, 90)]), [20, 160])
    assert len(detect([sound], RATE).talkers) == 1


def test_somebody_who_walks_round_the_array_as_they_talk_is_one_talker():
    voice = podcast.scene().dry[0]
    steps = np.resize(voice[voice != 0], (40, 1, RATE // 2))
    sound = np.vstack([plane_waves(step, [5 * index]) for index, step in enumerate(steps)])
    assert len(detect([sound], RATE).talkers) == 1


@pytest.mark.parametrize(
    ("places", "azimuths"),
    [(SQUARE, [10, 140, 250]), (np.array([[0, 0], [0.05, 0], [0.1, 0]]), [35, 90, 140])],
    ids=["square", "row"],
)
def test_geometry_gives_azimuths_which_are_saved(places, azimuths, tmp_path):
    sound = plane_waves(podcast.scene().dry, azimuths, places)
    detect([sound], RATE, geometry=places).save(tmp_path / "talk.json")
    result = Result.load(tmp_path / "talk.json")
    assert sorted(x.azimuth for x in result.talkers) == pytest.approx(azimuths, abs=3)
    assert f"at {round(result.talkers[0].azimuth)}°" in str(result)


@pytest.mark.parametrize(
    ("geometry", "message"),
    [
        (SQUARE[:3], r"has 3 microphones, but the nodes have \[4\]"),
        (100 * SQUARE, "is in metres"),
        ([0, 1, 2, 3], r"must be an \(x, y\) for each"),
    ],
)
def test_a_wrong_geometry_is_refused(geometry, message):
    with pytest.raises(InputError, match=message):
        detect(table().nodes, RATE, geometry=geometry)


def six_channels():
    """As a ReSpeaker gives them: processed, four raw, and playback."""
    (raw,) = table().nodes
    playback = np.roll(raw[:, 0], 5 * RATE)
    return np.column_stack([np.roll(raw.mean(axis=1), 400), raw, playback]).astype(np.int16)


def test_a_lone_file_from_an_array_is_one_node_of_its_raw_microphones(tmp_path):
    soundfile.write(path := tmp_path / "board.wav", six_channels(), RATE)
    result = detect(path)
    assert "from 1 node of 4 microphones" in str(result)
    assert by_talker(result.segments) == table().found()
    assert len(detect(path, split=True).nodes) == 6


def test_separate_microphones_and_copies_are_no_array():
    for nodes in (podcast.scene().audio, render("table", seconds=5).audio):
        assert not find_array([np.hstack(nodes)], RATE)
        assert not find_array([np.hstack(nodes)[:RATE]], RATE)
    assert not find_array([table().nodes[0][:, [0, 0]]], RATE)


def test_listen_knows_an_array_by_its_first_second(tmp_path):
    out = tmp_path / "talk.json"
    arguments = ["listen", "-", "--channels", "6", "-o", str(out)]
    run = CliRunner().invoke(group, arguments, six_channels().tobytes())
    assert "one array, on channels 2, 3, 4, 5" in run.stderr
    assert [x["microphones"] for x in json.loads(out.read_text())["nodes"]] == [4]
    assert sorted(by_talker(Result.load(out).segments).values()) == sorted(
        table().found(stream=True).values()
    )


@pytest.mark.filterwarnings("ignore:one node can only tell")
def test_speech_is_still_found_if_the_first_microphone_is_dead():
    (sound,) = table().nodes
    found = [
        detect([x], RATE).mask(0.032).any(axis=0)
        for x in (sound[:, :2] * np.int16([0, 1]), sound[:, 1])
    ]
    assert np.mean(found[0] == found[1]) > 0.97


def test_a_saved_detector_knows_its_talkers_by_their_directions(tmp_path):
    def names_by_talk_time(detector, sound):
        probabilities = detector.push([sound]).probabilities
        return sorted(probabilities, key=lambda name: -probabilities[name].sum())

    dry, azimuths, first = podcast.scene().dry, [10, 140, 250], Detector([4])
    first.push([plane_waves(dry, azimuths)])
    first.save(tmp_path / "room.dmvad")
    (second := Detector([4])).load(tmp_path / "room.dmvad")
    alone = [plane_waves(dry[[k]], azimuths[k : k + 1]) for k in (2, 0, 1)]
    names = [[names_by_talk_time(x, sound)[0] for sound in alone] for x in (first, second)]
    assert names[0] == names[1]
    assert len({*names[1]}) == 3
