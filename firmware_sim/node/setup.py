"""What to measure: a node's configuration, its processor, and the sound that it hears."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from dmvad_embedded.checks.values import check_choice, check_real, check_whole
from dmvad_embedded.methods.contract import HOP, SAMPLE_RATE, Arith
from dmvad_embedded.network.design import Design, Method
from dmvad_embedded.network.radios import RADIOS, RadioName
from firmware_sim.cross.toolchain import COMPILERS
from firmware_sim.targets import MAX_STACK, TARGETS

_CHOICES = {"target": TARGETS, "method": Method, "arith": Arith, "compiler": COMPILERS}
_WHOLE = {
    "microphones": (1, 16),
    "neighbours": (0, 32),
    "talkers": (1, 255),
    "speakers": (1, 255),
    "wait_states": (0, 31),
    "stack_bytes": (8, MAX_STACK),
    "aes_cycles": (0, 1_000_000),
}
_REAL = {"clock_mhz": (0.1, 10_000), "seconds": (1, 3600)}


@dataclass(frozen=True)
class Setup:
    """The fields are the options of `dmvad budget`, and the keys of a budget file's [setup]."""

    target: str
    method: Method = "bands"
    arith: Arith = "fixed"
    microphones: int | None = None
    """By default, the hall's three, or as many as the recording has."""
    neighbours: int = 8
    talkers: int = 8
    speakers: int | None = None

    clock_mhz: float | None = None
    """By default, the target's."""
    wait_states: int = 0
    stack_bytes: int = 64 * 1024
    compiler: str = "zig"
    flags: tuple[str, ...] = ()
    core: Path | None = None
    """A folder with include/ and src/, to build in place of the installed core."""

    recording: Path | tuple[Path, ...] = ()
    """Files or a folder, as for `dmvad network`. By default, a simulated hall."""
    links: Path | None = None
    seconds: float | None = None
    """By default, 30 s of the hall, or the whole recording."""
    node: str | None = None
    """A node's name, or "all". By default, the few that are likely to be the busiest."""

    radio: RadioName | None = None
    """Use the packet settings for this radio, and switch its receiver off in silence."""
    sealed: bool = False
    aes_cycles: int = 650
    """For each block. The platform's AES is not emulated."""

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            check_choice(name, getattr(self, name), choices)
        for name, value in vars(self).items():
            if value is not None and name in _WHOLE:
                check_whole(name, value, *_WHOLE[name])
            elif value is not None and name in _REAL:
                check_real(name, value, *_REAL[name])
        if self.radio is not None:
            check_choice("radio", self.radio, RADIOS)
            _ = self.design  # refuses a method that the radio cannot carry

    @property
    def design(self) -> Design:
        design = Design(self.method, self.arith, self.neighbours, self.talkers, self.speakers)
        if self.radio is None:
            return design
        return replace(design, radio=replace(RADIOS[self.radio].settings, duty_cycle=True))

    @property
    def clock(self) -> float:
        """In MHz."""
        return self.clock_mhz or TARGETS[self.target].clock_mhz

    @property
    def deadline(self) -> int:
        """The cycles from one frame to the next."""
        return round(self.clock * 1e6 * HOP / SAMPLE_RATE)
