import json

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner
from scipy.signal import fftconvolve
from scipy.sparse.csgraph import connected_components

from dmvad_embedded import cli
from dmvad_embedded.errors import InputError, OutputError
from dmvad_embedded.formats.links import read_links
from dmvad_embedded.formats.rttm import read_rttm
from dmvad_embedded.scenes import PRESETS, acoustics, geometry, render, speech

QUICK = {"seconds": 12, "t60": 0.13}


@pytest.fixture(scope="module")
def scene():
    return render("demo", microphones=2, loudspeakers=2, snr_db=20, **QUICK)


def background(scene):
    images = [scene.image(talker) for talker in range(len(scene.talkers))]
    return np.array(scene.audio) / 32768 - np.sum(images, axis=0)


def test_talkers_are_silent_outside_their_segments_and_speak_inside(scene):
    inside = scene.mask(hop=1)
    assert not scene.dry[~inside].any()
    for track, segments in zip(scene.dry, scene.segments, strict=True):
        assert len(segments)
        assert all(track[start:end].std() > 0.3 for start, end in segments)


def test_the_images_and_a_background_at_the_given_snr_make_up_the_audio(scene):
    best = [
        (np.array(scene.image(talker))[:, :, 0] ** 2).sum(axis=1).max() / inside.sum()
        for talker, inside in enumerate(scene.mask(hop=1))
    ]
    assert 10 * np.log10(np.median(best) / background(scene).var()) == pytest.approx(20, abs=0.5)


def test_images_follow_the_nodes_gains_and_clocks():
    scene = render("demo", gain_db=6, drift_ppm=100, snr_db=120, **QUICK)
    assert np.abs(background(scene)).max() < 1 / 32768


def test_a_talker_is_loudest_at_a_node_beside_one_of_their_sources(scene):
    for talker in range(3):
        loudest = scene.node_positions[np.var(scene.image(talker), axis=(1, 2)).argmax()]
        sources = scene.source_positions[np.equal(scene.source_talkers, talker)]
        assert np.linalg.norm(sources - loudest, axis=1).min() < 0.75


def test_the_seed_alone_decides_places_and_turns():
    first, again = render(**QUICK), render(**QUICK)
    noisy, other = render(snr_db=0, babble=True, **QUICK), render(seed=2, **QUICK)
    assert np.array_equal(first.audio, again.audio)
    assert noisy.truth == first.truth != other.truth
    assert np.array_equal(noisy.node_positions, first.node_positions)


def test_an_empty_room_has_only_a_quiet_background():
    scene = render(talkers=0, seconds=1)
    assert scene.truth == []
    assert scene.mask().shape == (0, 32)
    assert 10 < np.std(scene.audio) < 500


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("seed", range(5))
def test_nodes_are_in_the_room_connected_and_near_every_source(preset, seed):
    setup, rng = PRESETS[preset], np.random.default_rng(seed)
    sources = geometry.place_sources(setup, rng)
    nodes = geometry.place_nodes(setup, sources, rng)
    assert ((nodes > 0) & (nodes < setup.room)).all()
    gaps = np.linalg.norm((sources[:, None] - nodes)[..., :2], axis=2)
    assert setup.nodes < setup.talkers or gaps.min(axis=1).max() <= setup.reach[1]
    linked = np.zeros((setup.nodes, setup.nodes))
    linked[*np.transpose(geometry.radio_links(nodes))] = 1
    assert connected_components(linked, directed=False)[0] == 1


def test_far_groups_of_nodes_are_still_linked():
    group = np.random.default_rng(0).random((5, 3))
    assert any(a < 5 <= b for a, b in geometry.radio_links(np.vstack([group, group + 50])))


def test_propagation_is_convolution():
    rng = np.random.default_rng(0)
    signals, responses = rng.standard_normal((2, 5000)), rng.standard_normal((3, 2, 100))
    expected = fftconvolve(signals[None], responses, axes=2).sum(axis=1)[:, :5000]
    np.testing.assert_allclose(acoustics.propagate(signals, responses), expected, atol=1e-4)


def test_the_shipped_voices_are_small_and_enough_for_a_minute_in_the_hall():
    voices = speech.find_voices(speech.SHIPPED)
    assert len(voices) == 8
    assert sum(voice.stat().st_size for voice in voices) < 2_000_000
    assert all(sum(map(len, speech.load_voice(voice))) > 25 * 16000 for voice in voices)


def test_speech_comes_from_files_or_folders_at_any_rate(tmp_path):
    bursts = np.sin(np.arange(4 * 44100) / 10) * np.repeat([0, 0.5, 0, 0], 44100)
    (tmp_path / "one" / "chapter").mkdir(parents=True)
    soundfile.write(tmp_path / "one" / "chapter" / "a.flac", bursts, 44100)
    soundfile.write(tmp_path / "two.WAV", np.c_[bursts, bursts], 44100)
    (tmp_path / "LICENSE.TXT").touch()
    scene = render(speech=tmp_path, talkers=2, **QUICK)
    assert np.median([end - start for _, start, end in scene.truth]) == pytest.approx(1, abs=0.02)
    with pytest.raises(InputError, match=r"needs 3 voices and .* has 2"):
        render(speech=tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"setup": "hal"}, "did you mean 'hall'"),
        ({"nodes": 0}, "nodes must be a whole number from 1"),
        ({"talkers": 2.5}, "talkers must be a whole number"),
        ({"setup": "table", "sounds": "absent"}, "absent: holds no recordings"),
        ({"seconds": float("nan")}, "seconds must be"),
        ({"setup": "hall", "t60": 0.05}, "cannot be as dry"),
        ({"t60": 2}, "too long to render"),
        ({"setup": "meeting", "room": (2, 2, 2)}, "does not fit"),
        ({"noise": "absent.wav", "talkers": 0, "t60": 0.13}, "absent.wav: .* no such file"),
    ],
)
def test_a_bad_setup_says_what_is_wrong(options, message):
    with pytest.raises(InputError, match=message):
        render(**options)


def test_a_written_scene_reads_back_and_is_replaced_whole(scene, tmp_path):
    scene.write(tmp_path, images=True)
    audio, rate = soundfile.read(tmp_path / "audio" / "node04.wav", dtype="int16")
    assert rate == 16000
    assert np.array_equal(audio, scene.audio[3])
    assert read_links(tmp_path / "links.txt", scene.names) == scene.links
    assert len(read_rttm(tmp_path / "truth.rttm")) == len(scene.truth)
    assert (tmp_path / "images" / "C" / "node01.wav").exists()

    arguments = ["simulate", str(tmp_path), "--nodes", "2", "--seconds", "2", "--t60", "0.13"]
    assert CliRunner().invoke(cli.group, arguments).exit_code == 0
    assert len(list((tmp_path / "audio").iterdir())) == 2
    assert not (tmp_path / "images").exists()
    description = json.loads((tmp_path / "scene.json").read_text())
    assert (description["version"], list(description["nodes"])) == (1, ["node01", "node02"])


def test_recordings_are_never_overwritten(scene, tmp_path):
    (tmp_path / "audio").mkdir()
    with pytest.raises(OutputError, match="is not a simulated scene"):
        scene.write(tmp_path)
