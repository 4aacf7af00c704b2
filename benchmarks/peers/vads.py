"""The single-channel VADs that we compare with. Each gives a value per 512 samples at 16 kHz."""

from __future__ import annotations

from functools import cache
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.checks.extras import require
from dmvad_embedded.errors import MissingExtraError
from dmvad_embedded.methods.contract import HOP, SAMPLE_RATE

WEBRTC_MODES = range(4)  # from the most to the least inclined to say speech
WEBRTC_FRAME = 480  # its longest, which is its cheapest

# Importing the package would need PyTorch, so only its model file is used.
_SILERO_MODEL = "silero_vad/data/silero_vad_16k_sequence.onnx"
_SILERO_CONTEXT = 64  # samples before each frame
_SILERO_STATE = (1, 1, 128)
_SILERO_BATCH = 512  # frames


def webrtc(pcm: NDArray[np.int16], mode: int) -> NDArray[np.bool_]:
    """WebRTC's decision at the middle of each of our frames."""
    require("bench", "webrtcvad")
    import webrtcvad

    is_speech, data, size = webrtcvad.Vad(mode).is_speech, pcm.tobytes(), 2 * WEBRTC_FRAME
    starts = range(0, len(data) - size + 1, size)
    decisions = np.array([is_speech(data[at : at + size], SAMPLE_RATE) for at in starts], bool)
    middles = np.arange(len(pcm) // HOP) * HOP + HOP // 2
    return decisions.take(middles // WEBRTC_FRAME, mode="clip")


def silero(pcm: NDArray[np.int16]) -> NDArray[np.float32]:
    """Silero's probability of speech, from the model that takes many frames in one call."""
    samples = np.pad(pcm, (_SILERO_CONTEXT, 0)) / np.float32(32768)
    frames = np.lib.stride_tricks.sliding_window_view(samples, _SILERO_CONTEXT + HOP)[::HOP]
    hidden = cell = np.zeros(_SILERO_STATE, np.float32)
    probabilities = []
    for first in range(0, len(frames), _SILERO_BATCH):
        inputs = {"input": frames[first : first + _SILERO_BATCH].copy(), "h": hidden, "c": cell}
        values, hidden, cell = _silero_session().run(["speech_probs", "hn", "cn"], inputs)
        probabilities.append(values)
    return np.concatenate(probabilities, axis=None)


def versions() -> dict[str, str]:
    """Of both peers. Says what to install if one is missing."""
    require("bench", "webrtcvad")
    _silero_session()
    packages = {"WebRTC": "webrtcvad-wheels", "Silero": "silero-vad"}
    return {name: distribution(package).version for name, package in packages.items()}


@cache
def _silero_session() -> Any:
    require("bench", "onnxruntime")
    import onnxruntime

    try:
        model = Path(str(distribution("silero-vad").locate_file(_SILERO_MODEL))).read_bytes()
    except (PackageNotFoundError, FileNotFoundError):
        raise MissingExtraError(
            "this needs Silero's model file: pip install --no-deps silero-vad==6.3"
        ) from None
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])
