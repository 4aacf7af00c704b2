import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.cluster import spectral_clustering

from dmvad_embedded.kernels.locate import affinity, ncut
from tests.reference import locate as reference


def clusters(labels):
    return {frozenset(np.flatnonzero(labels == label)) for label in set(labels) - {-1}}


def subspaces(talkers, rng):
    """Eight bins of twenty nodes in a free field, with eigenvectors that mix the talkers."""
    gains = 1 / (
        0.5 + np.abs(rng.uniform(0, 15, (20, 1, 2)) - rng.uniform(0, 15, (talkers, 2))).sum(2)
    )
    steering = gains * np.exp(2j * np.pi * rng.random((8, 20, talkers)))
    return np.linalg.svd(steering, full_matrices=False)[0]


@pytest.mark.parametrize("kind", ["projector", "magnitude"])
def test_affinities_match_their_formulas(arith, kind):
    vectors = 30 * subspaces(4, np.random.default_rng(0))
    exact = getattr(reference, f"{kind}_affinity")(vectors)
    assert_allclose(affinity(vectors, kind, arith=arith), exact, rtol=0, atol=1e-5 * exact.max())
    assert not affinity(0 * vectors, kind, arith=arith).any()


@pytest.mark.parametrize("talkers", range(1, 8))
def test_cuts_match_the_model(arith, talkers):
    rng = np.random.default_rng(talkers)
    for _ in range(5):
        graph = reference.projector_affinity(subspaces(talkers, rng))
        assert clusters(ncut(graph, talkers, arith=arith)) == reference.ncut(graph, talkers)


def test_planted_groups_are_found_as_by_scikit_learn(arith):
    rng = np.random.default_rng(0)
    groups = rng.permutation(np.repeat(range(4), [3, 5, 8, 14]))
    noise = rng.uniform(0, 0.05, (30, 30))
    graph = (groups[:, None] == groups) + noise + noise.T
    theirs = spectral_clustering(graph, n_clusters=4, random_state=0, assign_labels="cluster_qr")
    assert clusters(ncut(graph, 4, arith=arith)) == clusters(groups) == clusters(theirs)


def test_far_and_deaf_nodes_are_dummies_even_with_no_path_between_clusters(arith):
    gains = np.array([[1, 0.9, 0.3, 0, 0, 0, 0.01], [0, 0, 0, 0.8, 0.7, 0, 0.01]]).T
    labels = ncut((gains @ gains.T) ** 2, 2, arith=arith)
    assert clusters(labels) == {frozenset({0, 1}), frozenset({3, 4})}


@pytest.mark.parametrize(
    ("strengths", "talkers", "found"), [([1, 0, 1e-4], 3, 2), ([0, 0], 2, 0), ([1, 1], 0, 0)]
)
def test_a_cluster_needs_a_node_that_hears(arith, strengths, talkers, found):
    assert len(clusters(ncut(np.diag(strengths), talkers, arith=arith))) == found


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ncut([[1, 2], [0, 1]], 1), "not symmetric"),
        (lambda: ncut([[-1]], 1), "must not be negative"),
        (lambda: ncut([[1]], -1), "talkers must .* not -1"),
        (lambda: affinity(np.ones((3, 2))), "bins, nodes, talkers"),
        (lambda: affinity(np.ones((1, 1, 1)), "cosine"), "kind is 'cosine'"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
