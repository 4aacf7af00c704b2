"""Whether all channels are copies of one, as when a mono microphone is saved as stereo."""

from __future__ import annotations

from contextlib import closing

import numpy as np

from dmvad_embedded.audio.pcm import to_unit
from dmvad_embedded.audio.reading.source import Source

_MIN_CORRELATION = 0.995  # of the treble, in which even the microphones of an array differ


def is_dual_mono(source: Source) -> bool:
    """Whatever their gains and polarities. It reads only until they differ."""
    products, powers = np.zeros((2, source.channels))
    # The survey reports NaN and infinity.
    with closing(source.chunks(source.rate)) as chunks, np.errstate(all="ignore"):
        for chunk in chunks:
            treble = np.diff(to_unit(chunk), axis=0).astype(np.float64)
            products += treble[:, 0] @ treble
            powers += (treble**2).sum(axis=0)
            if powers.any() and not (products**2 > _MIN_CORRELATION**2 * powers[0] * powers).all():
                return False
    return bool(powers.any())
