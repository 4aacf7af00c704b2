"""Who talks when, from cheap microphone nodes, with no server, map or head count."""

from importlib import import_module
from typing import TYPE_CHECKING

from dmvad_embedded.errors import DmvadError, DmvadWarning, InputError
from dmvad_embedded.formats.segment import Segment

if TYPE_CHECKING:
    from dmvad_embedded.detection import detect
    from dmvad_embedded.detector import Detector, Event, Update
    from dmvad_embedded.formats.rttm import read_rttm
    from dmvad_embedded.methods.paper_options import PaperOptions
    from dmvad_embedded.result import Result, Talker

__version__ = "0.1.0"

__all__ = [
    "Detector",
    "DmvadError",
    "DmvadWarning",
    "Event",
    "InputError",
    "PaperOptions",
    "Result",
    "Segment",
    "Talker",
    "Update",
    "detect",
    "read_rttm",
]

# Imported on first use, so that `dmvad --help` does not wait for NumPy.
_HOMES = {
    "Detector": "detector",
    "Event": "detector",
    "PaperOptions": "methods.paper_options",
    "Result": "result",
    "Talker": "result",
    "Update": "detector",
    "detect": "detection",
    "read_rttm": "formats.rttm",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
