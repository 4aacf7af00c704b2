import numpy as np
from numpy.typing import NDArray

_Bytes = NDArray[np.uint8]

LEVELS_SIZE: int
VOICING_SIZE: int
SOUND_SIZE: int
EVIDENCE_SIZE: int
BANDS: int
VIEW: int
SHORT_LAG: int
LONG_LAG: int
BAND_FEATURES: int
FRAME_FEATURES: int
NEIGHBOUR_FEATURES: int
MATCH_FEATURES: int
TIMBRE_FEATURES: int
VOICE_UNITS: int
VOICE_AXES: int
LEARNING_LAG: int
ROSTER_LAG: int
DETAILED: int
SLOTS: int
BAND_UNITS: int
NEIGHBOUR_UNITS: int
DENSE_UNITS: int
GRU_UNITS: int
SAME_TALKER_TERMS: int
SAME_TALKER_UNITS: int
BIN_LEVELS_SIZE: int
PHASES_SIZE: int
PAIRS: int
DELAY_BITS: int
SHARE_FEATURES: int
ATTRIBUTION_UNITS: int
TERMS: dict[str, int]
MODEL: bytes
ATTRIBUTION_MODEL: bytes

def listen(state: _Bytes, levels: _Bytes, sounds: _Bytes) -> None: ...
def weigh(sounds: _Bytes, speech: _Bytes, lost: _Bytes, out: NDArray[np.int8]) -> None: ...
def timbre(sounds: _Bytes, out: NDArray[np.int16]) -> None: ...
def classify(model: bytes, evidence: NDArray[np.int8], fixed: bool, out: _Bytes) -> None: ...
def measure_array(
    state: _Bytes, pcm: NDArray[np.int16], pairs: int, fixed: bool, levels: _Bytes, phases: _Bytes
) -> None: ...
def share(
    phases: _Bytes,
    directions: NDArray[np.int16],
    any: _Bytes,
    pairs: int,
    features: NDArray[np.int8],
    dominant: NDArray[np.int16],
) -> None: ...
def attribute(model: bytes, features: NDArray[np.int8], fixed: bool, out: _Bytes) -> None: ...

class Group:
    def __init__(
        self,
        models: tuple[bytes, bytes],
        fixed: bool,
        pairs: list[int],
        talkers: int,
        speakers: int,
    ) -> None: ...
    def copy(self) -> Group: ...
    def link(self, node: int, ids: NDArray[np.uint16]) -> None: ...
    def run(
        self, sounds: _Bytes, settled: bool, reports: _Bytes, traces: _Bytes | None
    ) -> None: ...
    def snr(self) -> dict[int, bytearray]: ...
    def delays(self) -> dict[int, tuple[int, list[int]]]: ...
    def comparisons(self) -> list[tuple[int, int, list[int]]]: ...
    def write(self) -> bytes: ...
    def read(self, saved: bytes) -> bool: ...
