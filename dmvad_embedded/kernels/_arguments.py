"""Checks that several kernels share. The core trusts its arguments."""

from __future__ import annotations

import numpy as np

from dmvad_embedded.checks.values import check_choice
from dmvad_embedded.kernels import Arith


def is_fixed(arith: str) -> bool:
    return check_choice("arith", arith, Arith) == 0


def check_dtype(name: str, array: object, *dtypes: type) -> None:
    if not isinstance(array, np.ndarray) or array.dtype not in dtypes:
        wanted = " or ".join(str(np.dtype(dtype)) for dtype in dtypes)
        found = getattr(array, "dtype", type(array).__name__)
        raise TypeError(f"{name} must be an array of {wanted}, not {found}")
