import platform
import tracemalloc

import numpy as np
import pytest
import scipy.signal

from dmvad_embedded.kernels.frontend import energies, levels, simd, stft
from tests.reference import frontend as reference

both = pytest.mark.parametrize("arith", ["fixed", "float32"])
TIME = np.arange(40 * 512) / 16000


def pcm(signal):
    return np.clip(np.round(signal), -32768, 32767).astype(np.int16)


def noise(dbfs, microphones=1):
    return np.random.default_rng(1).normal(0, 32768 * 10 ** (dbfs / 20), (len(TIME), microphones))


def tone(dbfs, hertz):
    return 32767 * 10 ** (dbfs / 20) * np.sin(2 * np.pi * hertz * TIME)[:, None]


def square(period):
    return np.where(np.arange(len(TIME)) % period < period / 2, 32767, -32768)[:, None]


def signals(dbfs):
    return pcm(np.hstack([noise(dbfs), tone(dbfs, 440), square(74) * 10 ** (dbfs / 20)]))


@both
@pytest.mark.parametrize("microphones", [1, 2, 3, 4, 7, 255])
@pytest.mark.parametrize("dbfs", [0, -30, -60, -85])
def test_levels_match_float64(arith, microphones, dbfs):
    x = pcm(noise(dbfs, microphones)[: 8 * 512])
    found = levels(x, arith)
    assert np.abs(found[:, :80] - reference.levels(x)).max() < 0.6
    assert found[:, 80].tolist() == reference.clipped(x).tolist()


@both
def test_levels_span_silence_to_a_full_scale_tone(arith):
    assert set(levels(pcm(tone(0, 1000)), arith)[:, :16].max(axis=1)) == {255}
    for constant in (0, 12345, 32767, -32768):
        assert not levels(np.full((1024, 3), constant, np.int16), arith)[:, :80].any()


@both
def test_an_offset_changes_no_level(arith):
    quiet = pcm(noise(-75, 3))
    assert (
        np.abs(levels(quiet + 30000, arith)[:, :16] - reference.levels(quiet)[:, :16]).max() < 0.6
    )


@both
@pytest.mark.parametrize("hertz", [50, 60, 120])
def test_a_loud_hum_leaves_quiet_bands_intact(arith, hertz):
    x = pcm(tone(-1, hertz) + noise(-70))
    assert np.abs(levels(x, arith)[:, :16] - reference.levels(x)[:, :16]).max() < 1.5


@both
@pytest.mark.parametrize("microphones", [1, 2, 3, 5])
def test_one_full_scale_sample_is_clipping(arith, microphones):
    x = np.zeros((4, 512, microphones), np.int16)
    x[0, 0, 0], x[1, -1, -1], x[2, 5, 0], x[3, 6, -1] = 32767, -32768, 32766, -32767
    assert levels(x.reshape(-1, microphones), arith)[:, 80].tolist() == [1, 1, 0, 0]


@pytest.mark.parametrize(("arith", "least_snr"), [("fixed", 70), ("float32", 125)])
@pytest.mark.parametrize("dbfs", [0, -20, -50, -80])
def test_spectra_match_float64(arith, least_snr, dbfs):
    x = signals(dbfs)
    exact = reference.stft(x)
    error = np.abs(stft(x, arith).to_complex() - exact) ** 2
    assert 10 * np.log10((np.abs(exact) ** 2).sum(axis=2) / error.sum(axis=2)).min() > least_snr


def test_the_reference_is_scipys_stft():
    x = signals(-20)
    options = {"nperseg": 512, "noverlap": 0, "detrend": "constant", "boundary": None}
    _, _, spectra = scipy.signal.stft(x.T.astype(float), window="hann", **options)
    np.testing.assert_allclose(256 * spectra.transpose(2, 0, 1), reference.stft(x), atol=1e-6)


def test_chosen_bins_fill_their_mantissas():
    x = pcm(np.hstack([tone(-3, 100) + noise(-60), noise(-80), 0 * noise(0)]))
    bins = [200, 64, 64, 256]
    spectra = stft(x, bins=bins)
    assert np.abs(spectra.values[:, :2]).max(axis=(2, 3)).min() >= 16384
    assert not spectra.values[:, 2].any()
    assert set(spectra.exponents[:, 2]) == {-32}
    np.testing.assert_allclose(spectra.to_complex(), reference.stft(x)[..., bins], atol=40)


@both
@pytest.mark.parametrize("dbfs", range(0, -91, -10))
def test_energies_match_float64(arith, dbfs):
    x = signals(dbfs)
    found = energies(x, arith) / (65536 if arith == "fixed" else 1)
    assert np.abs(10 * np.log10(found / reference.energies(x))).max() < 0.001


@both
@pytest.mark.parametrize("kernel", [levels, energies, lambda x, arith: stft(x, arith).values])
def test_layout_in_memory_changes_nothing(arith, kernel):
    x = pcm(noise(-20, 6))[:1300]
    unaligned = np.frombuffer(b"\0" + x.tobytes(), np.int16, offset=1)
    for view in (x[:, 1:4], x[:, ::2], x[::-1], x[::2, 5], np.asfortranarray(x), unaligned):
        assert len(kernel(view, arith)) == len(view) // 512
        np.testing.assert_array_equal(kernel(view, arith), kernel(view.copy(), arith))
    assert len(kernel(x[:0], arith)) == len(kernel(x[:511], arith)) == 0


@pytest.mark.parametrize("kernel", [levels, energies, lambda x: stft(x, bins=[9])])
def test_pcm_is_not_copied(kernel):
    x = np.zeros((200 * 512, 4), np.int16)[:, 1:]
    tracemalloc.start()
    kernel(x)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < x.nbytes / 10


def test_the_default_build_uses_vector_instructions():
    x86, arm = {"sse2", "avx2"}, {"neon"}
    expected = {"x86_64": x86, "amd64": x86, "aarch64": arm, "arm64": arm}
    assert simd() in expected.get(platform.machine().lower(), {"neon", "none"})


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda x: levels(x / 1), TypeError, "array of int16, not float64"),
        (lambda x: levels(x.tolist()), TypeError, "array of int16, not .*list"),
        (lambda x: energies(x.T), ValueError, r"\(2, 1024\).*transpose"),
        (lambda x: energies(x[None]), ValueError, r"not \(1, 1024, 2\)"),
        (lambda x: energies(x[:, :0]), ValueError, r"not \(1024, 0\)"),
        (lambda x: levels(np.tile(x, 128)), ValueError, "at most 255 microphones"),
        (lambda x: levels(x, "double"), ValueError, "arith is 'double'"),
        (lambda x: stft(x, bins=[3, 257]), ValueError, "3 to 257, outside 0 to 256"),
        (lambda x: stft(x, bins=[-1]), ValueError, "outside 0 to 256"),
        (lambda x: stft(x, bins=[1.5]), ValueError, "whole numbers"),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call(np.zeros((1024, 2), np.int16))
