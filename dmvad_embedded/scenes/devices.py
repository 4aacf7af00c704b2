"""What ordinary recorders do to sound, each at random settings. Full scale is 1."""

from __future__ import annotations

import io
from collections.abc import Callable

import numpy as np
import soundfile
import soxr

from dmvad_embedded.checks.extras import require
from dmvad_embedded.methods.contract import SAMPLE_RATE
from dmvad_embedded.scenes.filters import coloured_noise
from dmvad_embedded.scenes.speech import Signal

STEP = SAMPLE_RATE // 200  # samples for which a gain is computed
STEPS_PER_SECOND = SAMPLE_RATE // STEP


def _steps(x: Signal, length: int = STEP) -> Signal:
    return np.pad(x, (0, -len(x) % length), "edge").reshape(-1, length)


def _power(x: Signal) -> Signal:
    return np.asarray(np.square(_steps(x)).mean(axis=1) + 1e-14)


def _floor(x: Signal) -> float:
    return float(np.quantile(_steps(x, 1600).std(axis=1), 0.05))


def _apply(x: Signal, gains: Signal) -> Signal:
    """A gain for each step, reached in a straight line."""
    ramp = np.linspace(0, 1, STEP, dtype=np.float32)
    before = np.r_[gains[:1], gains[:-1]].astype(np.float32)[:, None]
    return np.asarray(x * (before + (gains[:, None] - before) * ramp).ravel()[: len(x)], np.float32)


def _envelope(power: Signal, attack: float, release: float, idle: float = 0) -> Signal:
    """Follow `power` with these time constants in seconds, and hold while it is under `idle`."""
    up, down = (min(1 / (seconds * STEPS_PER_SECOND), 1) for seconds in (attack, release))
    level, levels = float(power.mean()), []
    for now in power.tolist():
        if now > idle:
            level += (up if now > level else down) * (now - level)
        levels.append(level)
    return np.array(levels, np.float32)


def _gain_control(x: Signal, rng: np.random.Generator) -> Signal:
    release = 10 ** rng.uniform(-0.7, 0.7)
    idle = 6 * _floor(x) ** 2 * (rng.random() < 0.4)
    level = np.sqrt(_envelope(_power(x), release * 10 ** rng.uniform(-1.5, 0), release, idle))
    floor = np.quantile(level, 0.95) * 10 ** (-rng.uniform(8, 30) / 20)
    return np.tanh(_apply(x, rng.uniform(0.03, 0.15) / np.maximum(level, floor)))


def _compressor(x: Signal, rng: np.random.Generator) -> Signal:
    level = _envelope(_power(x), rng.uniform(0.005, 0.03), rng.uniform(0.03, 0.2))
    knee = np.quantile(level, 0.99) * 10 ** (-rng.uniform(8, 28) / 10)
    ratio = rng.uniform(2, 10)
    compressed = _apply(x, np.maximum(level / knee, 1) ** ((1 / ratio - 1) / 2))
    return np.asarray(compressed * (np.abs(x).max() / (np.abs(compressed).max() + 1e-9)))


def _gate(x: Signal, rng: np.random.Generator) -> Signal:
    power = _power(x)
    threshold = np.quantile(power, 0.995) * 10 ** (-rng.uniform(20, 40) / 10)
    threshold = np.maximum(threshold, 5 * _floor(x) ** 2)
    hold = np.ones(round(rng.uniform(0.04, 0.45) * STEPS_PER_SECOND))
    is_open = np.convolve(power > threshold, hold)[: len(power)] > 0.5
    closed = 0 if rng.random() < 0.75 else 10 ** (-rng.uniform(15, 45) / 20)
    return _apply(x, np.where(is_open, 1, closed).astype(np.float32))


def _suppressor(x: Signal, rng: np.random.Generator) -> Signal:
    """Spectral subtraction, against the noise of the whole recording."""
    from scipy import fft
    from scipy.signal import lfilter

    halves = _steps(np.pad(x, 256), 256)
    window = np.sin(np.pi * (np.arange(512, dtype=np.float32) + 0.5) / 512)
    spectra = fft.rfft(np.hstack([halves[:-1], halves[1:]]) * window)
    memory = np.float32(rng.uniform(0.2, 0.8))
    power = lfilter([1 - memory], [np.float32(1), -memory], np.abs(spectra) ** 2, axis=0) + 1e-14
    noise = np.quantile(power[::8], 0.12, axis=0).astype(np.float32) * rng.uniform(2, 7)
    gains = np.maximum(1 - noise / power, 10 ** (-rng.uniform(8, 35) / 20))
    frames = fft.irfft(spectra * gains) * window
    return np.asarray((frames[1:, :256] + frames[:-1, 256:]).ravel()[: len(x)], np.float32)


def _webrtc(x: Signal, rng: np.random.Generator) -> Signal:
    """WebRTC's own noise suppression and gain control."""
    require("train", "webrtc_noise_gain")
    from webrtc_noise_gain import AudioProcessor

    processor = AudioProcessor(int(rng.integers(0, 25)), int(rng.integers(1, 5)))
    pcm = (_steps(np.clip(x, -1, 1), 160) * 32767).astype("<i2")
    done = b"".join(processor.Process10ms(frame.tobytes()).audio for frame in pcm)
    return np.asarray(np.frombuffer(done, "<i2")[: len(x)] / np.float32(32768))


def _recode(x: Signal, rate: int, container: str, codec: str, compression: float | None) -> Signal:
    sound, file = np.clip(soxr.resample(x, SAMPLE_RATE, rate), -1, 1), io.BytesIO()
    options = {} if compression is None else {"compression_level": compression}
    with soundfile.SoundFile(file, "w", rate, 1, codec, format=container, **options) as out:
        for start in range(0, len(sound), rate):  # libsndfile's Ogg coder overflows on long writes
            out.write(sound[start : start + rate])
    file.seek(0)
    decoded = soxr.resample(soundfile.read(file, len(sound), dtype="float32")[0], rate, SAMPLE_RATE)
    return np.pad(decoded[: len(x)], (0, max(len(x) - len(decoded), 0)))


def _codec(x: Signal, rng: np.random.Generator) -> Signal:
    codec = "OPUS" if rng.random() < 0.4 else "VORBIS"
    return _recode(x, SAMPLE_RATE, "OGG", codec, rng.uniform(0.9, 0.99))


def _telephone(x: Signal, rng: np.random.Generator) -> Signal:
    return _recode(x, 8000, "WAV", "ULAW" if rng.random() < 0.6 else "GSM610", None)


def _span(samples: int, rng: np.random.Generator) -> slice:
    """All before a random moment, or all after it."""
    at = int(rng.uniform(0.05, 0.95) * samples)
    return slice(at, None) if rng.random() < 0.5 else slice(at)


def _gain_step(x: Signal, rng: np.random.Generator) -> Signal:
    turned = x.copy()
    turned[_span(len(x), rng)] *= 10 ** (-rng.uniform(1, 15) / 20)
    return turned


def _fan(x: Signal, rng: np.random.Generator) -> Signal:
    """It starts or stops beside the node."""
    noisy = x.copy()
    part = noisy[_span(len(x), rng)]
    level = _floor(x) * 10 ** (rng.uniform(0, 16) / 20)
    part += level * coloured_noise((1, len(part)), rng.uniform(0, 6), rng)[0]
    return noisy


def _edit(x: Signal, rng: np.random.Generator) -> Signal:
    """Part of the track has been through a noise reduction."""
    edited, span = x.copy(), _span(len(x), rng)
    edited[span] = _suppressor(x, rng)[span]
    return edited


def _hum(x: Signal, rng: np.random.Generator) -> Signal:
    phase = 2 * np.pi * rng.choice([50, 60]) * np.arange(SAMPLE_RATE // 10) / SAMPLE_RATE
    period = sum(rng.random() / k * np.sin(k * phase) for k in range(1, rng.integers(3, 20)))
    level = _floor(x) * 10 ** (rng.uniform(0, 22) / 20)
    return np.asarray(x + np.resize(level * period, len(x)), np.float32)


def _clipping(x: Signal, rng: np.random.Generator) -> Signal:
    return np.asarray(x * np.float32(10 ** (rng.uniform(4, 22) / 20) / np.abs(x).max())).clip(-1, 1)


DEVICES: dict[str, Callable[[Signal, np.random.Generator], Signal]] = {
    "plain": lambda x, _: x,
    "gain-control": _gain_control,
    "compressor": _compressor,
    "gate": _gate,
    "suppressor": _suppressor,
    "webrtc": _webrtc,
    "codec": _codec,
    "telephone": _telephone,
    "gain-step": _gain_step,
    "fan": _fan,
    "edit": _edit,
    "hum": _hum,
    "clipping": _clipping,
}


def process(sound: Signal, chain: str, seed: int) -> Signal:
    """(samples, microphones) through the devices of `chain`, at one setting for all microphones."""
    channels = []
    for channel in sound.T:
        rng = np.random.default_rng(seed)
        for name in chain.split("+"):
            channel = DEVICES[name](channel, rng)
        channels.append(channel)
    return np.column_stack(channels)
