"""Synthetic training speech: three public-domain Piper voices, bent into many talkers."""

from __future__ import annotations

import json
import re
from pathlib import Path
from pydoc_data.topics import topics

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray
from scipy import signal

from training.filters import RATE, Signal, coloured, noise_tail

HUB = "rhasspy/piper-voices"
VOICES = {
    "ljspeech": ("en/en_US/ljspeech/medium/en_US-ljspeech-medium.onnx", 110),
    "john": ("en/en_US/john/medium/en_US-john-medium.onnx", 130),
    "cori": ("en/en_GB/cori/high/en_GB-cori-high.onnx", 24),
}
LABEL_STEP = RATE // 100
LONGEST_PAUSE = 20  # label steps; a longer one ends the phrase


def synthesise(folder: Path, rng: np.random.Generator) -> None:
    """Read sentences of Python's own manual aloud, which every interpreter has."""
    import onnxruntime
    from huggingface_hub import hf_hub_download
    from piper import PiperConfig, PiperVoice, SynthesisConfig

    prose = " ".join(" ".join(topics[name] for name in sorted(topics)).split())
    sentences = sorted(set(re.findall(r"(?<=\. )[A-Z][A-Za-z ,;]{20,110}\.", prose)))
    onnxruntime.set_seed(int(rng.integers(2**31)))
    one_thread = onnxruntime.SessionOptions()
    one_thread.intra_op_num_threads = 1
    for name, (model, count) in VOICES.items():
        config = Path(hf_hub_download(HUB, model + ".json")).read_text("utf-8")
        session = onnxruntime.InferenceSession(hf_hub_download(HUB, model), one_thread)
        voice = PiperVoice(session, PiperConfig.from_dict(json.loads(config)))
        (folder / name).mkdir(parents=True, exist_ok=True)
        for index, sentence in enumerate(rng.choice(sentences, count, replace=False)):
            style = SynthesisConfig(
                length_scale=rng.uniform(0.8, 1.25),
                noise_scale=rng.uniform(0.5, 0.9),
                noise_w_scale=rng.uniform(0.7, 1.2),
            )
            audio = np.concatenate([c.audio_float_array for c in voice.synthesize(sentence, style)])
            audio = soxr.resample(audio, voice.config.sample_rate, RATE)
            soundfile.write(folder / name / f"{index:03}.flac", 0.7 * audio, RATE)


def load(folder: Path) -> list[list[Signal]]:
    """Every voice's sentences, from a folder per voice."""
    return [
        [soundfile.read(path, dtype="float32")[0] for path in sorted(voice.glob("*.flac"))]
        for voice in sorted(folder.iterdir())
    ]


def _halting(sentence: Signal, rng: np.random.Generator) -> Signal:
    """The sentence with a few pauses at its quiet moments, and breaths in some of them."""
    step = 4 * LABEL_STEP
    power = np.square(sentence[: len(sentence) // step * step]).reshape(-1, step).mean(axis=1)
    quiet = np.flatnonzero(power < np.quantile(power, 0.25))
    breaks = np.sort(rng.choice(quiet, rng.integers(4))) * step + step // 2
    parts: list[Signal] = []
    for words in np.split(sentence, breaks):
        hiss = rng.standard_normal(int(rng.uniform(0.15, 0.45) * RATE), np.float32)
        breath = coloured(hiss, 6, rng, rng.uniform(-20, 0)) * np.hanning(len(hiss))
        breath *= sentence.std() / breath.std() * 10 ** (rng.uniform(-50, -18) / 20)
        parts += [breath.astype(np.float32), np.zeros(rng.integers(RATE // 6), np.float32), words]
    return np.concatenate(parts)


def new_talker(
    sentences: list[Signal], seconds: float, lively: bool, rng: np.random.Generator
) -> list[Signal]:
    """Phrases at unit power in a new voice: another pitch, timbre, recording booth and hiss."""
    parts: list[Signal] = []
    while sum(map(len, parts)) < seconds * RATE:
        sentence = sentences[rng.integers(len(sentences))]
        sentence = _halting(sentence, rng) if lively else sentence
        parts += [sentence, np.zeros(int(rng.uniform(0, 0.25) * RATE), np.float32)]
    speech = soxr.resample(np.concatenate(parts), RATE * rng.uniform(0.8, 1.25), RATE, "LQ")

    # People stress and swallow syllables more than a synthesiser does.
    knots = rng.normal(0, rng.uniform(1, 8 if lively else 4.5), len(speech) // 4000 + 2)
    speech *= np.repeat(10 ** (_stretch(knots, len(speech) // 32 + 1) / 20), 32)[: len(speech)]
    booth = noise_tail(rng.uniform(0.05, 0.35), rng) * 10 ** (rng.uniform(-30, -6) / 20)
    booth[0] = 1
    speech = signal.oaconvolve(speech, coloured(booth, 4, rng, rng.uniform(-8, 10)))
    hiss = rng.standard_normal(len(speech), np.float32) * 10 ** (rng.uniform(-60, -28) / 20)
    phrases = _cut(speech / speech.std() + hiss, rng.uniform(25, 32))
    scale = np.concatenate(phrases).std()
    return [(phrase / scale).astype(np.float32) for phrase in phrases]


def _stretch(knots: NDArray[np.float64], length: int) -> NDArray[np.float64]:
    return np.interp(np.linspace(0, len(knots) - 1, length), np.arange(len(knots)), knots)


def _cut(speech: Signal, range_db: float) -> list[Signal]:
    """Speech is what comes within `range_db` of the loud syllables, short pauses included."""
    steps = speech[: len(speech) - len(speech) % LABEL_STEP].reshape(-1, LABEL_STEP)
    power = np.square(steps).mean(axis=1)
    audible = np.flatnonzero(power > np.quantile(power, 0.95) * 10 ** (-range_db / 10))
    breaks = np.flatnonzero(np.diff(audible) > LONGEST_PAUSE)
    starts, ends = audible[np.r_[0, breaks + 1]], audible[np.r_[breaks, -1]] + 1
    return [steps[a:b].ravel() for a, b in zip(starts, ends, strict=True) if b - a >= 25]
