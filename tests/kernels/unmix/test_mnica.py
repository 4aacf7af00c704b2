import numpy as np
import pytest

from dmvad_embedded.kernels.unmix import SlidingMnica, mnica
from tests.kernels.unmix.signals import (
    ARITHS,
    cluster_of_nodes,
    correlation,
    decode,
    encode,
    snr_db,
    talkers,
)
from tests.reference import unmix as reference

each_arith = pytest.mark.parametrize("arith", ARITHS)


def mixture(count, seed):
    sources = talkers(count, 1500, seed)
    gains = np.random.default_rng(seed).uniform(0.05, 0.5, (2 * count, count))
    return sources, (gains + np.eye(2 * count, count) * np.linspace(2, 1, count)) @ sources


@each_arith
@pytest.mark.parametrize("seed", range(3))
def test_batch_matches_the_model(arith, seed):
    _, heard = cluster_of_nodes(1500, seed)
    assert snr_db(decode(mnica(encode(heard, arith))), reference.mnica(heard)) > 70


@each_arith
@pytest.mark.parametrize("count", [2, 3, 5])
def test_noiseless_sources_come_back(arith, count):
    sources, heard = mixture(count, seed=count)
    found = decode(mnica(encode(heard, arith), count, iterations=200))
    assert min(max(correlation(row, source) for row in found) for source in sources) > 0.99


@each_arith
def test_the_first_output_is_the_near_talker_with_less_leak(arith):
    talker, heard = cluster_of_nodes(1500)
    found = decode(mnica(encode(heard[1:], arith)))[0]
    assert correlation(found, talker) > 0.99 > max(correlation(x, talker) for x in heard[1:])


@each_arith
@pytest.mark.parametrize("scale", [2.0**20, 2.0**60])
def test_the_unit_does_not_matter(arith, scale):
    _, heard = cluster_of_nodes(500)
    usual = decode(mnica(encode(heard, arith)))
    assert snr_db(decode(mnica(encode(heard, arith, scale)), scale), usual) > 70


@each_arith
@pytest.mark.parametrize("gains", [[1], [1, 1], [0, 1, 0.5]], ids=["one", "twins", "dead"])
def test_input_of_rank_one_passes_through(arith, gains):
    heard = np.outer(gains, talkers(1, 300)[0])
    talker, rest = decode(mnica(encode(heard, arith)))
    assert snr_db(talker, heard.mean(axis=0)) > 80 and not rest.any()


@each_arith
def test_silence_and_constants(arith):
    assert not mnica(encode(np.zeros((3, 50)), arith)).any()
    assert decode(mnica(encode(np.ones((3, 50)), arith)))[0] == pytest.approx(1, rel=1e-4)


@each_arith
def test_sliding_settles_on_the_model_and_on_batch(arith):
    _, heard = cluster_of_nodes(1200)
    found = decode(SlidingMnica(3, history=256, arith=arith).push(encode(heard, arith)))
    assert snr_db(found[0, -500:], reference.sliding_mnica(heard, 256)[0, -500:]) > 40
    assert correlation(found[0, -500:], reference.mnica(heard)[0, -500:]) > 0.97


@each_arith
def test_sliding_ignores_the_chunking(arith):
    heard = encode(cluster_of_nodes(200)[1], arith)
    whole, pieces = (SlidingMnica(3, history=64, arith=arith) for _ in range(2))
    parts = [pieces.push(part) for part in np.split(heard, [0, 1, 70])]
    assert np.array_equal(np.concatenate(parts), whole.push(heard))


@each_arith
@pytest.mark.parametrize("gain", [1e-6, 1e6])
def test_sliding_follows_a_jump_of_60_db(arith, gain):
    talker, heard = cluster_of_nodes(1200)
    heard[:, 400:] *= gain
    found = decode(SlidingMnica(3, arith=arith).push(encode(heard, arith)))
    assert correlation(found[0, 800:], talker[800:]) > 0.98


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: mnica(np.ones((9, 2))), TypeError, "float32 or uint64, not float64"),
        (lambda: mnica(np.ones(9, "f4")), ValueError, r"\(frames, channels\), not \(9,\)"),
        (lambda: mnica(np.ones((0, 2), "f4")), ValueError, "number of frames must .* not 0"),
        (lambda: mnica(np.full((9, 2), np.nan, "f4")), ValueError, "from nan"),
        (lambda: mnica(-np.ones((9, 2), "f4")), ValueError, "from -1"),
        (lambda: mnica(np.ones((9, 2), "f4"), 17), ValueError, "components must .* not 17"),
        (lambda: SlidingMnica(2).push(np.ones((9, 2), "f4")), TypeError, "uint64, not float32"),
        (lambda: SlidingMnica(2).push(np.ones((9, 3), "u8")), ValueError, r"\(frames, 2\)"),
        (lambda: SlidingMnica(2, arith="double"), ValueError, "choose from fixed, float32"),
    ],
)
def test_bad_arguments_are_named(call, error, message):
    with pytest.raises(error, match=message):
        call()
