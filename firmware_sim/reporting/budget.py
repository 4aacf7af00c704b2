"""Budget files: a setup, and the limits that it must keep."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any, Literal

from dmvad_embedded.checks.values import check_choice
from dmvad_embedded.errors import InputError
from dmvad_embedded.formats.atomic import write_text
from dmvad_embedded.formats.settings import read_settings
from firmware_sim.node.setup import Setup
from firmware_sim.reporting.battery import Power

VERSION = 2
_SINCE_VERSION_2 = ("radio", "sealed", "aes_cycles")
_BOARDS = Path(__file__).parents[1] / "boards"

Figure = Literal[
    "flash_bytes",
    "ram_bytes",
    "stack_bytes",
    "total_ram_bytes",
    "instructions_per_second",
    "load_percent",
    "worst_frame_cycles",
    "worst_frame_percent",
    "transmit_kbps",
]
StageFigure = Literal["flash_bytes", "instructions_per_second", "worst_frame_cycles"]


@dataclass(frozen=True)
class Budget:
    setup: Setup
    limits: dict[Figure, float] = field(default_factory=dict)
    """Unless it says otherwise, the worst frame may take 100% of the hop."""
    stages: dict[str, dict[StageFigure, float]] = field(default_factory=dict)
    power: Power | None = None

    def __post_init__(self) -> None:
        if self.power and not self.setup.radio:
            raise InputError("[power] needs a radio in [setup]")
        per_stage = (item for limits in self.stages.values() for item in limits.items())
        for name, limit in (*self.limits.items(), *per_stage):
            if not limit > 0:
                raise InputError(f"the limit on {name} must be above 0, not {limit}")

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Budget:
        return read_settings(path, cls, version=VERSION)

    @classmethod
    def of_board(cls, name: str) -> Budget:
        check_choice("board", name, sorted(path.stem for path in _BOARDS.glob("*.toml")))
        return cls.read(_BOARDS / f"{name}.toml")

    @property
    def version(self) -> int:
        """Of its file and of its report: the oldest that can hold it."""
        newer = any(getattr(self.setup, name) != getattr(Setup, name) for name in _SINCE_VERSION_2)
        return VERSION if newer else 1

    def write(self, path: str | os.PathLike[str]) -> None:
        setup = {
            option.name: getattr(self.setup, option.name)
            for option in fields(Setup)
            if getattr(self.setup, option.name) != option.default
        }
        tables: dict[str, Mapping[Any, object]] = {
            "setup": setup,
            "limits": self.limits,
            **{f"stages.{stage}": limits for stage, limits in self.stages.items()},
            **({"power": asdict(self.power)} if self.power else {}),
        }
        lines = [f"version = {self.version}"]
        for name, table in tables.items():
            lines += ["", f"[{name}]"]
            lines += [f"{key} = {_toml(x, Path(path).parent)}" for key, x in table.items()]
        write_text(path, "\n".join(lines) + "\n")


def _toml(value: object, folder: Path) -> str:
    if isinstance(value, tuple | list):
        return f"[{', '.join(_toml(item, folder) for item in value)}]"
    if isinstance(value, Path):
        value = Path(os.path.relpath(value, folder)).as_posix()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{math.floor(value) if value % 1 == 0 else value:_}"
    return json.dumps(value, ensure_ascii=False)
