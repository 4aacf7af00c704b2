"""The default method on rendered rooms. The voices are synthetic, so the bounds guard behaviour;
the accuracy on real speech is in docs/measurements/bands.md."""

from functools import cache

import numpy as np
import pytest
import soundfile

from benchmarks.bands.cases import Case, miscount
from benchmarks.bands.mishaps import MISHAPS
from benchmarks.bands.people import delay, keeps_label
from benchmarks.bands.stagings import as_case, changing_seats, latecomer, leaning_back, taciturn
from dmvad_embedded import DmvadWarning, detect
from dmvad_embedded.methods import bands
from dmvad_embedded.scenes import render
from tests import podcast
from training.sounds import clatter, machine, music

RATE, SECONDS = 16000, 60
RIGHT = (0, 0)  # no talker lost, none invented


@cache
def meeting():
    return render("meeting", seed=2, seconds=SECONDS, t60=0.3, drift_ppm=0)


@cache
def hall():
    return render("hall", seed=2, seconds=40, microphones=1, snr_db=20)


@cache
def clean(stream):
    return as_case(meeting()).detect(20 * stream, stream=stream)


@pytest.mark.parametrize("arith", ["fixed", "float32"])
def test_a_meeting(arith):
    marks = as_case(meeting()).detect(arith=arith)
    assert miscount(marks) == RIGHT
    assert marks.cd > 98.5


@pytest.mark.parametrize("stream", [False, True])
def test_a_hall_in_which_one_voice_has_two_loudspeakers(stream):
    marks = as_case(hall()).detect(20 * stream, stream=stream)
    assert miscount(marks) == RIGHT
    assert marks.cd > 95


def test_each_talker_is_heard_best_by_a_node_near_them():
    scene = meeting()
    talkers = {talker.name: talker for talker in detect(scene.audio, RATE).talkers}
    for marked, seat in zip(clean(False).talkers, scene.source_positions, strict=True):
        best = np.argmax(list(talkers[marked.match].hearing.values()))
        assert best == np.linalg.norm(scene.node_positions - seat, axis=1).argmin()


def host():
    scene = meeting()
    return int(np.linalg.norm(scene.node_positions - scene.source_positions[0], axis=1).argmin())


@pytest.mark.parametrize("stream", [False, True])
@pytest.mark.parametrize("mishap", [name for name in MISHAPS if "dead" not in name])
def test_a_mishap_makes_and_loses_no_talker(mishap, stream):
    case = as_case(meeting())
    marks = Case(MISHAPS[mishap](case.nodes, host()), case.truth).detect(20 * stream, stream=stream)
    assert miscount(marks) == RIGHT
    assert marks.cd > clean(stream).cd - (3 if "halfway" in mishap else 1)


@pytest.mark.parametrize("stream", [False, True])
@pytest.mark.parametrize("mishap", ["a node dead", "a node muted halfway"])
@pytest.mark.parametrize("victim", range(3))
@pytest.mark.parametrize("room", [meeting, podcast.scene])
def test_a_deaf_node_invents_no_talker(room, victim, mishap, stream):
    """In the podcast it is somebody's only near node."""
    case = as_case(room())
    assert not Case(MISHAPS[mishap](case.nodes, victim), case.truth).detect(stream=stream).extra


def test_a_dead_node_does_not_make_its_neighbours_hear_everybody():
    case = as_case(meeting())
    without = Case(case.nodes[1:], case.truth).detect()
    assert Case(MISHAPS["a node dead"](case.nodes, 0), case.truth).detect().cd > without.cd - 0.3


@pytest.mark.parametrize("talker", range(4))
def test_a_talker_who_speaks_five_percent_of_the_time_is_found(talker):
    assert miscount(taciturn(meeting(), talker, 0.05).detect()) == RIGHT


@pytest.mark.parametrize(
    ("staging", "seconds"), [(latecomer, 5), (leaning_back, 10), (changing_seats, 10)]
)
def test_a_new_place_is_picked_up_in_time(staging, seconds):
    assert delay(staging(meeting()), "A", SECONDS / 2) < seconds


def test_someone_who_leans_back_keeps_their_label():
    assert keeps_label(leaning_back(meeting()), "A", SECONDS / 2)


@pytest.mark.parametrize("sound", [clatter, machine, music, None])
def test_an_appliance_or_a_crowd_is_no_talker(sound, tmp_path):
    options = {"babble": True}
    if sound:
        samples = sound(20 * RATE, np.random.default_rng(7))
        soundfile.write(tmp_path / "sound.wav", samples / np.abs(samples).max(), RATE)
        options = {"noise": tmp_path / "sound.wav", "snr_db": 30}
    room = render("meeting", seed=3, seconds=20, t60=0.3, talkers=0, **options)
    assert not detect(room.audio, RATE).talkers
    if not sound:
        assert not detect(room.audio[:1], RATE).talkers


def test_one_node_is_an_ordinary_detector_and_says_so():
    scene = meeting()
    with pytest.warns(DmvadWarning, match="one node can only tell speech from no speech"):
        (speech,) = detect(scene.audio[:1], RATE).mask(0.032)
    assert np.mean(speech == scene.mask().any(axis=0)) > 0.93


def test_the_hint_caps_the_count_and_tells_of_a_shortfall():
    assert len(detect(meeting().audio, RATE, speakers=3).talkers) == 3
    with pytest.warns(DmvadWarning, match="found 4 of the 6 speakers"):
        assert len(detect(meeting().audio, RATE, speakers=6).talkers) == 4


def test_stretches_join_without_a_seam(monkeypatch):
    monkeypatch.setattr(bands, "_STRETCH", 900)
    marks = as_case(meeting()).detect()
    assert miscount(marks) == RIGHT
    assert marks.cd > clean(False).cd - 0.5


@pytest.mark.parametrize("end", [np.s_[:1500], np.s_[-1500:]])
def test_near_silence_at_either_end_costs_nothing(end):
    """A codec, a fade or a short last frame leaves it, and on some nodes only."""
    case = as_case(hall())
    nodes = [node.copy() for node in case.nodes]
    for node in nodes[::3]:
        node[end] = np.sign(node[end])
    marks = Case(nodes, case.truth).detect()
    assert miscount(marks) == RIGHT
    assert marks.cd > case.detect().cd - 0.5
