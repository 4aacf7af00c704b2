"""Checks of arrays of energies and of feature points."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.kernels._arguments import check_dtype

ONE = 1 << 28  # of a fixed-point feature
_MAX_ENERGY = 2.0**80


def energies(
    array: NDArray[Any], shape: tuple[str | int, ...], fixed: bool | None = None
) -> NDArray[Any]:
    array = _array("energies", array, shape, np.uint64, fixed)
    if array.dtype == np.float32 and not ((array >= 0) & (array <= _MAX_ENERGY)).all():
        raise ValueError(f"energies go from {array.min()} to {array.max()}, outside 0 to 2**80")
    return array


def points(name: str, array: NDArray[Any], rows: str | int, fixed: bool | None) -> NDArray[Any]:
    array = _array(name, array, (rows, 3), np.int32, fixed)
    one = ONE if array.dtype == np.int32 else 1
    if not ((array >= -one) & (array <= one)).all():
        raise ValueError(f"{name} go from {array.min()} to {array.max()}, outside -{one} to {one}")
    return array


def _array(
    name: str, array: NDArray[Any], shape: tuple[str | int, ...], integer: type, fixed: bool | None
) -> NDArray[Any]:
    """In `shape`, a name stands for any length."""
    both = np.float32, integer
    check_dtype(name, array, *(both if fixed is None else [both[fixed]]))
    if array.ndim != len(shape) or any(
        isinstance(wanted, int) and wanted != length
        for wanted, length in zip(shape, array.shape, strict=True)
    ):
        raise ValueError(f"{name} must be ({', '.join(map(str, shape))}), not {array.shape}")
    return np.require(array, requirements=["C", "A"])
