import numpy as np
import pytest
from numpy.testing import assert_array_equal

from dmvad_embedded.kernels.unmix import decide_over_leak

FRAMES = 2000
each_mode = pytest.mark.parametrize("sequential", [False, True], ids=["batch", "sequential"])


def hall(own_share=0.5):
    """Energies at four talkers. The others' leak at the first is as loud as its quiet speech."""
    rng = np.random.default_rng(0)
    speech = rng.random((FRAMES // 50, 4)).repeat(50, axis=0) < [own_share, 0.5, 0.5, 0.5]
    sources = speech * 10 ** rng.uniform(-0.5, 0.5, speech.shape) * [1, 2, 2, 2]
    gains = np.eye(4) + np.array([[0, 0.1, 0.03, 0.01]] + [[0.05, 0, 0, 0]] * 3)
    noise = 0.01 * rng.uniform(0.9, 1.1, speech.shape)
    return np.uint64(1e12 * (sources @ gains.T + noise)), speech[:, 0]


def accuracy(energies, truth, **options):
    return (decide_over_leak(energies, **options).speech == truth)[300:].mean()


@each_mode
@pytest.mark.parametrize("clustering", ["kmeans", "kmedoids"])
def test_the_references_take_the_leak_out(sequential, clustering):
    energies, truth = hall()
    options = {"sequential": sequential, "clustering": clustering}
    assert accuracy(energies, truth, **options) > 0.95
    assert accuracy(energies[:, :1], truth, **options) < 0.9


@each_mode
@pytest.mark.parametrize("own_share", [0, 0.1, 0.8])
def test_a_talker_may_speak_never_seldom_or_mostly(sequential, own_share):
    assert accuracy(*hall(own_share), sequential=sequential) > 0.85


@pytest.mark.parametrize("scale", [2.0**-30, 2.0**20])
def test_the_arithmetic_and_the_unit_do_not_matter(scale):
    energies, _ = hall()
    assert accuracy(np.float32(scale * energies), decide_over_leak(energies).speech) > 0.998


def test_a_stream_looks_one_frame_ahead():
    energies, _ = hall()
    whole, cut = (decide_over_leak(x, sequential=True) for x in (energies, energies[:700]))
    assert_array_equal(whole.probability[:699], cut.probability[:699])


def test_a_sliding_window_follows_a_gain_step():
    energies, truth = hall()
    energies[800:, 0] *= 100
    found = decide_over_leak(energies, sequential=True, window=400).speech
    assert (found == truth)[1400:].mean() > 0.93


@each_mode
@pytest.mark.parametrize("value", [0, 1, 2**64 - 1])
def test_a_constant_is_no_speech(sequential, value):
    energies = np.full((300, 16), value, np.uint64)
    assert not decide_over_leak(energies, sequential=sequential).speech.any()


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        ((9, 17), {}, "channels must .* not 17"),
        ((0, 2), {}, "frames must .* not 0"),
        ((9, 2), {"window": 400}, "only with sequential"),
        ((9, 2), {"window": 1, "sequential": True}, "window must .* not 1"),
    ],
)
def test_bad_arguments_are_named(shape, options, message):
    with pytest.raises(ValueError, match=message):
        decide_over_leak(np.ones(shape, np.uint64), **options)
