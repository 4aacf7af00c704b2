"""What becomes of a double's record once they turn out to be another talker, their heir."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray


def inherited_frames(heir_speech: NDArray[np.bool_]) -> slice:
    """The double counts until the heir first speaks. From then on theirs is the worse record."""
    return slice(int(heir_speech.argmax()) if heir_speech.any() else None)
