"""Check arrays, and convert them to and from the core's numbers: Q28 in int32, or float32."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Reals = NDArray[Any]

_FRACTION_BITS = 28
_EXPONENT_OF_ZERO = -1000


def finite(name: str, values: ArrayLike, axes: tuple[str, ...], *, real: bool = False) -> Reals:
    array = np.asarray(values)
    if array.dtype.kind not in ("iuf" if real else "iufc"):
        raise TypeError(f"{name} must hold {'real ' if real else ''}numbers, not {array.dtype}")
    if array.ndim != len(axes) or not array.size:
        raise ValueError(f"{name} has shape {array.shape}; expected ({', '.join(axes)}), not empty")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} holds NaN or infinity")
    return array.astype(np.float64 if real else np.complex128, copy=False)


def hermitian(name: str, values: ArrayLike, *, real: bool = False) -> Reals:
    matrix = finite(name, values, ("n", "n"), real=real)
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{name} has shape {matrix.shape}; it must be square")
    if np.abs(matrix - matrix.conj().T).max() > 1e-4 * np.abs(matrix).max():
        raise ValueError(f"{name} is not {'symmetric' if real else 'Hermitian'}")
    exact: Reals = matrix / 2 + matrix.conj().T / 2
    return exact


def q28(value: float) -> int:
    return round(math.ldexp(value, _FRACTION_BITS))


def zeros(shape: int | tuple[int, ...], fixed: bool) -> Reals:
    return np.zeros(shape, np.int32 if fixed else np.float32)


def encode(values: Reals, fixed: bool) -> Reals:
    """The values must be below 8 in magnitude."""
    if fixed:
        return np.ascontiguousarray(np.rint(np.ldexp(values, _FRACTION_BITS)), np.int32)
    return np.array(values, np.float32, order="C")


def decode(reals: Reals, exponent: int = 0) -> NDArray[np.float64]:
    point = _FRACTION_BITS if reals.dtype == np.int32 else 0
    values: NDArray[np.float64] = np.ldexp(reals.astype(np.float64), exponent - point)
    return values


@dataclass
class Block:
    """A complex matrix in block floating point."""

    parts: Reals
    """(rows, columns, 2), C-contiguous."""
    exponent: int = 0

    @classmethod
    def zeros(cls, rows: int, columns: int, fixed: bool) -> Block:
        return cls(zeros((rows, columns, 2), fixed))

    @classmethod
    def encode(cls, matrix: Reals, fixed: bool, exponent: int | None = None) -> Block:
        parts = np.stack([matrix.real, matrix.imag], axis=-1)
        if exponent is None:
            largest = np.abs(parts).max()
            exponent = math.frexp(largest)[1] - 2 if largest else _EXPONENT_OF_ZERO
        return cls(encode(np.ldexp(parts, -exponent), fixed), exponent)

    def decode(self) -> NDArray[np.complex128]:
        return decode(self.parts, self.exponent).view(np.complex128)[..., 0]
