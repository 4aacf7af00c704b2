"""Checks of single values, with one wording for each kind of fault."""

from __future__ import annotations

from collections.abc import Iterable
from numbers import Integral, Real
from typing import Literal, cast, get_args, get_origin

from dmvad_embedded.checks.spelling import suggest
from dmvad_embedded.errors import InputError


def check_choice(name: str, value: object, choices: object) -> int:
    """The value's index in `choices`, a Literal or a collection of names."""
    is_literal = get_origin(choices) is Literal
    names = list(get_args(choices) if is_literal else cast("Iterable[str]", choices))
    if value not in names:
        raise InputError(f"{name} is {value!r}; {suggest(str(value), names)}")
    return names.index(value)


def check_whole(name: str, value: object, low: int, high: int, unit: str = "") -> int:
    if isinstance(value, bool) or not (isinstance(value, Integral) and low <= int(value) <= high):
        kind = f"a whole number of {unit}" if unit else "a whole number"
        raise InputError(f"{name} must be {kind} from {low} to {high}, not {value!r}")
    return int(value)


def check_real(name: str, value: object, low: float, high: float, unit: str = "") -> float:
    if not (isinstance(value, Real) and low <= float(value) <= high):
        span = f"from {low} to {high} {unit}".rstrip()
        raise InputError(f"{name} must be {span}, not {value!r}")
    return float(value)
