"""The ranges of the inputs and options."""

from __future__ import annotations

from numbers import Integral, Real
from typing import get_args

from dmvad_embedded.checks.spelling import suggest
from dmvad_embedded.errors import InputError

MOST_NODES = 500
MOST_MICROPHONES = 64
MOST_SPEAKERS = 64
LOWEST_RATE, HIGHEST_RATE = 8000, 192000
LEAST_SECONDS, MOST_SECONDS = 0.5, 48 * 3600
_LONGEST_RULE = 3600  # seconds


def check_choice(name: str, value: object, literal: object) -> None:
    if value not in get_args(literal):
        raise InputError(f"{name} is {value!r}; {suggest(str(value), get_args(literal))}")


def check_rate(rate: object, name: str) -> int:
    shown = repr(rate) if isinstance(rate, str) else rate
    if not isinstance(rate, Real) or not LOWEST_RATE <= float(rate) <= HIGHEST_RATE:
        raise InputError(
            f"{name}: the sample rate must be from {LOWEST_RATE} to {HIGHEST_RATE} Hz, not {shown}"
        )
    if float(rate) % 1:
        raise InputError(f"{name}: the sample rate must be a whole number of Hz, not {rate}")
    return int(float(rate))


def check_length(samples: int, rate: int, name: str) -> None:
    seconds = samples / rate
    if seconds < LEAST_SECONDS:
        raise InputError(
            f"{name} is too short: {samples} samples at {rate} Hz are {seconds:.3g} s, "
            f"and at least {LEAST_SECONDS} s is needed"
        )
    if seconds > MOST_SECONDS:
        raise InputError(
            f"{name} is too long: {seconds / 3600:.1f} hours, "
            f"and the limit is {MOST_SECONDS // 3600}"
        )


def check_nodes(count: int) -> None:
    if not 1 <= count <= MOST_NODES:
        raise InputError(f"there must be from 1 to {MOST_NODES} nodes, not {count}")


def check_microphones(count: int, name: str) -> None:
    if not 1 <= count <= MOST_MICROPHONES:
        raise InputError(f"{name} has {count} microphones; a node has 1 to {MOST_MICROPHONES}")


def check_segmenter_rule(name: str, seconds: object) -> None:
    if not (isinstance(seconds, Real) and 0 <= float(seconds) <= _LONGEST_RULE):
        raise InputError(f"{name} must be from 0 to {_LONGEST_RULE} seconds, not {seconds!r}")


def check_speakers(speakers: object) -> None:
    whole = isinstance(speakers, Integral) and not isinstance(speakers, bool)
    if speakers is not None and not (whole and speakers in range(1, MOST_SPEAKERS + 1)):
        raise InputError(
            f"speakers must be a whole number from 1 to {MOST_SPEAKERS}, not {speakers!r}"
        )
