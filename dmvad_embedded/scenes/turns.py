"""Who says which phrase when."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dmvad_embedded.methods.contract import SAMPLE_RATE
from dmvad_embedded.scenes.filters import band_pass
from dmvad_embedded.scenes.speech import Signal

BREATH = (0.4, 0.8)  # seconds between two phrases of one talker
HESITATION = (0.02, 0.16)  # seconds between words that count as one stretch of speech
MIN_PHRASE = SAMPLE_RATE // 4  # samples; with less of the scene left, no phrase is begun


class DryTrack:
    """One talker's phrases before the room, with digital silence between them."""

    def __init__(self, phrases: Sequence[Signal], samples: int, rng: np.random.Generator) -> None:
        self.signal = np.zeros(samples, np.float32)
        self.segments: list[tuple[int, int]] = []
        self._phrases = phrases
        self._first = int(rng.integers(len(phrases)))
        self._loudness = 10 ** (rng.uniform(-3, 3) / 20)
        self._ready = 0.0
        self._rng = rng

    def take_turn(self, time: float) -> float:
        """Speak from `time` on, but not before a pause. Returns the turn's end, in seconds."""
        for _ in range(2 if self._rng.random() < 0.4 else 1):
            start = round(max(time, self._ready) * SAMPLE_RATE)
            phrase = self._phrases[(self._first + len(self.segments)) % len(self._phrases)]
            span = self.signal[start : start + len(phrase)]
            if len(span) >= MIN_PHRASE:
                span[:] = self._loudness * phrase[: len(span)]
                self.segments.append((start, start + len(span)))
            time = (start + len(phrase)) / SAMPLE_RATE
            self._ready = time + self._rng.uniform(*BREATH)
        return time

    def say(self, time: float, seconds: float) -> float:
        """Speak for about this long, with no real pause. Returns when that ends, in seconds."""
        rng, wanted = self._rng, round(seconds * SAMPLE_RATE)
        start = round(max(time, self._ready) * SAMPLE_RATE)
        parts: list[Signal] = []
        while sum(map(len, parts)) < wanted:
            gap = np.zeros(round(rng.uniform(*HESITATION) * SAMPLE_RATE), np.float32)
            parts += [self._phrases[int(rng.integers(len(self._phrases)))], gap]
        words = np.concatenate(parts[:-1])
        if len(words) > 1.3 * wanted or rng.random() < 0.3:
            words = words[:wanted]
            fade = min(int(rng.uniform(0.02, 0.1) * SAMPLE_RATE), len(words))
            words[-fade:] *= np.linspace(1, 0, fade)
        remark = seconds < 1
        if remark and rng.random() < 0.15:  # with closed lips, as in "mm-hm"
            words = band_pass(words, 60, rng.uniform(500, 1100))
        effort_db = rng.normal(-3 if remark else 0, 3)
        span = self.signal[start : start + len(words)]
        if len(span) >= SAMPLE_RATE // 8:
            gain = self._loudness * 10 ** (effort_db / 20) / max(words.std(), 0.05)
            span[:] = gain * words[: len(span)]
            self.segments.append((start, start + len(span)))
        end = (start + len(words)) / SAMPLE_RATE
        self._ready = end + 0.2 + rng.lognormal(np.log(0.3), 0.8)
        return end


def spontaneous_turns(
    talkers: Sequence[DryTrack], seconds: float, rng: np.random.Generator, lulls: float
) -> None:
    """Spontaneous talk: unequal shares, monologues, lulls, interruptions and one-word remarks."""
    share, waited = rng.dirichlet(np.full(len(talkers), 1.5)) + 0.03, np.ones(len(talkers))
    remarks_per_second, overlap = rng.uniform(0.02, 0.3), rng.uniform(-0.5, 0.6)
    time = rng.exponential(1.5) * (rng.random() < 0.7)
    while talkers and time < seconds:
        weights = share * (waited + 0.1)
        chosen = rng.choice(len(talkers), p=weights / weights.sum())
        waited += 1
        waited[chosen] = 0
        start, length = time, rng.lognormal(np.log(2.5), 1) if rng.random() < 0.96 else 35
        while time < min(start + length, seconds):
            stretch = np.clip(rng.lognormal(np.log(1.7), 0.8), 0.2, max(length, 0.2))
            time = talkers[chosen].say(time, stretch)
        others = [talker for talker in talkers if talker is not talkers[chosen]]
        count = rng.poisson(remarks_per_second * (time - start)) if others else 0
        for at in np.sort(rng.uniform(start, time, count)):
            others[rng.integers(len(others))].say(at, max(rng.lognormal(np.log(0.5), 0.7), 0.17))
        lull = rng.exponential(4) * (rng.random() < lulls) * max(lulls / 0.3, 1)
        time = max(time + rng.normal(0.2 - overlap, 0.6) + lull, start + 0.2)


def orderly_turns(talkers: Sequence[DryTrack], seconds: float, rng: np.random.Generator) -> None:
    """Turns follow closely and sometimes overlap. Who has waited long goes first."""
    waited = np.full(len(talkers), 100.0)
    time = rng.uniform(0.4, 1.0)
    while talkers and time < seconds:
        weights = waited**2 + 1e-3
        chosen = rng.choice(len(talkers), p=weights / weights.sum())
        time = talkers[chosen].take_turn(time) + float(np.clip(rng.normal(0.1, 0.5), -1, 1))
        waited += 1
        waited[chosen] = 0


def independent_turns(
    talkers: Sequence[DryTrack], seconds: float, rng: np.random.Generator
) -> None:
    """Everyone speaks about half of the time, whatever the others do."""
    for talker in talkers:
        time = rng.uniform(0.2, min(3.0, seconds / 2))
        while time < seconds:
            time = talker.take_turn(time) + 1 + rng.gamma(3, 0.6)
