"""Live channels of unequal latency."""

import numpy as np
import pytest

from dmvad_embedded.audio.live.latency import LatencyCorrector
from tests.audio.signals import RATE, late, table


def corrected(channels, chunk):
    pcm, corrector = (np.array(channels) * 32767).astype(np.int16), LatencyCorrector(len(channels))
    pieces = [corrector.push(pcm[:, k : k + chunk]) for k in range(0, pcm.shape[1], chunk)]
    return pcm, np.hstack(pieces), corrector.delays


def test_the_wired_channels_wait_for_the_wireless_one():
    first, second, third = table(30)
    pcm, given, delays = corrected([first, late(second, 0.04), third], 1000)
    assert delays / RATE == pytest.approx([0.04, 0, 0.04], abs=0.003)
    assert np.array_equal(given[0, 20 * RATE :], pcm[0, 20 * RATE - delays[0] : -delays[0]])
    assert np.array_equal(given, corrected([first, late(second, 0.04), third], 50_000)[1])


def test_channels_that_are_in_step_pass_unchanged():
    pcm, given, _ = corrected(table(30), 16384)
    assert np.array_equal(given, pcm)
