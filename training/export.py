"""Trained weights as the core's structs: their bytes, and their C source."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.kernels import _bands as core

Tables = Mapping[str, NDArray[np.floating]]


class Table(NamedTuple):
    dtype: str
    size: int
    fraction: int
    limit: float


class Layout(NamedTuple):
    path: Path
    header: str
    declaration: str
    tables: Mapping[str, Table]
    """In the order of the struct's fields."""
    prefix: str = ""
    """Of each field's name."""

    def _integers(self, name: str, trained: Tables) -> NDArray[np.integer]:
        table = self.tables[name]
        values = np.rint(trained[name].clip(-table.limit, table.limit).ravel() * 2**table.fraction)
        return np.pad(values, (0, table.size - len(values))).astype(table.dtype)

    def to_bytes(self, trained: Tables) -> bytes:
        return b"".join(self._integers(name, trained).tobytes() for name in self.tables)

    def to_c(self, trained: Tables) -> str:
        lines = [
            "/* Made by `python -m training`. Do not edit. */",
            f'#include "{self.header}"\n',
            "/* clang-format off */",
            f"const {self.declaration} = {{",
        ]
        for name in self.tables:
            numbers = textwrap.fill(" ".join(f"{x}," for x in self._integers(name, trained)), 92)
            lines += [f"    .{self.prefix}{name} = {{", textwrap.indent(numbers, " " * 8), "    },"]
        return "\n".join([*lines, "};\n"])


_BANDS = Path(__file__).parents[1] / "csrc/src/bands"
_UNITS = core.ATTRIBUTION_UNITS
_GATES = 2 * core.GRU_UNITS
_DENSE_INPUTS = core.BAND_UNITS * core.BANDS // 2 + core.NEIGHBOUR_UNITS + core.FRAME_FEATURES
_OUTPUT_ROWS = 8

_CLASSIFIER = {
    "score_bias": Table("<i4", 1, 8, 100),
    "score_weights": Table("<i2", core.SAME_TALKER_UNITS, 8, 8),
    "term_bias": Table("<i2", core.SAME_TALKER_UNITS, 8, 100),
    "term_weights": Table("i1", core.SAME_TALKER_UNITS * core.SAME_TALKER_TERMS, 6, 127 / 64),
    "band_weights": Table("<i2", core.BAND_UNITS * core.BAND_FEATURES, 8, 16),
    "band_bias": Table("<i2", core.BAND_UNITS, 8, 16),
    "dense_bias": Table("<i2", core.DENSE_UNITS, 8, 16),
    "gate_bias": Table("<i2", _GATES, 8, 16),
    "output_bias": Table("<i2", _OUTPUT_ROWS, 8, 16),
    "neighbour_weights": Table("i1", core.NEIGHBOUR_UNITS * core.NEIGHBOUR_FEATURES, 6, 127 / 64),
    "dense_weights": Table("i1", core.DENSE_UNITS * _DENSE_INPUTS, 6, 127 / 64),
    "match_weights": Table("i1", core.DENSE_UNITS * core.MATCH_FEATURES, 6, 127 / 64),
    "gate_weights": Table("i1", _GATES * (core.DENSE_UNITS + core.GRU_UNITS), 6, 127 / 64),
    "output_weights": Table("i1", _OUTPUT_ROWS * core.GRU_UNITS, 5, 127 / 32),
    "voice.hidden_bias": Table("<i2", core.VOICE_UNITS, 8, 16),
    "voice.output_bias": Table("<i2", core.VOICE_AXES + 1, 8, 16),
    "voice.hidden_weights": Table("i1", core.VOICE_UNITS * core.TIMBRE_FEATURES, 6, 127 / 64),
    "voice.output_weights": Table("i1", (core.VOICE_AXES + 1) * core.VOICE_UNITS, 6, 127 / 64),
}

_ATTRIBUTION = {
    "dense_bias": Table("<i2", _UNITS, 8, 16),
    "gate_bias": Table("<i2", 2 * _UNITS, 8, 16),
    "output_bias": Table("<i2", _OUTPUT_ROWS, 8, 16),
    "dense_weights": Table("i1", _UNITS * core.SHARE_FEATURES, 6, 127 / 64),
    "gate_weights": Table("i1", 4 * _UNITS**2, 6, 127 / 64),
    "output_weights": Table("i1", _OUTPUT_ROWS * _UNITS, 5, 127 / 32),
}
CLASSIFIER = Layout(
    _BANDS / "model/weights.c", "bands/model/model.h", "dmvad_model_t dmvad_model", _CLASSIFIER
)
ATTRIBUTION = Layout(
    _BANDS / "array/weights.c",
    "bands/array/attribution.h",
    "dmvad_attribution_model_t dmvad_attribution_model",
    _ATTRIBUTION,
    "of.",
)
