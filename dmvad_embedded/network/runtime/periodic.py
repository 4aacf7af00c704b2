"""Work on a link that may block for seconds, and so must stay out of the audio's thread."""

from __future__ import annotations

import threading
from collections.abc import Callable

from dmvad_embedded.errors import warn

PERIOD_SECONDS = 5.0


def repeat(check: Callable[[], str | None], closing: threading.Event) -> None:
    """Call `check` now and then until `closing`, and warn of each new fault that it returns.

    Nobody waits for the thread, since a name lookup cannot be interrupted.
    """

    def run() -> None:
        warned = None
        while not closing.is_set():
            fault = check()
            if fault and fault != warned and not closing.is_set():
                warn(fault)
            warned = fault
            closing.wait(PERIOD_SECONDS)

    threading.Thread(target=run, daemon=True).start()
