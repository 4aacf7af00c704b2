import numpy as np
import pytest
import scipy.linalg
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from dmvad_embedded.kernels.locate import dacmee
from tests.reference import locate as reference


def mixture(microphones, sources, rng, noise=0.3):
    def gaussian(*shape):
        return rng.standard_normal(shape) + 1j * rng.standard_normal(shape)

    total = sum(microphones)
    y = gaussian(total, sources) @ gaussian(sources, 60) + noise * gaussian(total, 60)
    return np.split(y, np.cumsum(microphones)[:-1])


def central(observations, components):
    y = np.vstack(observations)
    values, vectors = scipy.linalg.eigh(y @ y.conj().T / y.shape[1])
    return values[::-1][:components], vectors[:, ::-1][:, :components]


def distance(x, y):
    return np.linalg.norm(x @ x.conj().T - y @ y.conj().T, 2)


@pytest.mark.parametrize("arith", ["fixed", "float32"])
@settings(max_examples=15)
@given(st.lists(st.integers(1, 4), min_size=4, max_size=12), st.integers(1, 4), st.integers(0, 99))
def test_converges_to_scipy_on_random_trees(arith, microphones, components, seed):
    rng = np.random.default_rng(seed)
    observations = mixture(microphones, components, rng)
    names = rng.permutation(len(microphones))
    links = [(names[k], names[rng.integers(k)]) for k in range(1, len(names))]
    values, rows = dacmee(observations, components, links, tours=6, arith=arith)
    exact_values, exact_vectors = central(observations, components)
    assert [len(x) for x in rows] == microphones
    assert_allclose(values, exact_values, rtol=0, atol=1e-5 * exact_values[0])
    assert distance(np.vstack(rows), exact_vectors) < 1e-4


def test_ends_where_the_published_algorithm_does(arith):
    rng = np.random.default_rng(0)
    observations = mixture([3] * 6, 2, rng)
    published = reference.dacmee_on_a_chain(observations, 2, list(range(6)) * 20, rng)
    assert distance(np.vstack(dacmee(observations, 2, tours=4, arith=arith)[1]), published) < 1e-5


def test_tours_improve_on_the_first_sweep_in_heavy_noise(arith):
    observations = mixture([2] * 10, 2, np.random.default_rng(1), noise=3)
    exact = central(observations, 2)[1]
    errors = [
        distance(np.vstack(dacmee(observations, 2, tours=tours, arith=arith)[1]), exact)
        for tours in (0, 1, 20)
    ]
    assert errors[0] > 2 * errors[1] > 1e-3 > errors[2]


def test_silent_duplicated_and_far_louder_nodes(arith):
    a, b, c = mixture([2, 3, 1], 2, np.random.default_rng(2))
    observations = [0 * a, a, a, 0 * b, 1e-3 * b, 10 * c, 0 * c]
    values, rows = dacmee(observations, 2, tours=4, arith=arith)
    exact_values, exact_vectors = central(observations, 2)
    assert_allclose(values, exact_values, rtol=1e-4)
    assert distance(np.vstack(rows), exact_vectors) < 1e-4


def test_one_silent_node_gives_as_many_zeros_as_it_has_microphones(arith):
    values, (rows,) = dacmee([np.zeros((2, 5))], 4, arith=arith)
    assert values.tolist() == [0, 0]
    assert_allclose(rows, np.eye(2), atol=1e-6)


@pytest.mark.parametrize(
    ("lengths", "components", "links", "message"),
    [
        ([4, 5], 1, None, r"equally many snapshots, not \[4, 5\]"),
        ([], 1, None, "equally many snapshots"),
        ([4, 4], 0, None, "components must .* not 0"),
        ([4, 4, 4], 1, [(0, 1)], "do not join node 2"),
        ([4, 4], 1, [(0, 2)], r"link \(0, 2\) must .* not 2"),
    ],
)
def test_bad_arguments_are_named(lengths, components, links, message):
    with pytest.raises(ValueError, match=message):
        dacmee([np.ones((1, n)) for n in lengths], components, links)
