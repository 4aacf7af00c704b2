import numpy as np
import pytest
import scipy.signal
from numpy.testing import assert_allclose, assert_array_equal

from dmvad_embedded.kernels.locate import Snapshots
from tests.reference import locate as reference

SAMPLES = 640 * 512
TIME = np.arange(SAMPLES) / 16000
WHITE = np.random.default_rng(3).standard_normal((SAMPLES, 2))


def folded(signal, arith, **sizes):
    pcm = np.round(signal).astype(np.int16).reshape(len(signal), -1)
    node = Snapshots(pcm.shape[1], arith=arith, **sizes)
    node.push(pcm)
    return node


@pytest.mark.parametrize("level", [5, 5000])
def test_snapshots_are_the_dft_of_long_frames_up_to_a_sign(arith, level):
    pcm = np.round(level * WHITE[: 64 * 512])
    pcm[-256:] = 0  # the core has seen the last half frame only once
    found, exact = folded(pcm, arith).read(), reference.snapshots(pcm, 16)
    signs = np.sign((found * exact.conj()).real.sum(axis=(0, 1)))
    assert set(signs) == {-1, 1}
    assert np.linalg.norm(found * signs - exact) < 2e-3 * np.linalg.norm(exact)


def test_folding_keeps_the_covariance_between_nodes(arith):
    near, far = 1000 * WHITE[:, 0], 500 * np.roll(WHITE[:, 0], 256) + 50 * WHITE[:, 1]
    x, y = (folded(signal, arith, columns=16).read() for signal in (near, far))
    assert x.shape == (16, 1, 16)
    assert_allclose((y * x.conj()).sum() / (np.abs(x) ** 2).sum(), 0.5, atol=0.02)


def test_the_blocks_do_not_matter(arith):
    pcm = np.round(100 * WHITE[: 40 * 512]).astype(np.int16)
    node = Snapshots(2, arith=arith)
    for block in np.split(np.asfortranarray(pcm), [0, 512, 11 * 512]):
        node.push(block)
    assert_array_equal(node.read(), folded(pcm, arith).read())


STEADY = {
    "silence": 0 * TIME,
    "dither": 0.25 * WHITE[:, 0],
    "white": 3000 * WHITE[:, 0],
    "rumble": 100 * scipy.signal.lfilter([1], [1, -0.995], WHITE[:, 0]),
    "hum": 3000 * scipy.signal.square(2 * np.pi * 50 * TIME) + 30 * WHITE[:, 0],
    "unmuted, then turned up": 100 * WHITE[:, 0] * ((TIME > 3) + 9.0 * (TIME > 6)),
}


@pytest.mark.parametrize("bins", [8, 16])
@pytest.mark.parametrize("name", STEADY)
def test_steady_noise_is_not_speech(arith, name, bins):
    assert not folded(STEADY[name], arith, bins=bins).speech


@pytest.mark.parametrize("level", [3, 1000])
def test_a_second_of_syllables_is_speech(arith, level):
    syllables = (np.sin(2 * np.pi * 4 * TIME) > 0) * (abs(TIME - 5.5) < 0.5)
    assert folded(level * (WHITE[:, 0] + 5 * syllables * WHITE[:, 1]), arith).speech


@pytest.mark.parametrize(
    ("pcm", "message"),
    [
        (np.zeros((512, 2)), "array of int16, not float64"),
        (np.zeros((500, 2), np.int16), "multiple of 512"),
        (np.zeros(512, np.int16), r"shape \(512,\)"),
    ],
)
def test_bad_pcm_is_named(pcm, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Snapshots(2).push(pcm)
