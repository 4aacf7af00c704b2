"""Covariance updates, and the ordinary and generalised Hermitian eigenproblems."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dmvad_embedded.checks.values import check_real
from dmvad_embedded.kernels import Arith
from dmvad_embedded.kernels._arguments import is_fixed
from dmvad_embedded.kernels.locate import _core
from dmvad_embedded.kernels.locate._numbers import (
    Block,
    Reals,
    decode,
    finite,
    hermitian,
    q28,
    zeros,
)


@dataclass(frozen=True)
class Eigen:
    """What `eigh` finds. Pass it back as `start` to follow a matrix that changes slowly."""

    values: NDArray[np.float64]
    """From the largest down."""
    vectors: NDArray[np.complex128]
    """A column for each value."""
    rotations: int
    """The Jacobi rotations that it took."""
    _bases: Reals = field(repr=False)


def covariance(
    observations: ArrayLike,
    past: ArrayLike | None = None,
    forget: float = 1.0,
    *,
    arith: Arith = "fixed",
) -> NDArray[np.complex128]:
    """Return `forget * past + Y Y^H`, for observations Y shaped (channels, snapshots)."""
    fixed = is_fixed(arith)
    y = finite("observations", observations, ("channels", "snapshots"))
    check_real("forget", forget, 0, 1)
    old = np.zeros((len(y), len(y))) if past is None else hermitian("past", past)
    if len(old) != len(y):
        raise ValueError(f"past has shape {old.shape}, but observations have {len(y)} channels")
    result = Block.encode(old, fixed)
    _core.covariance(fixed, result, Block.encode(y, fixed), q28(forget))
    return result.decode()


def eigh(
    a: ArrayLike, b: ArrayLike | None = None, *, start: Eigen | None = None, arith: Arith = "fixed"
) -> Eigen:
    """Solve `a x = value x`, or `a x = value b x`, for small Hermitian matrices.

    Vectors have unit norm, or `x^H b x = 1`. `b` is positive semidefinite; each direction in which
    it is 60 dB below its norm, or negative, gives the value 0 and a zero vector.
    """
    fixed = is_fixed(arith)
    matrix = Block.encode(hermitian("a", a), fixed)
    metric = None if b is None else Block.encode(hermitian("b", b), fixed)
    n = len(matrix.parts)
    if metric is not None and len(metric.parts) != n:
        raise ValueError(f"a has {n} rows, but b has {len(metric.parts)}")

    bases = zeros((2, n, n, 2), fixed)
    if start is not None:
        if (start._bases.shape, start._bases.dtype) != (bases.shape, bases.dtype):
            raise ValueError(f"start is not a result for {n} rows in the arithmetic {arith!r}")
        bases[:] = start._bases
    values, order = zeros(n, fixed), np.zeros(n, np.int32)
    exponent, rotations = _core.eigen(fixed, matrix, metric, bases, bool(start), values, order)
    return Eigen(decode(values, exponent), matrix.decode()[order].conj().T, rotations, bases)
