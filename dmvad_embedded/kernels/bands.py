"""The stages of the bands method after the front end, on NumPy arrays.

    levels -> Ear.listen -> sounds -> weigh -> evidence -> classify -> probabilities

Sounds and evidence are the core's own records. Their layout belongs to the trained weights and may
change with them, so pass them on and do not store them.
"""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.kernels import _bands
from dmvad_embedded.kernels._arguments import check_dtype, is_fixed

__all__ = ["Ear", "classify", "weigh"]


class Ear:
    """What one node tells from its own levels: how voiced the sound is."""

    def __init__(self) -> None:
        self._state = np.zeros(_bands.VOICING_SIZE, np.uint8)

    def listen(self, levels: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """Turn the next frames of `frontend.levels` into sounds, a row each."""
        levels = _records("levels", levels, np.uint8, 2, _bands.LEVELS_SIZE)
        sounds = np.empty((len(levels), _bands.SOUND_SIZE), np.uint8)
        _bands.listen(self._state, levels, sounds)
        return sounds


def weigh(
    sounds: NDArray[np.uint8],
    speech: NDArray[np.bool_] | None = None,
    lost: NDArray[np.bool_] | None = None,
) -> NDArray[np.int8]:
    """Learn a signature as the frames pass, and give each frame's evidence for it.

    `sounds` is (nodes, frames, bytes): the listening node, then up to eight neighbours. `speech`
    marks the frames from which to learn a talker's signature. Without it the signature stays
    empty, and stands for whoever is nearest to the node. `lost` is (nodes, frames), and marks
    the frames of neighbours that never arrived.
    """
    sounds = _records("sounds", sounds, np.uint8, 3, _bands.SOUND_SIZE)
    nodes, frames = sounds.shape[:2]
    if not 1 <= nodes <= _bands.VIEW + 1:
        raise ValueError(f"sounds has {nodes} nodes, not one and up to {_bands.VIEW} neighbours")
    taught = _marks("speech", np.zeros(frames) if speech is None else speech, (frames,))
    missing = _marks("lost", np.zeros((nodes, frames)) if lost is None else lost, (nodes, frames))
    evidence = np.zeros((frames, _bands.EVIDENCE_SIZE), np.int8)
    _bands.weigh(sounds, taught, missing, evidence)
    return evidence


def classify(
    evidence: NDArray[np.int8],
    network: Literal["talker", "scout"] = "talker",
    arith: Literal["fixed", "float32"] = "fixed",
) -> NDArray[np.float32]:
    """Give (frames, 2) probabilities of speech: for the frames 3 back and 9 back.

    "talker" asks for the speech of the talker whose signature was learned, and "scout" for that of
    anybody who has no nearer node. One network answers both.
    """
    evidence = _records("evidence", evidence, np.int8, 2, _bands.EVIDENCE_SIZE)
    if network not in ("talker", "scout"):
        raise ValueError(f"network must be 'talker' or 'scout', not {network!r}")
    answers = np.empty((len(evidence), 2, 4), np.uint8)
    _bands.classify(_bands.MODEL, evidence, is_fixed(arith), answers)
    return np.asarray(answers[:, :, int(network == "scout")] / 255, np.float32)


def _records(name: str, array: NDArray[Any], dtype: type, ndim: int, size: int) -> NDArray[Any]:
    check_dtype(name, array, dtype)
    if array.ndim != ndim or array.shape[-1] != size:
        raise ValueError(f"{name} must have {ndim} axes, the last of {size}, not {array.shape}")
    return np.require(array, requirements=["C", "A"])


def _marks(name: str, marks: NDArray[Any], shape: tuple[int, ...]) -> NDArray[np.uint8]:
    if np.shape(marks) != shape:
        raise ValueError(f"{name} must have the shape {shape}, not {np.shape(marks)}")
    return np.ascontiguousarray(marks, bool).view(np.uint8)
