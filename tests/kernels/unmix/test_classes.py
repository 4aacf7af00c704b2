import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans

from dmvad_embedded.kernels.unmix import Features, cluster, decide, features
from tests.kernels.unmix.signals import ARITHS, cluster_of_nodes, encode, snr_db
from tests.reference import unmix as reference

each_arith = pytest.mark.parametrize("arith", ARITHS)
each_clustering = pytest.mark.parametrize("clustering", ["kmeans", "kmedians", "kmedoids"])


def plain(values):
    return Features(values, 0).to_float()


def points_of(energy, arith):
    return features(encode(energy, arith)).values


def speech_points(arith, seed=0):
    return points_of(cluster_of_nodes(801, seed)[1][0], arith)


@each_arith
@pytest.mark.parametrize(("frames", "window"), [(1, 5), (3, 64), (400, 2), (400, 5), (400, 64)])
def test_features_match_the_model(arith, frames, window):
    energy = cluster_of_nodes(400)[1][0, :frames]
    found = features(encode(energy, arith), window).to_float() / 2.0**40
    assert snr_db(found, reference.features(energy, window)) > 110


@each_arith
@each_clustering
@pytest.mark.parametrize("seed", range(3))
def test_clustering_matches_the_model(arith, clustering, seed):
    points = speech_points(arith, seed)
    found, expected = cluster(points, clustering), reference.cluster(plain(points), clustering)
    assert plain(found.centres) == pytest.approx(expected, abs=1e-6)
    assert np.array_equal(found.speech, reference.assign(plain(points), expected, clustering))


@each_arith
def test_kmeans_ends_where_scikit_learn_stays_and_near_its_best(arith):
    points = speech_points(arith)
    centres = plain(cluster(points, "kmeans").centres)
    onward = KMeans(2, init=centres, n_init=1, tol=0).fit(plain(points))
    assert centres == pytest.approx(onward.cluster_centers_, abs=1e-6)
    assert onward.inertia_ < 1.02 * KMeans(2, n_init=10, random_state=0).fit(plain(points)).inertia_


@given(arrays(np.int32, st.tuples(st.integers(1, 40), st.just(3)), elements=st.integers(-4, 4)))
def test_medoids_are_exact_among_ties(grid):
    points = grid << 26
    found = cluster(points, "kmedoids")
    for centre, members in zip(found.centres, (~found.speech, found.speech), strict=True):
        if members.any():
            costs = cdist(np.r_[[centre], points[members]], points[members], "cityblock").sum(1)
            assert costs[0] == costs[1:].min()


@each_arith
@pytest.mark.parametrize("correction", ["none", "printed", "grounded"])
def test_decisions_match_the_model(arith, correction):
    points = speech_points(arith)
    centres = cluster(points).centres
    speech, probability = decide(points, centres, correction)
    assert (speech != reference.decide(plain(points), plain(centres), correction)).sum() <= 2
    assert np.array_equal(speech, probability > 0.5)
    assert probability.min() >= 0 and probability.max() <= 1


@each_arith
def test_the_correction_gives_quiet_frames_back_to_speech(arith):
    talker, heard = cluster_of_nodes(801)
    points = points_of(heard[0], arith)
    before, after = (decide(points, cluster(points).centres, c).speech for c in ("none", "printed"))
    assert (after >= before).all()
    assert (~after & (talker > 0)).sum() < (~before & (talker > 0)).sum() / 2


@each_arith
def test_only_the_grounded_correction_withstands_steady_noise(arith):
    talker, heard = cluster_of_nodes(801)
    points = points_of(heard[0] + 0.4, arith)
    centres = cluster(points).centres
    assert decide(points, centres, "printed").speech.all()
    assert (decide(points, centres, "grounded").speech == (talker > 0)).mean() > 0.9


@each_arith
@each_clustering
@pytest.mark.parametrize("level", [0, 1])
def test_noise_alone_is_no_speech(arith, clustering, level):
    points = points_of(level * np.random.default_rng(0).gamma(100, 0.01, 500), arith)
    assert not decide(points, cluster(points, clustering).centres).probability.any()


@each_arith
def test_a_talker_who_seldom_speaks_is_found(arith):
    rng = np.random.default_rng(0)
    energy = rng.gamma(100, 2e-4, 2000)
    energy[1000:1060] += rng.gamma(2, 0.5, 60)
    points = points_of(energy, arith)
    speech = decide(points, cluster(points).centres).speech
    assert speech[1000:1060].all() and speech.sum() < 66


@each_arith
def test_a_slammed_door_does_not_become_the_speech_class(arith):
    talker, heard = cluster_of_nodes(801)
    heard[0, 400] = 1000
    points = points_of(heard[0], arith)
    assert (decide(points, cluster(points).centres).speech == (talker > 0)).mean() > 0.9


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: features(np.ones(9, "f4"), 1), ValueError, "window must .* not 1"),
        (lambda: cluster(np.ones((0, 3), "f4")), ValueError, "number of points must .* not 0"),
        (lambda: cluster(np.ones((9, 2), "f4")), ValueError, r"\(frames, 3\), not \(9, 2\)"),
        (lambda: cluster(np.full((9, 3), 2, "f4")), ValueError, "outside -1 to 1"),
        (lambda: cluster(np.ones((9, 3), "f4"), "gmm"), ValueError, "clustering is 'gmm'"),
        (lambda: decide(np.ones((9, 3), "f4"), np.ones((2, 3), "i4")), TypeError, "centres must"),
    ],
)
def test_bad_arguments_are_named(call, error, message):
    with pytest.raises(error, match=message):
        call()
