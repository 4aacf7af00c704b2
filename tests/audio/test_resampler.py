"""The live resampler."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmvad_embedded.audio.live.resampler import Resampler
from tests.audio.signals import RATE, noise, snr_db, tone

RATES = [8000, 11025, 16000, 44100, 44101, 48000, 192000]


def resample(chunks, resampler):
    return np.concatenate([*map(resampler.push, chunks), resampler.flush()])


def resampled_tone(rate, hertz):
    pcm = np.rint(tone(0.3, rate, 16000, hertz)).astype(np.int16)[:, None]
    return resample([pcm], Resampler(rate, 1))[: round(0.3 * RATE)]


@given(st.sampled_from(RATES), st.lists(st.integers(0, 3000), max_size=8))
def test_the_chunking_changes_no_bit(rate, cuts):
    pcm, resampler = noise((3000, 2), 32767), Resampler(rate, 2)
    whole = resample([pcm], resampler)
    assert len(whole) == -(-3000 * RATE // rate)
    assert np.array_equal(resample(np.split(pcm, sorted(cuts)), resampler), whole)


@pytest.mark.parametrize("rate", RATES)
def test_the_band_passes_on_time(rate):
    for hertz in (100, 0.87 * min(rate, RATE) / 2):
        assert snr_db(resampled_tone(rate, hertz), tone(0.3, RATE, 16000, hertz)) > 60


@pytest.mark.parametrize("rate", [44100, 48000, 192000])
def test_nothing_folds_into_the_band(rate):
    assert np.abs(resampled_tone(rate, 9000)[800:-800]).max() <= 2


@pytest.mark.parametrize("rate", RATES)
def test_it_holds_back_at_most_4_ms(rate):
    assert len(Resampler(rate, 1).push(noise((rate // 10, 1)))) >= (0.1 - 0.0041) * RATE


def test_overshoot_saturates():
    step = np.repeat(np.array([[-32768], [32767]], np.int16), 600, axis=0)
    assert resample([step], Resampler(48000, 1))[202:390].min() > 29000
