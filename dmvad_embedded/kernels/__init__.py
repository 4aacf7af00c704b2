"""The stages of the C core, one by one, on NumPy arrays."""

from typing import Literal

SAMPLE_RATE = 16000
HOP = 512  # samples in a frame; frames do not overlap

Arith = Literal["fixed", "float32"]
