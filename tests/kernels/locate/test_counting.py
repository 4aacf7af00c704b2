import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Lasso

from dmvad_embedded.kernels.locate import _core, count_sources
from dmvad_embedded.kernels.locate._numbers import decode, encode, q28, zeros
from tests.reference import locate as reference


def spectrum(sources, noise, rng):
    """Sources over 12 dB, and noise that is not quite level."""
    signal = np.pad(np.geomspace(1, 0.06, sources), (0, 12 - sources))
    return np.sort(signal + noise * rng.uniform(1, 1.4, 12))[::-1]


@pytest.mark.parametrize("penalty", [2, 0.1, 0.01, 1e-4])
def test_the_lasso_is_scikit_learns(arith, penalty):
    rng, fixed = np.random.default_rng(0), arith == "fixed"
    x = (rng.standard_normal((200, 12)) + 0.3 * rng.standard_normal((200, 1))) * 0.8
    y = x @ rng.uniform(-0.2, 0.4, 12) + 0.1 * rng.standard_normal(200)
    found = zeros(12, fixed)
    gram, correlation = encode(x.T @ x / 200, fixed), encode(x.T @ y / 200, fixed)
    _core.lasso(fixed, gram, correlation, q28(penalty), found)
    exact = Lasso(penalty, fit_intercept=False, positive=True, tol=1e-12).fit(x, y).coef_
    assert_allclose(decode(found), exact, atol=2e-5)


@pytest.mark.parametrize("sources", range(9))
def test_lappo_counts_as_its_model_does(arith, sources):
    rng = np.random.default_rng(sources)
    values = spectrum(sources, 0.003, rng)
    assert count_sources(1e7 * values, 128, arith=arith) == sources
    assert reference.lappo(values, 128, 7, rng) == sources


@pytest.mark.parametrize("trials", [2, 4, 7, 10])
def test_lappos_trials_set_its_threshold_as_in_the_model(arith, trials):
    values, rng = 0.4 ** np.arange(12), np.random.default_rng(0)
    model = np.mean([reference.lappo(values, 10**6, trials, rng) for _ in range(3)])
    assert abs(count_sources(values, 10**6, trials=trials, arith=arith) - model) <= 1


@pytest.mark.parametrize("rule", ["edc", "mdl"])
def test_criteria_match_their_formula(arith, rule):
    rng, counts = np.random.default_rng(1), set()
    for _ in range(200):
        values = spectrum(rng.integers(9), 10 ** rng.uniform(-4, 0), rng)
        snapshots = int(10 ** rng.uniform(1.5, 4.5))
        counts.add(count := reference.criterion(values, snapshots, rule))
        assert count_sources(values, snapshots, rule, arith=arith) == count
    assert counts >= set(range(9))


@pytest.mark.parametrize("rule", ["lappo", "edc", "mdl"])
@pytest.mark.parametrize(
    ("values", "count"), [([0, 0, 0], 0), ([2] * 64, 0), ([7], 0), ([0, 1, -1e-9, 1], 2)]
)
def test_degenerate_spectra(arith, rule, values, count):
    assert count_sources(values, 100, rule, arith=arith) == count


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: count_sources(np.ones(65), 9), "number of values must .* not 65"),
        (lambda: count_sources([1j], 9), "real numbers"),
        (lambda: count_sources([1], 0), "snapshots must .* not 0"),
        (lambda: count_sources([1], 9, "aic"), "choose from lappo, edc, mdl"),
        (lambda: count_sources([1], 9, trials=17), "trials must .* not 17"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
