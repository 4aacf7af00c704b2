"""Source enumeration from eigenvalues."""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from dmvad_embedded.checks.values import check_choice, check_whole
from dmvad_embedded.kernels import Arith
from dmvad_embedded.kernels._arguments import is_fixed
from dmvad_embedded.kernels.locate import _core
from dmvad_embedded.kernels.locate._numbers import (
    encode,
    finite,
)

_MAX_VALUES = 64


def count_sources(
    values: ArrayLike,
    snapshots: int,
    rule: Literal["lappo", "edc", "mdl"] = "lappo",
    *,
    trials: int = 7,
    arith: Arith = "fixed",
) -> int:
    """Count the sources behind up to 64 leading eigenvalues of a covariance of `snapshots`.

    The smallest value must belong to noise, so the count is less than their number. `trials` is
    LAPPO's number of multinomial trials per eigenvalue, from 1 to 16: more find weaker sources.
    LAPPO's draws are seeded, so the same values always give the same count.
    """
    fixed, rule_index = is_fixed(arith), check_choice("rule", rule, ("lappo", "edc", "mdl"))
    falling = np.sort(finite("values", values, ("eigenvalues",), real=True))[::-1].clip(0)
    check_whole("the number of values", len(falling), 1, _MAX_VALUES)
    check_whole("snapshots", snapshots, 1, 2**24)
    check_whole("trials", trials, 1, 16)
    if not falling[0]:
        return 0
    shares = encode(falling * (4 / falling.sum()), fixed)
    return _core.count(fixed, shares, snapshots, rule_index, trials)
