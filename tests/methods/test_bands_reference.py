"""The core's features, classifier and tracker against their float64 models."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

from dmvad_embedded.export.sources import core_directory
from dmvad_embedded.kernels import _bands
from dmvad_embedded.kernels.bands import Ear, classify, weigh
from dmvad_embedded.kernels.frontend import levels
from dmvad_embedded.methods.bands import decide
from dmvad_embedded.methods.bands.group import Group
from dmvad_embedded.scenes import render
from tests.reference import bands as reference
from tests.reference import tracker
from tests.reference.bands import parts
from training import export

TRAINED = Path(export.__file__).with_name("classifier.npz")
VOICING_AT = 17
DIFFERENCE, OVER_DIFFUSE = 0, 1  # among a neighbour's features; the second in eighths of a decibel


@cache
def room():
    """Three nodes' front ends, and when the first one's talker speaks."""
    scene = render("table", seed=4, seconds=20, talkers=3, nodes=3, sounds_per_minute=0)
    nearest = np.linalg.norm(scene.source_positions - scene.node_positions[0], axis=1).argmin()
    assert scene.mask()[nearest].mean() > 0.15
    return np.array([levels(pcm) for pcm in scene.audio]), scene.mask()[nearest]


def room_sounds():
    return np.array([Ear().listen(node) for node in room()[0]])


def test_the_voicing_features_follow_the_model():
    found = room_sounds()[0, :, VOICING_AT:].view(np.int8)
    expected = reference.voicing(room()[0][0])
    assert expected.std(axis=0).min() > 0.5
    assert np.abs(found - expected).mean(axis=0).max() < 1.5


@pytest.mark.parametrize("late", [0, 2, -1])
def test_every_feature_of_the_evidence_follows_the_model(late):
    sounds, speech = room_sounds()[:2], room()[1]
    sounds[1] = np.roll(sounds[1], late, axis=0)
    bands, frame, neighbours, match = parts(weigh(sounds, speech))
    assert not neighbours[:, 1:].any()
    low_bins = sounds[0, :, -8:].view(np.int8)
    expected = reference.evidence(sounds[..., :16], low_bins, speech, dict(np.load(TRAINED)))
    for found, model in zip((bands, frame, neighbours[:, :1], match), expected, strict=True):
        errors = np.abs(found - model).reshape(-1, model.shape[-1]).mean(axis=0)
        assert errors.max() < 2.5  # the core rounds levels to whole steps, and scales by up to 4


@pytest.mark.parametrize("late", [-2, -1, 1, 2])
def test_a_neighbour_that_is_out_of_step_is_compared_as_if_it_were_not(late):
    sounds, moved = room_sounds()[:2], room_sounds()[:2]
    moved[1] = np.roll(moved[1], late, axis=0)
    before, after = (parts(weigh(x))[2][:, 0, DIFFERENCE] for x in (sounds, moved))
    assert before[200:].std() > 4
    assert np.array_equal(after[200:-2], np.roll(before, max(late, 0))[200:-2])


@pytest.mark.parametrize("start", [0, 200])
def test_the_echo_calibrates_a_gain(start):
    """Whether it was always off by 10 dB, or is turned on the way."""
    sounds, louder = room_sounds()[:2], room_sounds()[:2]
    louder[1, start:, :16] += 20
    before, after = (parts(weigh(x))[2][400:, 0, OVER_DIFFUSE] / 8 for x in (sounds, louder))
    assert np.abs(after - before).mean() < 0.5


@pytest.mark.parametrize(("network", "answer"), [("talker", 0), ("scout", 1)])
@pytest.mark.parametrize("arith", ["fixed", "float32"])
def test_the_integer_classifier_follows_the_trained_model(network, answer, arith):
    evidence = weigh(room_sounds(), room()[1])
    expected = reference.classify(evidence, dict(np.load(TRAINED)))[..., answer]
    assert np.ptp(expected) > 0.9
    assert np.abs(classify(evidence, network, arith) - expected).mean() < 0.01


def test_the_shipped_integers_are_the_trained_weights():
    tables = dict(np.load(TRAINED))
    assert export.CLASSIFIER.to_bytes(tables) == _bands.MODEL
    assert (
        export.CLASSIFIER.to_c(tables)
        == (core_directory() / "src/bands/model/weights.c").read_text()
    )


@pytest.mark.parametrize("spare", [0, 1], ids=["a node each", "with a second loudspeaker"])
def test_the_tracker_follows_the_model(spare):
    changes = {"talkers": 3 - spare, "nodes": 3, "loudspeakers": 1 + spare}
    scene = render("meeting", seed=4, seconds=16, t60=0.3, drift_ppm=0, **changes)
    group = Group([1] * 3, "fixed", None)
    sounds = group.listen(scene.audio)
    found = decide(group, [sounds], sounds.shape[1], None, stream=True).speech[:, :-3]

    voicing = sounds[..., VOICING_AT:].view(np.int8)
    talkers = tracker.track(sounds[..., :16], voicing, dict(np.load(TRAINED)))
    assert any(x.merged_into for x in talkers) or not spare
    for double in (x for x in reversed(talkers) if x.merged_into):
        double.merged_into.speech |= double.speech
    frames = np.arange(found.shape[1])
    expected = np.array([np.isin(frames, [*x.speech]) for x in talkers if not x.merged_into])
    assert len(found) == len(expected) == changes["talkers"]
    assert (found[:, None] == expected).mean(axis=2).max(axis=0).min() > 0.98
