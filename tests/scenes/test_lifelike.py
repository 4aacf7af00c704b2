"""The lifelike scenes: spontaneous talk, heads, near sounds and devices."""

import numpy as np
import pytest
from click.testing import CliRunner

from dmvad_embedded import cli
from dmvad_embedded.errors import InputError
from dmvad_embedded.scenes import PRESETS, render
from dmvad_embedded.scenes.devices import DEVICES, process

RATE = 16000
QUIET = {"seconds": 15, "sounds_per_minute": 0, "talkers": 2, "nodes": 2}


def decibels(x):
    return 10 * np.log10(np.mean(np.square(x, dtype=float)) + 1e-20)


def nearest(scene, talker):
    return np.linalg.norm(scene.node_positions - scene.source_positions[talker], axis=1).argmin()


def test_talk_has_remarks_long_stretches_and_overlap_and_exact_labels():
    scene = render("table", seconds=120, nodes=1, t60=0.1, sounds_per_minute=0)
    lengths = np.array([end - start for _, start, end in scene.truth])
    assert 0.15 < np.mean(lengths < 1) < 0.7 and lengths.max() > 3
    assert 0.02 < np.mean(scene.mask().sum(axis=0) > 1) < 0.35
    assert not scene.dry[~scene.mask(hop=1)].any()


def test_a_worn_microphone_hears_its_talker_far_better_than_one_on_the_table():
    leads = [
        scene.snr_db[0, nearest(scene, 0)] - scene.snr_db[0, nearest(scene, 1)]
        for scene in (render(preset, **QUIET) for preset in ("table", "worn"))
    ]
    assert 1 < leads[0] < leads[1] - 3


def test_a_walker_passes_the_seats_and_a_mover_takes_another_half_way():
    scene = render("table", seconds=40, walkers=1, movers=1, nodes=1, t60=0.1)
    walker, mover, *seated = np.linalg.norm(scene.paths - scene.paths[:, :1], axis=2)
    assert walker.max() > 0.5 and np.abs(np.diff(walker)).max() < 0.65
    assert not mover[:620].any() and mover[-400:].min() > 0.5
    assert not np.any(seated)


def test_a_mover_is_heard_where_they_are():
    scene = render("table", **QUIET | {"seconds": 40, "nodes": 4}, movers=1, gain_db=0)
    for place, half in ((0, np.s_[: 20 * RATE]), (-1, np.s_[26 * RATE :])):
        reach = np.linalg.norm(scene.node_positions - scene.paths[0, place], axis=1)
        assert np.argmax([decibels(x[half]) for x in scene.image(0)]) == reach.argmin()


def test_only_a_lifelike_scene_has_walkers():
    with pytest.raises(InputError, match="need a lifelike scene"):
        render("meeting", walkers=1)


def test_the_images_are_the_audio_but_for_the_background():
    scene = render("table", snr_db=40, **QUIET)
    rest = np.array(scene.audio) / 32768 - np.sum([scene.image(k) for k in range(2)], axis=0)
    assert -50 < decibels(rest) - decibels(np.array(scene.audio) / 32768) < -30


@pytest.mark.parametrize("leak_db", [None, -20])
def test_a_remote_talker_is_on_one_track_and_in_the_mix(leak_db):
    scene = render("call", **QUIET | {"nodes": 3}, devices=(), leak_db=leak_db)
    own, other = nearest(scene, 0), nearest(scene, 1)
    leak = scene.snr_db[0, other] - scene.snr_db[1, other]
    assert leak < -90 if leak_db is None else -30 < leak < -10
    mix = scene.audio[3 - own - other]
    assert np.abs(mix - 0.7 * (scene.audio[own] + 1.0 * scene.audio[other])).max() <= 2


def test_near_sounds_are_heard_and_are_not_speech():
    still, restless = (render("table", **QUIET | {"sounds_per_minute": x}) for x in (0, 40))
    assert restless.truth == still.truth
    pauses = ~still.mask(hop=1).any(axis=0)
    over_speech = [decibels(x.audio[0][pauses]) - decibels(x.audio[0]) for x in (still, restless)]
    assert over_speech[1] > over_speech[0] + 3


@pytest.fixture(scope="module")
def bursts():
    """Half a second of a loud tone, and one and a half of hiss 40 dB under it, five times."""
    time = np.arange(10 * RATE) / RATE
    loud = time % 2 < 0.5
    hiss = np.random.default_rng(0).normal(0, 0.001, len(time))
    return (0.14 * np.sin(2000 * time) * loud + hiss).astype(np.float32)[:, None], time % 2


@pytest.mark.parametrize("name", sorted(DEVICES.keys() - {"plain", "webrtc"}))
def test_a_device_changes_the_sound_but_not_its_times(name, bursts):
    sound, phase = bursts
    processed = process(sound, name, seed=3)
    assert processed.shape == sound.shape and processed.dtype == np.float32
    assert not np.array_equal(processed, sound)
    assert decibels(processed[phase < 0.5]) > decibels(processed[phase > 0.6]) + 6


def test_a_gate_closes_and_a_compressor_lifts_the_pauses(bursts):
    sound, phase = bursts
    gated, lifted = (process(sound, name, seed=3) for name in ("gate", "compressor"))
    assert decibels(gated[phase > 1]) < decibels(sound[phase > 1]) - 14
    assert decibels(lifted[phase < 0.5]) - decibels(lifted[phase > 1.5]) < 37


def test_the_command_takes_devices_and_names_a_wrong_one(tmp_path):
    arguments = [
        "simulate",
        str(tmp_path),
        "--preset",
        "worn",
        "--seconds",
        "3",
        "--device",
        "gate",
    ]
    assert CliRunner().invoke(cli.group, arguments).exit_code == 0
    assert '"devices": ["gate"]' in (tmp_path / "scene.json").read_text()
    with pytest.raises(InputError, match="did you mean 'gate'"):
        render("table", devices=("fan+gates",))


def test_a_call_with_nobody_has_whole_tracks():
    assert np.shape(render("call", seconds=1, talkers=0).audio) == (4, 16000, 1)


def test_the_command_refuses_sounds_that_it_would_not_play(tmp_path):
    arguments = ["simulate", str(tmp_path / "a"), "--sounds", str(tmp_path)]
    done = CliRunner().invoke(cli.group, arguments)
    assert done.exit_code == 2 and "--sounds needs a lifelike preset" in done.stderr


def test_the_help_describes_every_preset():
    text = CliRunner().invoke(cli.group, ["simulate", "--help"]).output
    assert [name for name in PRESETS if f"\n    {name} " not in text] == []
