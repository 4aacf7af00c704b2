import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose

from dmvad_embedded.kernels.locate import covariance, eigh


def gram(y):
    return y @ y.conj().T


def assert_decomposes(a, found):
    tolerance = 3e-6 * np.linalg.norm(a)
    assert_allclose(found.values, scipy.linalg.eigvalsh(a)[::-1], rtol=0, atol=tolerance)
    assert_allclose(a @ found.vectors, found.vectors * found.values, rtol=0, atol=tolerance)
    assert_allclose(gram(found.vectors), np.eye(len(a)), atol=1e-5)


@pytest.mark.parametrize("scale", [1e-60, 1, 3e4, 1e60])
def test_covariance_at_any_scale(arith, gaussian, scale):
    y = scale * gaussian(7, 300)
    assert_allclose(covariance(y, arith=arith), gram(y), rtol=0, atol=1e-3 * scale**2)


def test_covariance_follows_a_level_that_leaps(arith, gaussian):
    found, exact = None, 0
    for level in [1] * 40 + [0, 1e4] + [1] * 200:
        y = level * gaussian(4, 1)
        found, exact = covariance(y, found, 0.9, arith=arith), 0.9 * exact + gram(y)
        assert np.linalg.norm(found - exact) < 1e-5 * np.linalg.norm(exact)


@pytest.mark.parametrize("n", [1, 2, 3, 12, 40])
def test_indefinite_matrices(arith, gaussian, n):
    a = gaussian(n, n)
    a = 1e9 * (a + a.conj().T)
    assert_decomposes(a, eigh(a, arith=arith))


@pytest.mark.parametrize(
    "values",
    [[0] * 6, [1] * 6, [5, 0, 0, 0, 0, 0], [3, 3, 3, 1, 1, 0], [1, 1 + 1e-6, 1e-3, 1e-6, 0, -1]],
    ids=["zero", "identity", "rank one", "repeated", "close and graded"],
)
def test_degenerate_matrices(arith, gaussian, values):
    q = np.linalg.qr(gaussian(6, 6))[0]
    a = q * values @ q.conj().T
    assert_decomposes(a, eigh(a, arith=arith))


@pytest.mark.parametrize("scale", [1e-12, 1, 2, 1e12])
def test_generalised_problem(arith, gaussian, scale):
    a, b = gram(gaussian(9, 4)), scale * gram(gaussian(9, 20))
    found = eigh(a, b, arith=arith)
    exact = scipy.linalg.eigvalsh(a, b)[::-1]
    x = found.vectors
    assert_allclose(found.values, exact, rtol=0, atol=3e-5 * exact[0])
    assert_allclose(x.conj().T @ b @ x, np.eye(9), atol=3e-5)
    assert_allclose(x.conj().T @ a @ x, np.diag(exact), rtol=0, atol=3e-5 * exact[0])


def test_a_singular_metric_is_solved_where_it_is_not(arith, gaussian):
    span = np.linalg.qr(gaussian(6, 4))[0]
    a, b = gram(gaussian(4, 8)), gram(gaussian(4, 8))
    found = eigh(span @ a @ span.conj().T, span @ b @ span.conj().T, arith=arith)
    assert_allclose(found.values, [*scipy.linalg.eigvalsh(a, b)[::-1], 0, 0], atol=1e-3)
    assert not found.vectors[:, 4:].any()
    assert not eigh(a, 0 * b, arith=arith).vectors.any()


@pytest.mark.parametrize("generalised", [False, True])
def test_a_warm_start_saves_work_and_does_not_drift(arith, gaussian, generalised):
    y, noise, found = gaussian(10, 30), gaussian(10, 30), None
    for _ in range(100):
        y, noise = y + 1e-3 * gaussian(10, 30), noise + 1e-3 * gaussian(10, 30)
        a, b = gram(y), gram(noise) if generalised else None
        found = eigh(a, b, start=found, arith=arith)
    assert found.rotations < 0.6 * eigh(a, b, arith=arith).rotations
    assert_allclose(found.values, scipy.linalg.eigvalsh(a, b)[::-1], rtol=1e-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: eigh(np.ones((2, 3))), "a has shape .* square"),
        (lambda: eigh([[1, 2], [3, 4]]), "a is not Hermitian"),
        (lambda: eigh([[np.nan]]), "a holds NaN"),
        (lambda: eigh([["x"]]), "a must hold numbers"),
        (lambda: eigh(np.eye(2), np.eye(3)), "b has 3"),
        (lambda: eigh(np.eye(2), start=eigh(np.eye(3))), "start is not a result for 2 rows"),
        (lambda: eigh(np.eye(2), arith="double"), "arith is 'double'"),
        (lambda: covariance(np.ones(4)), "channels, snapshots"),
        (lambda: covariance(np.ones((2, 4)), np.eye(3)), "2 channels"),
        (lambda: covariance(np.ones((2, 4)), forget=2), "forget must .* not 2"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
