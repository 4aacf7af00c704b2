"""The default method on lifelike talk and ordinary devices. The voices are synthetic, so the bounds
guard behaviour; the accuracy on real speech is in docs/measurements/."""

from functools import cache

import numpy as np
import pytest
import soundfile

from benchmarks.bands import stability
from benchmarks.bands.cases import Case, from_events, miscount
from benchmarks.bands.stagings import as_case, restage
from dmvad_embedded import Detector, detect
from dmvad_embedded.formats.segment import by_talker
from dmvad_embedded.scenes import render
from dmvad_embedded.scenes.devices import process
from tests import podcast
from tests.faults import known_fault
from training.sounds import music

RATE, SECONDS = 16000, 50
RIGHT = (0, 0)  # no talker lost, none invented
both_modes = pytest.mark.parametrize("stream", [False, True])


@cache
def room(preset="table", seconds=SECONDS, seed=1, **changes):
    return as_case(render(preset, seed=seed, seconds=seconds, talkers=3, **{"nodes": 3} | changes))


@cache
def plain(stream):
    return room().detect(stream=stream)


def pcm(sound):
    return np.rint(sound).clip(-32768, 32767).astype(np.int16).reshape(len(sound), -1)


def hiss(samples, size, seed=0):
    return np.random.default_rng(seed).normal(0, size, (samples, 1))


@both_modes
def test_a_conversation_at_a_table(stream):
    assert miscount(plain(stream)) == RIGHT
    assert plain(stream).der < 10


@pytest.mark.parametrize(
    "changes",
    [
        pytest.param({"nodes": 2}, id="two share a node", marks=known_fault("they are merged")),
        pytest.param({"nodes": 4, "reach": (1.8, 3), "table": 0}, id="no node is near"),
        pytest.param({"nodes": 4, "walkers": 1}, id="one walks"),
        pytest.param({"nodes": 4, "movers": 1}, id="one changes seats"),
    ],
)
def test_talkers_who_have_no_node_of_their_own(changes):
    marks = room(seconds=80, **changes).detect()
    assert miscount(marks) == RIGHT
    assert marks.der < 12


@both_modes
@pytest.mark.parametrize(
    "chain", ["gain-control", "suppressor+gain-control", "compressor", "gate", "fan", "gain-step"]
)
def test_a_device_on_every_node_needs_no_setting(chain, stream):
    nodes = [pcm(32768 * process(x / 32768, chain, seed)) for seed, x in enumerate(room().nodes)]
    marks = Case(nodes, room().truth).detect(stream=stream)
    assert miscount(marks) == RIGHT
    assert marks.der < plain(stream).der + 5


@both_modes
def test_noise_floors_20_db_apart(stream):
    first, *others = room("worn").nodes
    floor = np.percentile(first[:, 0].reshape(-1, 1600).std(axis=1), 5)
    noisy = Case([pcm(first + hiss(len(first), 10 * floor)), *others], room("worn").truth)
    marks = noisy.detect(stream=stream)
    assert miscount(marks) == RIGHT
    assert marks.der < room("worn").detect(stream=stream).der + 5


@both_modes
@pytest.mark.parametrize(
    "changes",
    [
        pytest.param({}, id="alone"),
        pytest.param({"leak_db": -20}, id="leaking"),
        pytest.param({"nodes": 4, "seed": 2}, id="with the mix"),
        pytest.param(
            {"nodes": 4},
            id="with the mix, and a long silence after one word",
            marks=known_fault("the mix takes that talker over, under a new label"),
        ),
    ],
)
def test_isolated_tracks(changes, stream):
    marks = room("call", **changes).detect(stream=stream)
    assert miscount(marks) == RIGHT
    assert marks.der < 10


@pytest.mark.parametrize(
    "points", [5, pytest.param(2, marks=known_fault("level differences are of one frame"))]
)
def test_nodes_50_ms_out_of_step_cost_little(points):
    before, after = (room().score(stability.out_of_step(room(), x)) for x in (0, 50))
    assert miscount(after) == RIGHT
    assert after.der <= before.der + points


@pytest.mark.parametrize(
    ("change", "value"),
    [(stability.trimmed, 8), (stability.trimmed, 19), (stability.resampled, 44100)],
)
def test_trimming_or_resampling_changes_little(change, value):
    case = room(seconds=150)  # in less, one remark is a point
    marks = case.score(change(case, value))
    assert miscount(marks) == RIGHT
    assert marks.der == pytest.approx(case.detect().der, abs=1)


def test_all_nodes_find_as_much_speech_as_the_best_one_alone():
    def missed(nodes):
        anybody = {"anybody": [x for spans in room().truth.values() for x in spans]}
        found = [x for spans in Case(nodes, anybody).found().values() for x in spans]
        return Case(nodes, anybody).score({"anybody": found}).md

    assert missed(room().nodes) <= min(missed([node]) for node in room().nodes) + 0.5


def test_single_words_are_reported_live_from_a_cold_start():
    scene, length = podcast.scene(), RATE * 3 // 10
    sound, starts = hiss(20 * RATE, 10)[:, 0], range(1, 20, 4)
    phrases = [(q, start) for q, spans in enumerate(scene.segments) for start, _ in spans]
    for second, (talker, start) in zip(starts, phrases, strict=False):
        word = scene.dry[talker, start : start + length]
        sound[second * RATE :][:length] += 1000 * word / word.std()
    detector = Detector([1])
    (found,) = from_events(detector.push([pcm(sound)]).events + detector.flush().events).values()
    assert [start for start, _ in found] == pytest.approx(starts, abs=0.1)


@both_modes
def test_a_guest_who_says_one_word_is_a_talker(stream):
    scene = podcast.scene()
    start = scene.segments[0][-1, 0]
    word = np.array([[start, start + RATE // 2]])
    marks = restage(scene, {0: [(word, scene.source_positions[0])]}).detect(stream=stream)
    assert miscount(marks) == RIGHT


def test_coughs_knocks_and_typing_make_no_talker():
    scene = render("table", seed=1, seconds=30, talkers=0, sounds_per_minute=10)
    assert max(np.abs(x).max() / np.median(np.abs(x)) for x in scene.audio) > 50
    assert not detect(scene.audio, RATE).talkers


def test_music_on_a_track_of_its_own_is_no_talker():
    bed = music(SECONDS * RATE, np.random.default_rng(7))
    nodes = [*room().nodes, pcm(bed / bed.std() * room().nodes[0].std() / 2)]
    assert miscount(Case(nodes, room().truth).detect()) == RIGHT


@pytest.mark.parametrize("kept", [np.s_[: 12 * RATE], np.s_[18 * RATE :]], ids=["stops", "starts"])
def test_a_spare_recorder_that_runs_for_a_while_hides_nobody(kept, tmp_path):
    """Talker A speaks only while it is off."""
    scene = podcast.scene()
    phrases, (first, end, _) = scene.segments[0], kept.indices(scene.samples)
    unheard = phrases[(phrases[:, 0] > end) | (phrases[:, 1] < first)]
    case = restage(scene, {0: [(unheard, scene.source_positions[0])]})
    spare = sum(node / np.abs(node).max() for node in case.nodes) / 4
    folder = podcast.write_nodes(tmp_path / "room", case.nodes)
    soundfile.write(folder / "spare.wav", spare[kept], RATE)
    marks = case.score(by_talker(detect(folder).segments))
    assert miscount(marks) == RIGHT
    assert marks.der < case.detect().der + 2
