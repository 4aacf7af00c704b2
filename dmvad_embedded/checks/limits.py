"""The ranges of the inputs and options."""

from __future__ import annotations

from numbers import Real

from dmvad_embedded.checks.values import check_real, check_whole
from dmvad_embedded.errors import InputError

MAX_NODES = 500
MAX_MICROPHONES = 64
MAX_SPEAKERS = 64
MIN_RATE, MAX_RATE = 8000, 192000
MIN_SECONDS, MAX_SECONDS = 0.5, 48 * 3600
_MAX_RULE = 3600  # seconds


def check_rate(rate: object, name: str) -> int:
    shown = repr(rate) if isinstance(rate, str) else rate
    if not isinstance(rate, Real) or not MIN_RATE <= float(rate) <= MAX_RATE:
        raise InputError(
            f"{name}: the sample rate must be from {MIN_RATE} to {MAX_RATE} Hz, not {shown}"
        )
    if float(rate) % 1:
        raise InputError(f"{name}: the sample rate must be a whole number of Hz, not {rate}")
    return int(float(rate))


def check_length(samples: int, rate: int, name: str) -> None:
    seconds = samples / rate
    if seconds < MIN_SECONDS:
        raise InputError(
            f"{name} is too short: {samples} samples at {rate} Hz are {seconds:.3g} s, "
            f"and at least {MIN_SECONDS} s is needed"
        )
    if seconds > MAX_SECONDS:
        raise InputError(
            f"{name} is too long: {seconds / 3600:.1f} hours, "
            f"and the limit is {MAX_SECONDS // 3600}"
        )


def check_nodes(count: int) -> None:
    if not 1 <= count <= MAX_NODES:
        raise InputError(f"there must be from 1 to {MAX_NODES} nodes, not {count}")


def check_microphones(count: int, name: str) -> None:
    if not 1 <= count <= MAX_MICROPHONES:
        raise InputError(f"{name} has {count} microphones; a node has 1 to {MAX_MICROPHONES}")


def check_speakers(speakers: object) -> None:
    if speakers is not None:
        check_whole("speakers", speakers, 1, MAX_SPEAKERS)


def check_segmenter_rule(name: str, seconds: object) -> float:
    return check_real(name, seconds, 0, _MAX_RULE, "seconds")
